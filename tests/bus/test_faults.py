"""Faults lose no plan that was reported, and never lift a bound above the optimum.

BIDPLAN_FAULTS=50 makes the run on Ray a long one.
"""

import json
import os
from collections import Counter

import pytest

import bidplan
from bidplan.driver import cast, session
from bidplan.protocol.values import number
from bidplan.subproblem_actors.bidder import Bidder
from tests.support.brute_force import BruteForce
from tests.support.commands import Command
from tests.support.faults import faulty_bus, packed, sabotage
from tests.support.programs import crowded
from tests.support.random_programs import random_program

KINDS = {"kill", "hang", "duplicate", "delay", "master"}


def assert_sound(program, result, optimum):
    plans = [step.objective for step in result.history if step.objective is not None]
    bounds = [step.bound for step in result.history if step.bound is not None]
    assert plans == sorted(plans, reverse=True)
    assert bounds == sorted(bounds)
    assert max(bounds) == result.bound <= optimum
    assert not any("internal error" in note for note in result.notes)
    if plans:
        verdict = bidplan.check(program, result)
        assert verdict.feasible
        assert optimum <= verdict.objective == result.objective == plans[-1]


@pytest.mark.parametrize("strategy", ["auto", "exact", "decentralised"])
def test_seeded_faults_in_one_process(strategy, monkeypatch):
    monkeypatch.setattr(cast, "GRACE_SECONDS", 0.15)
    dealt, small = Counter(), (random_program(seed, activities=(4, 5)) for seed in range(200, 212))
    known = [(each, BruteForce(each).optimum()) for each in small] + [(packed(0), 60)] * 2
    for seed, (program, optimum) in enumerate(known):
        if optimum is not None:
            monkeypatch.setattr(session, "InlineBus", faulty_bus(seed, 0.3, dealt))
            seconds = 3 if optimum == 60 else 0.6
            result = bidplan.solve(program, seconds, strategy=strategy, bus="inline", actors=3)
            assert_sound(program, result, number(optimum))
    assert dealt.total() > 0


def test_a_long_run_of_faults_goes_on_improving(monkeypatch):
    monkeypatch.setattr(cast, "GRACE_SECONDS", 0.15)
    dealt, program = Counter(), packed(1, pieces=150, length=200)
    monkeypatch.setattr(session, "InlineBus", faulty_bus(1, 0.12, dealt))

    def enough(_):
        if dealt.total() >= 50 and set(+dealt) == KINDS:
            raise KeyboardInterrupt

    result = bidplan.solve(
        program, 40, strategy="decentralised", bus="inline", actors=6, progress=enough
    )
    assert set(+dealt) == KINDS
    assert_sound(program, result, 200)
    assert any("master actor was lost" in note for note in result.notes)


def test_seeded_faults_on_ray(tmp_path):
    count, program = (
        int(os.environ.get("BIDPLAN_FAULTS", 3)),
        packed(2, pieces=400, length=300, capacity=50),
    )
    bidplan.write(program, path := tmp_path / "packed.json")
    with Command("solve", path, "--time-limit", 60 * count, "--actors", 2, "--json") as command:
        command.wait_for("running on Ray")
        dealt = sabotage(command, seed=5, count=count)
        assert command.process.poll() is None
        command.process.terminate()
        assert command.finish() == 143
        assert command.processes() == []
    print(dict(dealt))
    result = bidplan.Result.model_validate(json.loads(command.stdout))
    assert_sound(program, result, 300)
    assert any("was lost" in note for note in result.notes)


def test_a_project_that_keeps_failing_ends_the_run_with_its_name(monkeypatch):
    def priced(self, *arguments, usual=Bidder.priced):
        if self._project.number == 2:
            raise MemoryError("out of memory")
        return usual(self, *arguments)

    monkeypatch.setattr(Bidder, "priced", priced)
    result = bidplan.solve(crowded(4, 12), 200, strategy="exact", bus="inline")
    assert (result.status, result.run.stopped_by) == ("feasible", "fault")
    assert result.notes[-1].startswith("project 'P2': prices failed 4 times in a row: MemoryError")
