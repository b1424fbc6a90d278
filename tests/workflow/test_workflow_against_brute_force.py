import os
import random
from math import inf

import pytest
from ortools.sat.python import cp_model

from bidplan.workflow import bandwidth, bounds, checker
from bidplan.workflow.cuts import Cuts
from bidplan.workflow.decoder import Decoder
from bidplan.workflow.master import Fixed, Master
from bidplan.workflow.model import Scenario
from bidplan.workflow.problem import encode
from bidplan.workflow.schedule import Outline, Schedule, to_plan
from tests.workflow.brute_force import can_deliver, has_plan
from tests.workflow.cases import crowded, data, solved, task, user

SEEDS = range(*map(int, os.environ.get("BIDPLAN_SEEDS", "0:24").split(":")))


@pytest.mark.parametrize("seed", SEEDS)
def test_every_claim_of_every_method_is_true(seed):
    given = crowded(seed)
    exact = solved(given, "exact")
    others = [solved(given, method) for method in ("auto", "A", "B", "C")]
    if not can_deliver(given):
        assert exact.status == others[0].status == "infeasible"
        assert all(result.makespan is None for result in others)
        return
    best, step = float(exact.makespan), 0.5 if seed % 4 == 2 else 1
    assert has_plan(given, best, step)
    assert not has_plan(given, best - step, step)
    assert exact.status == others[0].status == "optimal"
    for result in others:
        assert result.bound <= best
        assert result.makespan is None or result.makespan >= best
        assert result.status != "optimal" or result.makespan == best


def random_schedules(problem, draw, count):
    decoder = Decoder(problem)
    for _ in range(count):
        order = problem.ordered([draw.random() for _ in problem.tasks])
        users = [draw.choice(list(times)) for times in problem.duration]
        if schedule := decoder.schedule(order, users):
            yield schedule


@pytest.mark.parametrize("seed", SEEDS)
def test_rates_from_the_decoder_and_from_the_linear_program_pass_the_check(seed):
    scenario = Scenario.model_validate(crowded(seed, tasks=12, users=4, artifacts=14))
    problem = encode(scenario)
    for schedule in random_schedules(problem, random.Random(seed), 5):
        flows, _ = bandwidth.allocate(problem, bandwidth.windows(problem, schedule.outline), inf)
        for each in (schedule, Schedule(schedule.outline, flows)):
            assert checker.check(scenario, to_plan(scenario, problem, each)).violations == ()


def admits(master, outline):
    model = master.model.clone()
    for i, start in enumerate(outline.start):
        model.add(master.start[i] == start)
        model.add_bool_and(master.does[i][outline.user[i]])
    for need, producer in outline.source.items():
        model.add_bool_and(master.supplies[need][producer])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.symmetry_level = 1, 0
    return solver.solve(model) == cp_model.OPTIMAL


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if seed % 5][::2])
def test_a_cut_removes_its_own_outline_and_no_plan(seed):
    problem = encode(Scenario.model_validate(crowded(seed, tasks=8, users=4, artifacts=10)))
    master = Master(problem, problem.horizon, Fixed(), bounds.earliest_starts(problem))
    cuts, solver, refuted = Cuts(master), cp_model.CpSolver(), []
    solver.parameters.num_workers, solver.parameters.symmetry_level = 1, 0
    for _ in range(5):
        assert solver.solve(master.model) == cp_model.OPTIMAL
        outline = master.outline(solver.value)
        wanted = bandwidth.windows(problem, outline)
        flows, overloads = bandwidth.allocate(problem, wanted, inf)
        assert (flows is None) == bool(overloads)
        assert all(cuts.add(overload) for overload in overloads)
        refuted += [outline] * bool(overloads)
    assert not any(admits(master, outline) for outline in refuted)
    for schedule in random_schedules(problem, random.Random(seed), 8):
        assert admits(master, schedule.outline)


def test_a_cut_spares_faster_links_and_separate_links():
    makers = [
        user(name, uplink, roles=["maker"]) for name, uplink in (("a", 1), ("b", 1), ("f", 2))
    ]
    tasks = [task(f"make {a}", "maker", 1, produces=[a]) for a in "xy"]
    tasks += [task(f"use {a}", a, 1, needs=[a]) for a in "xy"]
    given = data([*makers, user("x", 9, 9), user("y", 9, 9)], {"x": 6, "y": 6}, tasks)
    problem = encode(Scenario.model_validate(given))
    master = Master(problem, problem.horizon, Fixed(), bounds.earliest_starts(problem))

    def made_by(*users):
        source = {(2, 0): 0, (3, 1): 1}
        return Outline([*users, 3, 4], [0, 1, 8, 8], [1, 2, 9, 9], [0, 1, 2, 3], source)

    _, (overload,) = bandwidth.allocate(problem, bandwidth.windows(problem, made_by(0, 0)), inf)
    assert Cuts(master).add(overload)
    assert not admits(master, made_by(0, 0))
    assert not admits(master, made_by(1, 1))
    assert admits(master, made_by(2, 2))
    assert admits(master, made_by(0, 1))
