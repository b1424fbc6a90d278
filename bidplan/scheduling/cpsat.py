"""Solves an instance with CP-SAT within an effort."""

import time
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from bidplan.protocol.arrays import NEVER
from bidplan.protocol.messages import Schedule
from bidplan.scheduling import costs, windows
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.instance import SLOPE, Instance

if TYPE_CHECKING:
    from ortools.sat.python import cp_model

# CP-SAT's own unit of counted work, in a nominal second.
_WORK_PER_SECOND = 0.3
# The largest time-indexed model, and the largest that is worth building for a second of search.
_MOST_LITERALS, _LITERALS_PER_SECOND = 40_000, 8_000

Style = Literal["default", "linear", "clauses", "cores"]


class Outcome(NamedTuple):
    schedule: Schedule | None
    bound: int  # NEVER proves that there is no schedule


def suits_periods(instance: Instance) -> bool:
    """Whether costs by period matter, which the time-indexed model bounds far better."""
    timed = instance.cost.data[:, SLOPE].any() or len(instance.cost.data) > len(instance.duration)
    return bool(timed or len(costs.dear_resources(instance)))


def solve(
    instance: Instance,
    known: Schedule | None,
    effort: Effort,
    seed: int,
    by_period: bool = False,
    style: Style = "default",
) -> Outcome:
    """A schedule that is about as good as the `known` feasible one or better, and a bound.

    `by_period` asks for the time-indexed model, which is used unless it would be too large.
    `style` is that of the search on the interval model.
    """
    from bidplan.scheduling.cpsat_model import Model
    from bidplan.scheduling.cpsat_steps import StepModel

    ceiling = NEVER if known is None else costs.total_cost(instance, known)
    try:
        narrow = windows.propagated(instance)
    except windows.NoWindowError:
        return Outcome(None, NEVER)
    if known is not None:
        narrow = windows.costing_at_most(narrow, ceiling)
    literals = ((narrow.latest - narrow.earliest + 1).clip(min=0) + narrow.duration).sum()
    by_period &= literals + narrow.horizon <= min(
        _MOST_LITERALS, _LITERALS_PER_SECOND * effort.left()
    )
    model = StepModel(narrow, known) if by_period else Model(narrow, known)
    solver, bound = minimise(model.model, effort, seed, "linear" if by_period else style)
    # Only schedules that cost more than the ceiling were cut off.
    bound = bound if abs(bound) == NEVER else bound + model.offset
    bound = min(max(bound, costs.window_bound(narrow)), ceiling)
    return Outcome(None if solver is None else model.schedule(solver), bound)


def shorten(instance: Instance, known: Schedule, effort: Effort, seed: int) -> Schedule | None:
    """Looks for a shorter makespan at no greater cost."""
    from bidplan.scheduling.cpsat_model import Model

    ceiling = costs.total_cost(instance, known)
    within = windows.finishing_by(instance, int(costs.finishes(instance, known).max()))
    model = Model(windows.costing_at_most(windows.propagated(within), ceiling), known)
    model.model.add(model.objective <= ceiling - model.offset)
    model.model.minimize(model.end)
    solver, _ = minimise(model.model, effort, seed)
    return None if solver is None else model.schedule(solver)


def minimise(
    model: "cp_model.CpModel", effort: Effort, seed: int, style: Style = "default"
) -> tuple[Any, int]:
    """The solver if it holds a solution, and a bound on an objective without a constant.

    The bound is NEVER if there is no solution, and -NEVER if nothing is known.
    """
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.random_seed = seed % 2**31
    parameters.catch_sigint_signal = False
    parameters.num_workers = effort.threads if effort.clocked else 1
    if style in ("clauses", "cores"):  # without the linear relaxation, which slows a single worker
        parameters.linearization_level, parameters.optimize_with_core = 0, style == "cores"
    elif style == "linear":  # branch and bound on the linear relaxation, as a MIP solver would
        parameters.linearization_level, parameters.add_lp_constraints_lazily = 2, False
        parameters.search_branching = cp_model.PSEUDO_COST_SEARCH
        parameters.root_lp_iterations, parameters.exploit_best_solution = 100_000, True
        parameters.cp_model_probing_level = parameters.symmetry_level = 0
        parameters.subsolvers.extend(["pseudo_costs", "max_lp", "reduced_costs"])
    seconds = min(effort.deadline - time.monotonic(), effort.left() if effort.clocked else 1e9)
    parameters.max_time_in_seconds = max(seconds, 0.001)
    if not effort.clocked:
        parameters.max_deterministic_time = effort.left() * _WORK_PER_SECOND
    with effort.stop.calling(solver.stop_search):
        status = solver.solve(model)
    effort.counted += solver.deterministic_time / _WORK_PER_SECOND
    if status == cp_model.INFEASIBLE:
        return None, NEVER
    # The integer bound is exact where `best_objective_bound`, a float, is not. It reads 0 when
    # the search stopped before it was set.
    bound = solver.response_proto.inner_objective_lower_bound
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return solver, bound
    return None, bound if bound and status == cp_model.UNKNOWN else -NEVER
