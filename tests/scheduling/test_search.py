"""The heuristics on programs too large for brute force, with the evaluator as the judge."""

import importlib
import pkgutil

import numpy as np
import pytest

import bidplan
from bidplan.protocol.values import number
from bidplan.scheduling import costs, kernels, slicing
from bidplan.scheduling.annealer import Annealer
from bidplan.scheduling.construct import construct
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.mending import mended
from bidplan.scheduling.prepare import InfeasibleError
from bidplan.scheduling.serial import SerialSchedule
from tests.conftest import ROOT
from tests.support.programs import activity, crowded, one_machine, one_project
from tests.support.random_programs import random_program
from tests.support.rig import Rig


def annealed(rig, seconds=0.03, k=3):
    instance, rng = rig.encoding.instance, np.random.default_rng(0)
    annealer = Annealer(instance, construct(instance, rng, Effort(1, False)).schedule, rng, k)
    annealer.run(Effort(seconds, False))
    return annealer.best()


def test_annealed_schedules_are_feasible_and_cost_what_the_kernel_says():
    checked = 0
    for seed in range(150):
        try:
            rig = Rig(random_program(seed, activities=(10, 25), deadline=(40, 60), spread=12))
        except InfeasibleError:
            continue
        instance = rig.encoding.instance
        for found in annealed(rig):
            verdict = rig.verdict(*found.schedule)
            assert verdict.violations == (), seed
            assert verdict.objective == number(rig.money(found.cost)), seed
            # Any part, against the rest, accepts its own piece of the schedule unchanged.
            some = np.flatnonzero(np.random.default_rng(seed).random(instance.size) < 0.7)
            part, piece = (
                slicing.against(instance, found.schedule, some),
                slicing.cut(found.schedule, some),
            )
            better = Annealer(part.instance, piece, np.random.default_rng(0))
            better.run(Effort(0.002, False))
            gain = costs.total_cost(part.instance, piece) - better.best()[0].cost
            verdict = rig.verdict(*slicing.pasted(found.schedule, some, better.best()[0].schedule))
            assert (verdict.violations, gain >= 0) == ((), True), seed
            assert verdict.objective == number(rig.money(found.cost - gain)), seed
            checked += 1
    assert checked > 100


def test_the_annealer_alone_meets_maximum_lags_and_nears_the_optimum():
    program = bidplan.read(ROOT / "examples" / "shipyard.yaml")
    rig = Rig(program)
    optimum = 149.4  # `test_api.py` proves it
    first = construct(rig.encoding.instance, np.random.default_rng(0), Effort(1, False)).cost
    assert rig.money(annealed(rig, 1.0)[0].cost) < 1.6 * optimum < rig.money(first)


@pytest.mark.parametrize("seed", range(5))
def test_a_forward_backward_pass_gains_and_delays_no_project(seed):
    """The annealer begins with the pass, and this effort ends before its second move."""
    rig = Rig(crowded(4, 100, seed))
    instance, rng = rig.encoding.instance, np.random.default_rng(seed)
    first = SerialSchedule(instance, 5000)
    first.build(rng.permutation(instance.size), instance.mode_ptr[:-1])
    annealer = Annealer(instance, first.schedule, rng)
    annealer.run(Effort(1e-9, False))
    (found,) = annealer.best()
    before, after = (
        instance.completions(costs.finishes(instance, each))
        for each in (first.schedule, found.schedule)
    )
    assert rig.verdict(*found.schedule).violations == ()
    assert (found.schedule.mode == 0).all() and (after <= before).all()
    assert found.cost < first.cost - 10


def test_the_annealer_alone_waits_for_falling_costs_along_a_chain():
    falling = [{"base": 90, "per_period": -3}, {"from": 30, "base": 0, "per_period": 1}]
    chain = [activity(f"a{k}", 1) | {"cost": falling, "after": [f"a{k - 1}"][:k]} for k in range(4)]
    rig = Rig(one_project(*chain, objective="cost", deadline=80))
    assert annealed(rig, 0.1)[0].cost == 6


def test_windows_follow_maximum_lags_and_unusable_modes_go():
    modes = [{"duration": 9}, {"duration": 2, "demands": {"crew": 3}}, {"duration": 3}]
    links = [{"from": "a", "to": "b", "lag": 1, "max_lag": 2}]
    program = one_project(
        {"name": "a", "modes": modes},
        activity("b", 2) | {"release": 7},
        links=links,
        resources=[{"name": "crew", "capacity": 2}],
        deadline=10,
    )
    encoding = Rig(program).encoding
    assert encoding.modes.tolist() == [2, 0]
    assert encoding.instance.earliest.tolist() == [2, 7]
    assert encoding.instance.latest.tolist() == [4, 8]


@pytest.mark.parametrize(("durations", "bound"), [((1, 2, 3), 4), ((5, 5), 5)])
def test_the_energy_bound_is_exact_on_one_machine(durations, bound):
    rig = Rig(one_machine(([duration] for duration in durations), units=2))
    assert rig.search("energy", 1).bound == bound


def test_no_kernel_is_compiled_for_a_second_kind_of_array():
    """A second signature is compiled at run time, in every actor."""
    bidplan.solve(crowded(), 200, bus="inline", rounds=12)
    signatures = {
        name: len(value.signatures)
        for module in pkgutil.iter_modules(kernels.__path__, f"{kernels.__name__}.")
        for name, value in vars(importlib.import_module(module.name)).items()
        if getattr(value, "targetoptions", {}).keys() >= {"nogil"}
        and not value.targetoptions.get("no_cpython_wrapper")
    }
    assert signatures["anneal"] == 1
    assert {name for name, count in signatures.items() if count > 1} == set()


def test_a_failing_project_is_mended_and_the_others_stay():
    work = [activity("a", 2, crew=1), activity("b", 2, crew=1) | {"deadline": 3}]
    crew = [{"name": "crew", "capacity": 1}]
    projects = [{"name": f"P{p}", "resources": crew, "activities": work} for p in range(12)]
    rig = Rig(bidplan.Program.model_validate({"objective": "delay", "projects": projects}))
    builder, rng = SerialSchedule(rig.encoding.instance, 4), np.random.default_rng(0)
    order, in_time = np.arange(24), np.arange(24) ^ 1
    builder.build(np.where(order < 2, order, in_time), order)
    assert rig.verdict(*builder.schedule).violations
    assert mended(builder, rng, Effort(0)).start.tolist() == [2, 0] * 12
    builder.build(order, order)
    assert mended(builder, rng, Effort(0)) is None  # too many fail
