"""Earlier plans, pins, the status date, and the charge for moving."""

import json
import random
from datetime import date
from fractions import Fraction

import pytest

import bidplan
from bidplan.protocol.values import number
from tests.support.brute_force import BruteForce
from tests.support.programs import activity, crowded, one_project
from tests.support.random_programs import random_program

CRANE = {"name": "crane", "capacity": 1}
WEEK = {"start": "2027-03-01"}
QUICK_OR_SLOW = {
    "name": "b",
    "modes": [{"name": "quick", "duration": 1}, {"name": "slow", "duration": 4}],
}


def solve(program, **settings):
    return bidplan.solve(program, bus="inline", **settings)


def places(result):
    return {each.activity: (each.start, each.mode) for each in result.activities}


def yard(*names):
    projects = [
        {
            "name": name,
            "due": 3,
            "penalty_per_period": rate,
            "activities": [activity("lift", 3, crane=1)],
        }
        for name, rate in zip(names, (1, 2, 10), strict=False)
    ]
    return bidplan.Program.model_validate(
        {"calendar": WEEK, "resources": [CRANE], "projects": projects}
    )


@pytest.mark.parametrize(
    "seed", [s for s in range(60) if any(BruteForce(random_program(s)).plans())]
)
def test_replanning_agrees_with_brute_force(seed):
    program, rng = random_program(seed), random.Random(seed)
    brute = BruteForce(program)
    plans = list(brute.plans())
    earlier, now, rate = rng.choice(plans)[1], rng.randint(0, 2), rng.choice([0, 1, 0.5])
    held = rng.randrange(len(earlier))
    pinned = {i for i, (_, start) in enumerate(earlier) if start < now} | {held}
    works = [any(mode.duration for mode in each.modes) for each in brute.index.activities]

    def allowed(plan):
        return all(x == earlier[i] if i in pinned else x[1] >= now for i, x in enumerate(plan))

    def moved(plan):
        return sum(abs(a[1] - b[1]) * work for a, b, work in zip(plan, earlier, works, strict=True))

    best = min(
        Fraction(value) + Fraction(rate) * moved(plan) for value, plan in plans if allowed(plan)
    )
    result = solve(
        program,
        start={"activities": brute.placements(earlier)},
        pin=[brute.index.label(held)[1:-1]],
        status_date=now,
        move_cost=rate,
        rounds=20,
    )
    assert (result.status, result.objective, result.bound) == (
        "optimal",
        number(best),
        number(best),
    )
    verdict = bidplan.check(program, result)
    assert verdict.feasible
    assert verdict.objective + result.replanning.charge == pytest.approx(result.objective)


@pytest.mark.parametrize("strategy", ["auto", "exact", "decentralised"])
def test_a_plan_fed_back_gets_no_worse(strategy):
    program = crowded(4, 12)
    good = solve(program, rounds=5)
    assert solve(program, rounds=1).objective > good.objective
    assert solve(program, rounds=1, strategy=strategy, start=good).objective <= good.objective


def test_a_pin_keeps_its_start_and_mode():
    result = solve(one_project(activity("a", 2), QUICK_OR_SLOW), pin=["b=3:slow"])
    assert places(result) == {"a": (0, "1"), "b": (3, "slow")}


def test_a_pin_may_fix_only_the_mode_or_give_a_date():
    program = one_project(activity("a", 2), QUICK_OR_SLOW, calendar=WEEK)
    result = solve(program, pin=["P/b=:slow", "a=2027-03-08"])
    assert (places(result)["a"][0], places(result)["b"][1]) == (5, "slow")


def test_pins_that_clash_are_named():
    lifts = [activity(name, 3, crane=1) for name in "abc"]
    result = solve(one_project(*lifts, resources=[CRANE]), pin=["a=1", "b=2", "c=9"])
    assert result.status == "infeasible"
    assert result.clash == (
        "'P/a' is pinned at 1",
        "'P/b' is pinned at 2",
        "'crane' has a capacity of 1, for 'P/a', 'P/b'",
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"pin": ["aa=1"]}, "the nearest name is 'P/a'"),
        ({"pin": ["a"]}, "no earlier plan places it"),
        ({"pin": ["b=1"]}, "add a mode"),
        ({"pin": ["b=1:slo"]}, "the nearest name is 'slow'"),
        ({"pin": ["a=soon"]}, "YYYY-MM-DD"),
        ({"status_date": date(2027, 1, 1)}, "has no start date"),
        ({"move_cost": 1}, "needs an earlier plan"),
        ({"move_cost": -1}, "move_cost must"),
        ({"start": {"activities": [{"project": "Q", "activity": "x", "start": 0}]}}, "no activity"),
    ],
)
def test_bad_settings_name_their_cause(settings, words):
    with pytest.raises(bidplan.InputError, match=words):
        solve(one_project(activity("a", 2), QUICK_OR_SLOW), **settings)


def test_an_added_project_gets_a_date_and_its_cost_to_the_others(command, tmp_path):
    before, after, plan = (tmp_path / name for name in ("before.yaml", "after.yaml", "plan.json"))
    bidplan.write(yard("A", "B"), before)
    bidplan.write(yard("A", "B", "New"), after)
    assert command("solve", before, "--bus", "inline", "--out", plan)[0] == 0
    replan = "solve", after, "--bus", "inline", "--start", plan, "--status-date", "2027-03-02"

    code, out, _ = command(*replan)
    assert code == 0
    assert "The added project 'New' finishes on 2027-03-08." in out  # after B, which had begun
    assert "the total cost rises by 3." in out

    change = json.loads(command(*replan, "--move-cost", 100, "--json")[1])["replanning"]
    assert (change["frozen"], change["moved"], change["cost_to_earlier"]) == (1, 0, 0)
    assert change["projects"][2]["finish_date"] == "2027-03-11"
