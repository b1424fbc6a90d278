"""Simulating plans, against enumeration, closed forms and the evaluator."""

import random
from itertools import product
from math import prod

import numpy as np
import pytest
from scipy import stats

from bidplan.driver.clock import Clock
from bidplan.protocol.evaluator import evaluate
from bidplan.protocol.index import Index
from bidplan.protocol.model import Program
from bidplan.protocol.plan import Placement
from bidplan.risk.bench import Bench, Settings
from bidplan.risk.choice import choose
from bidplan.risk.convert import to_net
from bidplan.risk.layout import Layout
from bidplan.risk.plans import ranked, simulate
from bidplan.risk.rehearsal import Rehearsal

RUNS = 100_000


def program_of(*activities, resources=(), **terms):
    project = {"name": "P", "activities": activities} | terms
    return Program.model_validate({"resources": resources, "projects": [project]})


def plan_of(**starts):
    return [Placement(project="P", activity=name, start=start) for name, start in starts.items()]


def either(name, short, long, **more):
    law = {"discrete": {short: 0.5, long: 0.5}}
    return {"name": name, "duration": short, "uncertainty": law} | more


def run(bench, program, plan, **settings):
    return simulate(program, [plan], "cost", Settings(**{"runs": RUNS} | settings), bench)


BRIDGE = {
    "12": ({2: 0.3, 3: 0.5, 6: 0.2}, []),
    "13": ({3: 0.2, 5: 0.5, 8: 0.3}, []),
    "23": ({1: 0.4, 2: 0.4, 4: 0.2}, ["12"]),
    "24": ({4: 0.25, 7: 0.5, 9: 0.25}, ["12"]),
    "34": ({2: 0.6, 4: 0.3, 7: 0.1}, ["13", "23"]),
}


def test_the_five_activity_network_matches_full_enumeration(bench):
    ends, critical = np.zeros(20), dict.fromkeys(BRIDGE, 0.0)
    for case in product(*(law.items() for law, _ in BRIDGE.values())):
        took, weight = (
            dict(zip(BRIDGE, (d for d, _ in case), strict=True)),
            prod(p for _, p in case),
        )
        paths = {p: sum(map(took.get, p)) for p in [("12", "24"), ("12", "23", "34"), ("13", "34")]}
        end = max(paths.values())
        ends[end] += weight
        for name in {name for path, length in paths.items() if length == end for name in path}:
            critical[name] += weight
    times = np.arange(20)
    cost = ends @ np.where(times > 11, 50 + 10 * (times - 11), 0)
    program = program_of(
        *(
            {"name": name, "duration": min(law), "uncertainty": {"discrete": law}, "after": after}
            for name, (law, after) in BRIDGE.items()
        ),
        due=11,
        penalty=50,
        penalty_per_period=10,
    )
    as_plan = run(bench, program, plan_of(**{"12": 0, "13": 0, "23": 2, "24": 2, "34": 3}))
    as_net = choose(Layout(to_net(program, "cost")[0]), Settings(RUNS), bench)
    for found in as_plan, as_net:
        span = found.makespan
        assert span.mean == pytest.approx(ends @ times, abs=0.03)
        assert [span.p50, span.p80, span.p95] == list(ends.cumsum().searchsorted([0.5, 0.8, 0.95]))
        assert found.cost.mean == pytest.approx(cost, abs=0.5)
        assert found.projects[0].on_time == pytest.approx(ends[:12].sum(), abs=0.006)
    assert {a.activity: a.critical for a in as_plan.activities} == pytest.approx(
        critical, abs=0.006
    )


@pytest.mark.parametrize(
    ("given", "spread", "law"),
    [
        ({"beta": [2, 4, 12]}, 0.5, stats.beta(1.8, 4.2, 2, 10)),
        ({"triangular": [2, 4, 12]}, 0, stats.triang(0.2, 2, 10)),
        ({"triangular": [2, 2, 12]}, 0, stats.triang(0, 2, 10)),
        (None, 0.25, stats.beta(3, 3, 3, 2)),
    ],
)
def test_durations_follow_their_law_and_the_spread_reaches_only_the_others(
    bench, given, spread, law
):
    program = program_of({"name": "a", "duration": 4, "uncertainty": given})
    span = run(bench, program, plan_of(a=0), spread=spread).makespan
    assert span.mean == pytest.approx(law.mean(), abs=0.03)
    assert law.cdf([span.p50, span.p80, span.p95]) == pytest.approx([0.5, 0.8, 0.95], abs=0.006)


def test_the_interval_covers_the_true_mean_19_times_in_20(bench):
    program = program_of(either("a", 2, 6), due=0, penalty_per_period=1)
    found = [run(bench, program, plan_of(a=0), runs=200, seed=k).cost.interval for k in range(300)]
    assert 0.91 < np.mean([low <= 4 <= high for low, high in found]) < 0.985


@pytest.mark.parametrize(("clash", "cost", "end"), [("hire", 3 * 7 / 2, 6), ("wait", 0, 7.5)])
def test_a_clash_is_met_by_hiring_or_by_waiting(bench, clash, cost, end):
    crew = {"name": "crew", "capacity": 1, "expediting": {"limit": 1, "cost": 7}}
    first = either("a", 2, 5, demands={"crew": 1})
    program = program_of(
        first, {"name": "b", "duration": 4, "demands": {"crew": 1}}, resources=[crew]
    )
    found = run(bench, program, plan_of(a=0, b=2), clash=clash)
    assert (found.cost.mean, found.makespan.mean) == pytest.approx((cost, end), rel=0.02)
    assert found.activities[0].critical == (clash == "wait")


def test_maximum_lags_and_deadlines_are_counted_when_broken(bench):
    program = program_of(
        {"name": "pour", "duration": 2},
        either("crane", 2, 6),
        {"name": "set", "duration": 1, "after": "crane", "deadline": 4},
        links=[{"from": "pour", "to": "set", "max_lag": 3}],
    )
    found = run(bench, program, plan_of(pour=0, crane=0, set=2))
    (lag,) = found.lags
    assert (lag.source, lag.target, lag.kind, lag.limit) == ("P/pour", "P/set", "max_lag", 3)
    assert lag.broken == found.activities[2].deadline_missed == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("link", "start", "ends"),
    [
        ({"type": "FF", "lag": 1}, 0, (5, 10)),
        ({"type": "FS", "lag": -2}, 2, (7, 12)),
        ({"type": "SS", "lag": 3}, 3, (8, 9)),
    ],
)
def test_each_kind_of_link_passes_a_delay_on(bench, link, start, ends):
    links = [{"from": "a", "to": "b"} | link]
    program = program_of(either("a", 4, 9), {"name": "b", "duration": 5}, links=links)
    as_plan = run(bench, program, plan_of(a=0, b=start), runs=100).makespan
    assert (as_plan.least, as_plan.most) == ends
    as_net = choose(Layout(to_net(program, "cost")[0]), Settings(100), bench).makespan
    assert (as_net.least, as_net.most) == ((7, 9) if link["lag"] < 0 else ends)


def test_only_early_starts_use_the_time_that_a_plan_leaves_free(bench):
    program = program_of({"name": "a", "duration": 2, "release": 1})
    assert run(bench, program, plan_of(a=5), runs=2).makespan.mean == 7
    assert run(bench, program, plan_of(a=5), runs=2, start="early").makespan.mean == 3


def test_a_resource_that_has_gone_for_good_is_a_shortage(bench):
    program = program_of(
        either("a", 1, 9),
        {"name": "b", "duration": 2, "after": "a", "demands": {"dock": 1}},
        resources=[{"name": "dock", "capacity": {0: 1, 5: 0}}],
    )
    assert run(bench, program, plan_of(a=0, b=1)).shortage == pytest.approx(0.5, abs=0.01)


def random_case(seed):
    """A program with every kind of cost, and a plan that fits it."""
    rng = random.Random(seed)
    extra = {"limit": {0: 2, 6: 1, 12: 2}, "cost": {0: 3, 9: 5}}
    resources = [
        {"name": "r", "capacity": {0: 3, 8: 1, 11: 3}, "expediting": extra},
        {"name": "s", "kind": "both", "capacity": 3, "total": 9},
        {"name": "t", "kind": "nonrenewable", "capacity": 3, "expediting": {"limit": 9, "cost": 2}},
    ]
    resources[1]["total_expediting"] = {"limit": 999, "cost": 1}
    activities = [
        {
            "name": f"a{i}",
            "duration": rng.randint(0, 4),
            "demands": {"r": rng.randint(0, 4), "s": rng.randint(0, 2), "t": 1},
            "cost": rng.choice([2, [1, 5, 3], {"from": 4, "base": 2, "per_period": 1}]),
            "after": [f"a{j}" for j in range(i) if rng.random() < 0.2],
        }
        for i in range(7)
    ]
    terms = {"due": 18, "bonus": 4, "bonus_per_period": 1, "penalty": 9, "penalty_per_period": 2}
    starts = {}
    for count, activity in enumerate(activities, 1):
        index = Index(program_of(*activities[:count], resources=resources))
        starts[activity["name"]] = rng.randint(0, 3)
        while not evaluate(index, plan_of(**starts), "cost").feasible:
            starts[activity["name"]] += 1
    return activities, {"resources": resources} | terms, plan_of(**starts)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("clash", ["hire", "wait"])
def test_every_run_is_a_schedule_that_the_evaluator_passes_at_the_same_cost(bench, seed, clash):
    activities, rest, plan = random_case(seed)
    certain = run(bench, program_of(*activities, **rest), plan, runs=2, clash=clash)
    assert certain.cost.mean == certain.planned_cost
    assert certain.makespan.mean == certain.planned_makespan
    laws = [{"discrete": {a["duration"]: 0.5, 5: 0.25, 7: 0.25}} for a in activities]
    shaky = [a | {"uncertainty": law} for a, law in zip(activities, laws, strict=True)]
    index = Index(program_of(*shaky, **rest))
    bought = evaluate(index, plan, "cost").expediting
    rehearsal = Rehearsal(index, plan, bought, Settings(clash=clash))
    out, tally = rehearsal.execute(seed, 0, 8), rehearsal.tally(seed, 0, 8)
    for times, durations, costs in zip(out.time, out.duration, tally.costs, strict=True):
        real = [a | {"duration": int(d)} for a, d in zip(activities, durations, strict=True)]
        starts = {a["name"]: int(t) for a, t in zip(activities, times[::2], strict=True)}
        verdict = evaluate(Index(program_of(*real, **rest)), plan_of(**starts), "cost")
        assert verdict.violations == ()
        assert [getattr(verdict.costs, cause) for cause in Rehearsal.CAUSES] == list(costs)


def test_plans_meet_the_same_durations(bench):
    program = program_of(either("a", 2, 6), due=0, penalty_per_period=1)
    ranking = simulate(program, [plan_of(a=3), plan_of(a=0)], "cost", Settings(50), bench).ranking
    assert [plan.plan for plan in ranking] == [2, 1]
    assert ranking[1].expected - ranking[0].expected == pytest.approx(3)


def test_a_plan_is_efficient_unless_another_beats_it_on_cost_and_risk():
    gamble, steady = np.array([0.0] * 19 + [100]), np.full(20, 8.0)
    ranking = ranked([0] * 4, [steady + 1, steady, gamble, steady])
    assert [(p.plan, p.risk, p.risk_rank, p.efficient) for p in ranking] == [
        (3, 100, 4, True),
        (2, 8, 1, True),
        (4, 8, 1, True),
        (1, 9, 3, False),
    ]


def test_an_interrupt_keeps_the_runs_so_far(bench):
    clock = Clock(60)
    clock.interrupted = True
    found = run(
        Bench(bench.pool, 1, clock), program_of(either("a", 2, 6)), plan_of(a=0), runs=10**7
    )
    assert found.stopped_by == "interrupt"
    assert 1000 < found.runs < 10**7


def test_runs_are_cut_to_what_memory_holds(bench, monkeypatch):
    monkeypatch.setattr("bidplan.risk.bench._MOST_FIGURES", 700)
    found = run(bench, program_of(either("a", 2, 6)), plan_of(a=0))
    assert (found.runs, found.notes) == (100, ("the figures of only 100 runs fit in memory",))
