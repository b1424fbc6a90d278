"""Runs CP-SAT until an effort is spent or its answer is no longer needed."""

import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from bidplan.scheduling.effort import Effort
from bidplan.workflow.problem import NEVER

Value = Callable[[Any], int]


class Outcome(NamedTuple):
    bound: int  # NEVER if the model has no solution
    finished: bool


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, found: Callable[[Value], None]) -> None:
        super().__init__()
        self._found = found

    def on_solution_callback(self) -> None:
        self._found(self.value)


def minimise(
    model: cp_model.CpModel,
    effort: Effort,
    seed: int,
    found: Callable[[Value], None],
    needless: Callable[[], bool] = lambda: False,
    linear: bool = False,
) -> Outcome:
    """For an objective that is one variable, never negative. `found` hears of each solution."""
    if effort.spent():
        return Outcome(0, False)
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.random_seed, parameters.num_workers = seed % 2**31, effort.threads
    parameters.catch_sigint_signal = False
    # Looking for symmetries among the cuts can take seconds, in every round.
    parameters.cp_model_probing_level = parameters.symmetry_level = 0
    parameters.linearization_level = int(linear)
    parameters.max_time_in_seconds = max(min(effort.left(), effort.deadline - time.monotonic()), 0)
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            if effort.cut_off() or needless():
                solver.stop_search()

    threading.Thread(target=watch, daemon=True).start()
    try:
        status = solver.solve(model, _Listener(found))
    finally:
        done.set()
    if status == cp_model.INFEASIBLE:
        return Outcome(NEVER, True)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused the model: {model.validate()}")
    # The integer bound is exact, and reads 0 if the search stopped before it was set.
    bound = solver.response_proto.inner_objective_lower_bound
    return Outcome(max(bound, 0), status == cp_model.OPTIMAL)
