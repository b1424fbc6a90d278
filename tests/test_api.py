"""The Python API."""

import subprocess
import sys

import numpy as np
import pytest

import bidplan
from bidplan.master.ledger import Ledger
from bidplan.protocol.messages import Schedule
from bidplan.subproblem_actors.coalitions import Coalitions, Finding
from tests.conftest import ROOT
from tests.support.programs import activity, crowded, one_project


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, bidplan; print({'ray', 'numba', 'ortools'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.strip() == "set()"


def test_the_example_is_proven_optimal_with_expediting():
    program = bidplan.read(ROOT / "examples" / "shipyard.yaml")
    result = bidplan.solve(program, 200, bus="inline")
    assert (result.status, result.gap, result.run.stopped_by) == ("optimal", 0, "proof")
    assert result.objective == 149.4
    assert result.costs.expediting == pytest.approx(sum(each.cost for each in result.expediting))
    assert result.costs.expediting > 0
    assert bidplan.check(program, result).objective == result.objective


def test_appendix_f_costs_19680_and_keeps_the_files_order(data):
    result = bidplan.solve(bidplan.read(data / "fredley" / "appendix_f.pager"))
    assert (result.status, result.objective, result.run.bus) == ("optimal", 19680, "inline")
    assert [each.activity for each in result.activities] == [str(job) for job in range(1, 19)]


def test_the_makespan_breaks_ties_of_delay(data):
    result = bidplan.solve(bidplan.read(data / "mista2013" / "A-1.txt"), 200, bus="inline")
    assert (result.status, result.objective, result.makespan) == ("optimal", 1, 23)


def test_the_same_seed_and_rounds_give_the_same_plan_whatever_the_time_limit():
    def plan(seed, limit):
        return bidplan.solve(crowded(), limit, bus="inline", rounds=7, seed=seed).activities

    assert plan(1, 200) == plan(1, 500) != plan(2, 200)


def test_progress_only_improves_and_is_the_history():
    steps = []
    result = bidplan.solve(crowded(), bus="inline", rounds=6, progress=steps.append)
    assert tuple(steps) == result.history
    plans = [step.objective for step in steps if step.objective is not None]
    assert plans == sorted(plans, reverse=True)
    assert [s.bound for s in steps] == sorted(s.bound for s in steps)
    assert (steps[-1].objective, steps[-1].bound) == (result.objective, result.bound)
    assert plans[0] > result.objective
    assert steps[0].bound < result.bound
    assert max(max(price.by_period) for price in result.prices) > 0


def test_it_stops_at_the_gap_asked_for():
    result = bidplan.solve(crowded(), 200, bus="inline", gap=0.8)
    assert (result.status, result.run.stopped_by) == ("feasible", "gap")
    assert result.gap <= 0.8


def test_a_keyboard_interrupt_returns_the_best_plan():
    def interrupt(step):
        if step.objective is not None:
            raise KeyboardInterrupt

    result = bidplan.solve(crowded(), 200, bus="inline", progress=interrupt)
    assert (result.status, result.run.stopped_by) == ("feasible", "interrupt")


@pytest.mark.parametrize("actors", [1, 9, "per-project"])
def test_any_number_of_actors_solves(actors):
    result = bidplan.solve(crowded(4, 40), 200, bus="inline", actors=actors, rounds=4)
    assert (result.status, result.notes) == ("feasible", ())
    assert result.run.actors == (4 if actors == "per-project" else actors)


@pytest.mark.parametrize(
    "setting",
    [{"time_limit": 0}, {"time_limit": float("nan")}, {"actors": 0}, {"prices": "x"}, {"seed": -1}],
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(bidplan.InputError, match=next(iter(setting))):
        bidplan.solve(one_project(activity("a", 1)), **setting)


def test_a_price_rule_that_returns_the_wrong_shape_is_named():
    class Careless:
        def revise(self, market):
            return market.prices._replace(renewable=np.zeros(1))

    with pytest.raises(bidplan.InputError, match="Careless must return 'renewable'"):
        bidplan.solve(crowded(), bus="inline", rounds=6, prices=Careless())


def test_check_takes_a_plain_plan_and_lists_each_violation():
    second = activity("b", 2, crane=1) | {"after": "a", "deadline": 2}
    program = one_project(
        activity("a", 2, crane=1), second, resources=[{"name": "crane", "capacity": 1}]
    )
    placements = [
        {"project": "P", "activity": name, "start": t} for name, t in (("a", 0), ("b", 1))
    ]
    verdict = bidplan.check(program, {"activities": placements})
    assert [violation.kind for violation in verdict.violations] == ["deadline", "link", "capacity"]
    assert (verdict.feasible, verdict.objective) == (False, 3)


def test_a_plan_that_the_evaluator_rejects_never_reaches_the_user(monkeypatch):
    wrong = Finding(Schedule(np.array([0, 0]), np.array([0, 0])))
    monkeypatch.setattr(Coalitions, "search", lambda *_: wrong)
    program = one_project(activity("a", 2), activity("b", 2) | {"after": "a"})
    result = bidplan.solve(program, bus="inline")
    assert (result.status, result.activities, result.run.stopped_by) == ("unknown", (), "fault")
    assert "internal error" in result.notes[0]


def test_a_search_that_fails_keeps_the_plan_and_names_the_cause():
    class Failing:
        def revise(self, market):
            raise ZeroDivisionError("no demand")

    result = bidplan.solve(crowded(), bus="inline", rounds=6, prices=Failing())
    assert (result.status, result.run.stopped_by) == ("feasible", "fault")
    assert result.notes == ("the master failed: ZeroDivisionError: no demand",)


def test_a_bound_above_a_verified_plan_is_withdrawn(monkeypatch):
    prove = Ledger.prove
    monkeypatch.setattr(Ledger, "prove", lambda self, bound, by: prove(self, bound + 10**6, by))
    result = bidplan.solve(crowded(), bus="inline", rounds=6)
    assert (result.status, result.bound, result.run.stopped_by) == ("feasible", None, "fault")
