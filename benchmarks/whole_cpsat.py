"""A peer: the whole program as one CP-SAT model, with nothing else of the solver.

    python benchmarks/whole_cpsat.py PROGRAM SECONDS OBJECTIVE WORKERS [periods]

The model has an interval for each activity, cumulative constraints and the windows of the
critical path method. `periods` asks for the time-indexed model instead. It prints a result, with
a verified plan's objective, as JSON.
"""

import json
import sys
import time
from typing import Any

from ortools.sat.python import cp_model

import bidplan
from bidplan.driver.plans import Candidate, Verifier
from bidplan.protocol.arrays import NEVER
from bidplan.protocol.index import Index
from bidplan.scheduling import costs, cpsat
from bidplan.scheduling.cpsat_model import Model
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.encode import encode
from bidplan.scheduling.instance import Instance
from bidplan.scheduling.prepare import prepare

Steps = list[tuple[float, str, int]]  # seconds, "objective" or "bound", and its value


def elapsed() -> float:
    return time.monotonic() - bidplan._IMPORTED_AT


def by_intervals(instance: Instance, seconds: float, workers: int, steps: Steps) -> cpsat.Outcome:
    """With CP-SAT's own settings."""
    model, solver = Model(instance, None), cp_model.CpSolver()

    class Plans(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            steps.append((elapsed(), "objective", round(self.objective_value) + model.offset))

    solver.best_bound_callback = lambda value: steps.append(
        (elapsed(), "bound", round(value) + model.offset)
    )
    solver.parameters.num_workers = workers
    solver.parameters.max_time_in_seconds = max(seconds - elapsed(), 0.1)
    status = solver.solve(model.model, Plans())
    if status == cp_model.INFEASIBLE:
        return cpsat.Outcome(None, NEVER)
    found = model.schedule(solver) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
    bound = round(solver.best_objective_bound) + model.offset
    return cpsat.Outcome(found, max(bound, costs.window_bound(instance)))


def main() -> None:
    path, seconds, objective, workers, *periods = sys.argv[1:]
    index, steps = Index(bidplan.read(path)), Steps()
    encoding = prepare(index, encode(index, objective)).encoding
    verifier, instance = Verifier(index, objective, encoding), encoding.instance
    if periods:
        effort = Effort(float(seconds) - elapsed(), threads=int(workers))
        schedule, bound = cpsat.solve(instance, None, effort, 0, True)
    else:
        schedule, bound = by_intervals(instance, float(seconds), int(workers), steps)
    result: dict[str, Any] = {"status": "infeasible", "objective": None, "bound": None}
    if bound < NEVER:
        result |= {"status": "unknown", "bound": verifier.money(bound)}
    if schedule is not None:
        cost = costs.total_cost(instance, schedule)
        result["objective"] = verifier.verify(Candidate(cost, schedule)).verdict.objective
        result["status"] = "optimal" if bound >= cost else "feasible"
    history = [{"seconds": when, key: verifier.money(value)} for when, key, value in steps]
    print(json.dumps(result | {"history": history}))


if __name__ == "__main__":
    main()
