"""Exact lists, the certificate and the K best plans, against brute force and the dissertation."""

import random
from fractions import Fraction
from typing import get_args

import numpy as np
import pytest

import bidplan
from bidplan.driver.options import RuleName, StrategyName
from bidplan.master.lists import Lists
from bidplan.master.prices import RULES
from bidplan.master.strategies import STRATEGIES
from bidplan.protocol.arrays import NEVER
from bidplan.protocol.values import number
from bidplan.scheduling import pricing
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.enumerator import Enumerator
from bidplan.scheduling.prepare import InfeasibleError
from tests.support.brute_force import BruteForce
from tests.support.programs import activity, crowded, one_project
from tests.support.random_programs import random_program
from tests.support.rig import Rig
from tests.test_against_brute_force import Wild, seeds


def plan_of(placements):
    return tuple((int(each.mode) - 1, each.start) for each in placements)


def assert_the_best(result, plans, best):
    """Which of several tied plans fills the last ranks is free."""
    if not plans:
        assert result.status == "infeasible"
        return
    given = [(each.objective, plan_of(each.activities)) for each in (result, *result.alternatives)]
    assert [cost for cost, _ in given] == [number(cost) for cost, _ in plans[:best]]
    assert len(set(given)) == len(given)
    assert set(given) <= {(number(cost), plan) for cost, plan in plans}
    assert result.status == "optimal"
    assert all(each.certified for each in result.alternatives)


def test_the_registries_hold_the_names_that_users_can_give():
    assert (tuple(RULES), tuple(STRATEGIES)) == (get_args(RuleName), get_args(StrategyName))


@seeds
def test_the_k_best_plans_are_those_of_brute_force(seed):
    program, rng = random_program(seed, activities=(2, 4)), random.Random(seed)
    best, prices = rng.choice([1, 1, 2, 7, 40, 300]), rng.choice([*RULES, Wild(seed)])
    strategy = rng.choice(["exact", "exact", "auto", "decentralised"])
    result = bidplan.solve(
        program,
        200,
        strategy=strategy,
        best=best,
        prices=prices,
        bus="inline",
        rounds=400,
        proposals=1,
    )
    assert_the_best(result, BruteForce(program).distinct_plans(), best)


@pytest.mark.parametrize("seed", range(40))
def test_the_k_best_plans_need_no_deadline(seed):
    program = random_program(seed, activities=(1, 2), deadline=None)
    result = bidplan.solve(program, 200, strategy="exact", best=12, bus="inline", rounds=400)
    if result.bound is None and result.status == "feasible":
        assert not any(each.certified for each in result.alternatives)
    else:
        assert_the_best(result, BruteForce(program, horizon=35).distinct_plans(), 12)


@seeds
def test_lists_at_arbitrary_prices_certify_only_what_is_true(seed):
    """With no heuristic plan, so that the lists alone must find the optimum."""
    program = random_program(seed, activities=(3, 5), deadline=(5, 6))
    optimum = BruteForce(program).optimum()
    try:
        rig = Rig(program, prices=Wild(seed), proposals=1)
    except InfeasibleError:
        return
    for _ in range(seed % 4):
        rig.master.auction.best_value = None  # so that the lists get the last prices, however bad
        rig.round.run(rig.round.post_prices(0, 1, exact=seed % 2 == 0))
    lists = Lists(rig.round)
    for _ in range(200):
        if rig.ledger.closed:
            break
        lists.advance(rig.round, 0.0002)
        assert optimum is None or rig.money(rig.ledger.bound) <= optimum
    assert rig.ledger.closed
    assert rig.money(rig.ledger.cost) == (None if optimum is None else Fraction(optimum))


@seeds
def test_a_projects_list_is_that_of_brute_force_under_prices(seed):
    """It is listed in small pieces, and the bound after each holds for all that follow."""
    whole = random_program(seed, activities=(2, 4)).model_dump(exclude_none=True)
    project = max(whole["projects"], key=lambda each: len(each["activities"]))
    names = {f"{project['name']}/{each['name']}" for each in project["activities"]}
    links = [link for link in whole["links"] if {link["from"], link["to"]} <= names]
    renewables = [r | {"expediting": None} for r in whole["resources"] if r["kind"] == "renewable"]
    project["resources"] += tuple(r for r in whole["resources"] if r["kind"] != "renewable")
    kept = {"objective": "cost", "deadline": whole["deadline"], "resources": renewables}
    program = bidplan.Program.model_validate(kept | {"projects": [project], "links": links})
    brute = BruteForce(program)
    try:
        rig = Rig(program, actors=1, best=20)  # so that the horizon is the deadline
    except InfeasibleError:
        assert not brute.distinct_plans()
        return
    posted, scale = rig.master.auction.post(rig.ledger), rig.ledger.commons.scale
    tolls = np.random.default_rng(seed).integers(0, 4 * scale, (len(renewables), 5))
    data = rig.actors[0].assignment.projects[0]
    priced = pricing.priced(data, posted.model_copy(update={"renewable": tolls}), scale, 0)

    def toll(plan):
        modes = [
            (each.modes[m], t) for each, (m, t) in zip(brute.index.activities, plan, strict=True)
        ]
        return sum(
            mode.demands.get(resource["name"], 0) * int(row[t : t + mode.duration].sum())
            for mode, t in modes
            for resource, row in zip(renewables, tolls, strict=True)
        )

    unit = rig.encoding.unit
    expected = sorted(
        (Fraction(c) / unit * scale + toll(plan), plan) for c, plan in brute.distinct_plans()
    )
    search, listed = Enumerator(data, priced, 10**6), []
    while search.bound < NEVER:
        assert len(listed) == len(expected) or search.bound <= expected[len(listed)][0]
        batch = search.more(1 + len(listed) // 2, Effort(1e-9, clocked=False))
        for cost, start, mode in zip(batch.priced, batch.start, batch.mode, strict=True):
            listed.append(
                (cost, tuple(zip(rig.encoding.modes[mode].tolist(), start.tolist(), strict=True)))
            )
    assert [cost for cost, _ in listed] == [cost for cost, _ in expected]
    assert sorted(listed) == expected


def test_a_search_without_room_still_gives_a_true_bound():
    rig = Rig(crowded(1, 12), actors=1)
    data, posted = rig.actors[0].assignment.projects[0], rig.master.auction.post(rig.ledger)
    priced = pricing.priced(data, posted, 1, 0)
    cramped = Enumerator(data, priced, 12)
    assert (len(cramped.more(1, Effort(60)).priced), cramped.full) == (0, True)
    assert -NEVER < cramped.bound <= Enumerator(data, priced, 10**7).more(1, Effort(60)).priced[0]


def test_an_actor_that_lost_its_list_starts_anew_without_doubling_plans(data):
    rig = Rig(bidplan.read(data / "fredley" / "appendix_f.pager"), best=100)
    lists = Lists(rig.round)
    lists._lengthen(rig.round, 1)
    lists._consider_walking(rig.round, 1)
    assert not lists.done
    for bidder in rig.actors[0]._bidders.values():
        bidder.lister._search = None
    for _ in range(100):
        lists.advance(rig.round, 1)
    assert (lists.done, rig.money(rig.ledger.ranking.to_beat)) == (True, 22196)


@pytest.mark.parametrize("strategy", ["exact", "auto"])
def test_the_thousand_best_plans_of_appendix_f(data, strategy):
    program = bidplan.read(data / "fredley" / "appendix_f.pager")
    result = bidplan.solve(program, 200, strategy=strategy, best=1000, bus="inline")
    costs = [result.objective, *(each.objective for each in result.alternatives)]
    assert [costs[rank - 1] for rank in (1, 2, 99, 100, 1000)] == [
        19680,
        19706,
        22191,
        22196,
        24752,
    ]
    assert result.status == "optimal"
    assert all(each.certified for each in result.alternatives)


@pytest.mark.parametrize("prices", RULES)
def test_every_price_rule_proves_appendix_f(data, prices):
    program = bidplan.read(data / "fredley" / "appendix_f.pager")
    result = bidplan.solve(program, 200, strategy="exact", prices=prices, bus="inline")
    assert (result.status, result.objective) == ("optimal", 19680)


@pytest.mark.parametrize("prices", RULES)
def test_the_counterexample_to_sweeney_and_murphy_ends_optimal(prices):
    """Table 6-1: every list is complete, and yet every delta is below plan - bound."""

    def project(name, second_demand, end_rate):
        def job(label, duration, first, rate, demands):
            cost = {"from": first, "base": 1, "per_period": rate}
            return {"name": label, "duration": duration, "cost": cost, "demands": demands}

        jobs = [
            job("1", 1, 0, 1, {"own": 1, "shared": 1}),
            job("2", 1, 1, 1, {"own": 1, "shared": second_demand}) | {"after": "1"},
            job("T", 0, 2, end_rate, {}) | {"after": "2"},
        ]
        return {"name": name, "resources": [{"name": "own", "capacity": 2}], "activities": jobs}

    program = {
        "projects": [*(project(name, 1, 2) for name in "ABC"), project("D", 2, 1)],
        "resources": [{"name": "shared", "capacity": 4}],
        "deadline": 8,
        "due": 1,
        "penalty_per_period": 1000,
    }
    program = bidplan.Program.model_validate(program)
    result = bidplan.solve(program, 200, strategy="exact", prices=prices, bus="inline")
    assert (result.status, result.objective) == ("optimal", 2014)


@pytest.mark.parametrize(("extra", "makespan"), [(0, 5), (1, 4)])
def test_example_problem_2(extra, makespan):
    def job(name, *modes):
        return {"name": name, "modes": [{"duration": d, "demands": {"r": q}} for d, q in modes]}

    jobs = (
        job("1", (3, 4), (5, 2)),
        job("2", (4, 5), (7, 2)),
        activity("T", 0) | {"after": ["1", "2"]},
    )
    resource = {"name": "r", "capacity": 8, "expediting": {"limit": extra}}
    result = bidplan.solve(one_project(*jobs, resources=[resource]), strategy="exact", bus="inline")
    assert (result.status, result.objective) == ("optimal", makespan)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_large_program_gets_alternatives_that_are_not_certified(strategy):
    program = crowded()
    result = bidplan.solve(program, 200, strategy=strategy, best=3, bus="inline", rounds=5)
    assert (result.status, len(result.alternatives)) == ("feasible", 2)
    for other in result.alternatives:
        assert not other.certified
        assert result.objective <= other.objective == bidplan.check(program, other).objective


def test_fewer_plans_than_asked_for_are_explained():
    result = bidplan.solve(one_project(activity("a", 2), deadline=4), best=9, bus="inline")
    assert [each.objective for each in (result, *result.alternatives)] == [2, 3, 4]
    assert result.notes == ("of the 9 plans asked for, 3 are given: the program has no more",)
