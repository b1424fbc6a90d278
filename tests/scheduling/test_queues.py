"""For projects that queue for shared resources: the rolling horizon, energy and prices."""

import random

import numpy as np
import pytest

import bidplan
from bidplan.master import auction
from bidplan.protocol.values import number
from bidplan.scheduling import costs, queueing, rolling
from bidplan.scheduling.construct import construct
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.prepare import InfeasibleError
from tests.support.brute_force import BruteForce
from tests.support.programs import activity, crowded, one_machine
from tests.support.random_programs import random_program
from tests.support.rig import Rig


def test_rolled_plans_pass_the_evaluator_whatever_the_queue(monkeypatch):
    monkeypatch.setattr(rolling, "_PROJECTS", 1)
    monkeypatch.setattr(rolling, "_ACTIVITIES", 5)
    checked = 0
    for seed in range(150):
        program = random_program(seed, activities=(16, 25), deadline=(60, 90), spread=20)
        inner = [e for e in program.links if e.source.split("/")[0] == e.target.split("/")[0]]
        try:
            rig = Rig(program.model_copy(update={"links": tuple(inner)}))
        except InfeasibleError:
            continue
        instance, rng = rig.encoding.instance, np.random.default_rng(seed)
        if (first := construct(instance, rng, Effort(1, False))).violation:
            continue
        queue = rng.permutation(instance.projects).tolist()[seed % 2 :]
        shared, effort = rig.encoding.shared_renewables, Effort(0.003, False)
        if plan := rolling.rolled(instance, shared, first.schedule, queue, effort, rng):
            verdict = rig.verdict(*plan)
            assert verdict.violations == (), seed
            assert verdict.objective == number(rig.money(costs.total_cost(instance, plan))), seed
            checked += len(queue) > 2
    assert checked > 25


def test_a_rolling_horizon_beats_the_priority_rules():
    rig = Rig(crowded(8, 30))
    rig.search("priority rules")
    first = rig.ledger.cost
    rig.search("rolling horizon", 0.5)
    assert (rig.ledger.cost < first, rig.ledger.found_by) == (True, "rolling horizon")


def test_the_order_of_projects_puts_short_work_first():
    lengths = [9, 2, 7, 1, 4]
    projects = [
        {"name": p, "activities": [activity("a", d, crane=1)]} for p, d in enumerate(lengths)
    ]
    data = {"resources": [{"name": "crane", "capacity": 1}], "projects": projects}
    instance = Rig(bidplan.Program.model_validate(data | {"objective": "delay"})).encoding.instance
    as_listed = np.cumsum([0, *lengths[:-1]]), np.zeros(5, np.int64)
    plan, rng = rolling.Schedule(*as_listed), np.random.default_rng(0)
    assert queueing.searched(instance, plan, Effort(1, False), rng) == [3, 1, 4, 2, 0]


def either_machine(count, draw):
    """Each project's one activity needs one machine or the other."""
    projects = [
        {"name": p, "due": 0, "activities": [{"name": "a", "modes": [draw("x"), draw("y")]}]}
        for p in range(count)
    ]
    resources = [{"name": name, "capacity": 2} for name in "xy"]
    data = {"objective": "delay", "deadline": 4 * count, "resources": resources}
    return bidplan.Program.model_validate(data | {"projects": projects})


def test_the_energy_bound_adds_up_resources_that_modes_choose_between():
    rig = Rig(either_machine(6, lambda name: {"duration": 4, "demands": {name: 2}}))
    rig.search("energy", 1)
    assert rig.money(rig.ledger.bound) == 4 + 4 + 6 + 8 + 10 + 12


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_of_added_resources_is_true(seed):
    rng = random.Random(seed)

    def mode(name):
        demands = {"x": rng.randint(0, 1), "y": rng.randint(0, 1), name: 2}
        return {"duration": rng.randint(1, 3), "demands": demands}

    rig = Rig(program := either_machine(3, mode))
    rig.search("energy", 1)
    assert rig.money(rig.ledger.bound) <= BruteForce(program).optimum()


def priced(program, revisions, **settings):
    rig = Rig(program, **settings)
    rig.search("priority rules", 0.02)
    for _ in range(revisions):
        rig.prices()
    return rig


def unit_steps(durations):
    """Each project is a chain of unit steps, so prices can prove nearly all of its wait."""
    return one_machine([1] * duration for duration in durations)


def test_the_second_prices_nearly_prove_a_queue():
    durations = range(3, 15)
    optimum = sum(sum(durations[:k]) for k in range(len(durations)))
    assert 0.97 * optimum <= priced(unit_steps(durations), 2).ledger.bound <= optimum


def test_only_the_default_rule_starts_from_a_guess():
    assert priced(unit_steps(range(3, 15)), 3, prices="zero").ledger.bound == 0


def test_a_guess_that_proves_nothing_new_leaves_no_trace(monkeypatch):
    program = unit_steps(range(3, 9))
    monkeypatch.setattr(auction, "queue_prices", lambda *_: None)
    plain = priced(program, 10).master.auction
    monkeypatch.setattr(auction, "queue_prices", lambda *given: np.full((1, given[-1]), 1e9))
    misled = priced(program, 11).master.auction
    assert (misled.revisions, misled.best_value) == (plain.revisions, plain.best_value)
    assert plain.best_value > 0
