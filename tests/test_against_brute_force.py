"""bound <= optimum <= plan, for the whole solver and for each of its parts by itself.

BIDPLAN_SEEDS=first:last runs other and more seeds than the quick default.
"""

import os
import random
from fractions import Fraction
from functools import cache

import pytest

import bidplan
from bidplan.protocol.arrays import NEVER
from bidplan.protocol.evaluator import evaluate
from bidplan.protocol.values import number
from bidplan.scheduling import cpsat
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.prepare import InfeasibleError
from tests.support.brute_force import BruteForce
from tests.support.random_programs import random_program
from tests.support.rig import Rig

SEEDS = range(*map(int, os.environ.get("BIDPLAN_SEEDS", "0:120").split(":")))
seeds = pytest.mark.parametrize("seed", SEEDS)


@cache
def solved(seed):
    program = random_program(seed)
    optimum = BruteForce(program).optimum()
    return program, None if optimum is None else Fraction(optimum)


def assert_sound(rig, optimum):
    """The master's plan is what the evaluator says it is, and its bound is true."""
    ledger = rig.ledger
    if ledger.plan is not None:
        placements = ledger.plan.schedule()
        verdict = rig.verdict(placements.start, placements.mode)
        assert verdict.violations == ()
        assert verdict.objective == number(rig.money(ledger.cost))
        assert rig.money(ledger.cost) >= optimum
    if optimum is not None:
        assert ledger.bound < NEVER, ledger.proved_by
        assert rig.money(ledger.bound) <= optimum, ledger.proved_by


def rigged(program, optimum, **settings):
    try:
        return Rig(program, **settings)
    except InfeasibleError:
        assert optimum is None
        return None


def test_the_seeds_cover_feasible_and_infeasible_programs():
    feasible = sum(solved(seed)[1] is not None for seed in SEEDS) / len(SEEDS)
    assert 0.5 < feasible < 0.9


@seeds
def test_solve_proves_the_optimum_or_that_there_is_no_plan(seed):
    program, optimum = solved(seed)
    result = bidplan.solve(program, bus="inline", seed=seed, rounds=20)
    assert result.notes == ()
    if optimum is None:
        assert (result.status, result.activities) == ("infeasible", ())
        assert result.reason
        assert result.clash
    else:
        assert (result.status, result.objective) == ("optimal", number(optimum))
        assert result.bound == result.objective
        assert bidplan.check(program, result).feasible


@seeds
def test_every_method_without_the_whole_model_is_sound(seed):
    """CP-SAT on the whole program would prove these at once, and hide the others' faults."""
    program, optimum = solved(seed)
    if rig := rigged(program, optimum, seed=seed):
        assert_sound(rig, optimum)
        for method in ("priority rules", "energy", "annealing", "coalition", "neighbourhood"):
            reply = rig.search(method)
            if len(reply.bundles) and rig.ledger.plan is None:
                pytest.fail(f"the master refused the plan from {method}")
            assert_sound(rig, optimum)
        if rig.ledger.plan is not None:
            if not len(rig.ledger.commons.arcs):
                rig.search("rolling horizon")
            rig.quotas(0, rig.ledger.plan.proposals, solve=True)
        for step in range(25):
            rig.prices(k=2 * (step % 8 == 0))
            if step == 12:
                rig.solo()
                rig.search("energy")
            assert_sound(rig, optimum)


@seeds
@pytest.mark.parametrize("method", ["cp-sat", "cp-sat by period"])
def test_each_whole_model_proves_the_optimum_with_a_plan_or_without(seed, method):
    program, optimum = solved(seed)
    if rig := rigged(program, optimum):
        if seed % 2:
            rig.search("priority rules")
        rig.search(method, 30)
        assert_sound(rig, optimum)
        assert (rig.ledger.closed, rig.money(rig.ledger.cost)) == (True, optimum)


@seeds
@pytest.mark.parametrize("style", ["clauses", "cores"])
def test_each_style_of_search_is_sound_when_cut_short_and_exact_in_the_end(seed, style):
    program, optimum = solved(seed)
    if optimum is None:
        return
    rig = Rig(program)
    rig.search("priority rules")
    plan = rig.ledger.plan and rig.ledger.plan.schedule()
    for seconds in (1e-5, 1e-4, 1e-3, 30):
        effort = Effort(seconds, clocked=False)
        bound = cpsat.solve(rig.encoding.instance, plan, effort, seed, style=style).bound
        assert rig.money(bound) <= optimum
    assert rig.money(bound) == optimum


class Wild:
    """Any prices at all must leave the bound true."""

    def __init__(self, seed):
        self.rng = random.Random(seed)

    def revise(self, market):
        size = 10.0 ** self.rng.choice([-1, 0, 0, 0.5, 1, 30])
        prices = [old.copy() for old in market.prices]
        for array in prices:
            array.flat = [size * self.rng.uniform(-1, 1) for _ in range(array.size)]
        return bidplan.Prices(*prices)


@seeds
def test_arbitrary_prices_and_quotas_are_sound(seed):
    program, optimum = solved(seed)
    if rig := rigged(program, optimum, seed=seed, prices=Wild(seed)):
        placed = [None] * rig.ledger.commons.projects
        for actor, hosted in rig.master.roster.homes.items():
            for proposal in reversed(rig.quotas(actor, placed).proposals if hosted else ()):
                placed[proposal.project] = proposal
        assert_sound(rig, optimum)
        for step in range(12):
            rig.prices(k=step % 2)
            if rig.ledger.plan:
                rig.quotas(0, rig.ledger.plan.proposals)
            assert_sound(rig, optimum)


@seeds
def test_a_horizon_of_the_solvers_choice_keeps_the_optimum(seed):
    program = random_program(seed, activities=(1, 3), deadline=None)
    result = bidplan.solve(program, bus="inline", rounds=20)
    optimum = BruteForce(program, horizon=20).optimum()
    if optimum is None:
        assert result.status == "infeasible"
    elif result.bound is None:
        assert result.status == "feasible"
        assert "falls without end" in result.notes[0]
    else:
        assert (result.status, result.objective) == ("optimal", number(optimum))


@seeds
def test_the_evaluator_agrees_on_feasible_and_on_random_plans(seed):
    program = random_program(seed, activities=(2, 4))
    brute, rng = BruteForce(program), random.Random(seed)
    feasible = {plan: value for value, plan in brute.plans()}
    plans = rng.sample(sorted(feasible), min(len(feasible), 10))
    for _ in range(20):
        modes = [rng.randrange(len(activity.modes)) for activity in brute.index.activities]
        plans.append(tuple((mode, rng.randint(0, program.deadline - 2)) for mode in modes))
    for plan in plans:
        verdict = evaluate(brute.index, brute.placements(plan), program.objective)
        assert verdict.feasible == (plan in feasible)
        assert not verdict.feasible or verdict.objective == number(feasible[plan])
