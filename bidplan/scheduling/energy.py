"""The energy bound: a shared resource as one machine, and each project as one job on it.

A job is the least work that the project can need. If jobs may be split and may use the whole
resource, the rule "shortest remaining work first" makes the k-th completion as early as it can
be, for every k at once. The cheapest way to give those completions to the projects is a bound.
"""

import heapq
from typing import Any

import numpy as np

from bidplan.protocol.arrays import NEVER, Ints, ints, offsets, owners
from bidplan.scheduling import costs, cpsat
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.instance import CAPACITY, LATE_RATE, LIMIT, RESOURCE, UNITS, Instance

# The assignment has an arc for each pair of projects.
_MOST_ASSIGNED = 400


def energy_bound(instance: Instance, shared: int, effort: Effort) -> int:
    """A bound on the cost from the first `shared` renewable resources, taken one at a time."""
    soonest = costs.earliest_completions(instance)
    least = costs.completion_costs(instance.terms, soonest)
    projects, end = int(least[:-1].sum()), int(soonest[-1])
    for r in range(shared):
        if effort.cut_off():
            break
        work = _work(instance, r)
        starts = instance.least(np.where(work > 0, instance.earliest, NEVER))
        release = np.minimum(np.minimum.reduceat(starts, instance.project_ptr[:-1]), soonest[:-1])
        jobs = _least_work(instance, work, effort.portion(1 / (shared - r)))
        ends = _completions(instance.supply.row(r), release, jobs).clip(max=instance.horizon)
        projects = max(projects, _assignment(instance.terms[:-1], soonest[:-1], ends))
        end = max(end, int(ends[-1]))
    program = int(costs.completion_costs(instance.terms[-1], end))
    return costs.window_bound(instance) - int(least.sum()) + projects + program


def _work(instance: Instance, r: int) -> Ints:
    """[M] units times periods of resource r."""
    use, work = instance.use, np.zeros(len(instance.duration), np.int64)
    mine = use.data[:, RESOURCE] == r
    work[owners(use.ptr)[mine]] = use.data[mine, UNITS]
    return work * instance.duration


def _least_work(instance: Instance, work: Ints, effort: Effort) -> Ints:
    """[P] a bound on each project's work, which counts its budgets while the effort lasts."""
    least = np.add.reduceat(instance.least(work), instance.project_ptr[:-1])
    if len(instance.budget) and len(work) > instance.size:
        for p in range(instance.projects):
            if not effort.spent():
                least[p] = max(least[p], _knapsack(instance, p, work, effort))
    return least


def _knapsack(instance: Instance, p: int, work: Ints, effort: Effort) -> int:
    from ortools.sat.python import cp_model

    model, ptr = cp_model.CpModel(), instance.mode_ptr
    chosen: dict[int, Any] = {}
    spent: dict[int, Any] = {}
    for i in range(instance.project_ptr[p], instance.project_ptr[p + 1]):
        own = {m: model.new_bool_var("") for m in range(ptr[i], ptr[i + 1])}
        model.add_exactly_one(own.values())
        chosen |= own
    for m, literal in chosen.items():
        for b, units in instance.spend.row(m).tolist():
            spent[b] = spent.get(b, 0) + units * literal
    for b, total in spent.items():
        model.add(total <= int(instance.budget[b, CAPACITY] + instance.budget[b, LIMIT]))
    model.minimize(sum(int(work[m]) * literal for m, literal in chosen.items()))
    bound = cpsat.minimise(model, effort, 0)[1]
    return bound if bound < NEVER else 0


def _completions(supply: Ints, release: Ints, jobs: Ints) -> Ints:
    """[P] the least possible first, second, ... completion.

    The schedule is made on an axis of units of work, on which the machine has speed 1.
    """
    total = supply[:, CAPACITY] + supply[:, LIMIT]
    done, last, rate = offsets(total), len(total), int(total[-1])
    arrivals = [int(done[min(t, last)]) + max(t - last, 0) * rate for t in release.tolist()]
    ends: list[int] = []
    waiting: list[int] = []
    now = 0
    for arrival, job in [*sorted(zip(arrivals, jobs.tolist(), strict=True)), (2**100, 0)]:
        while waiting and now + waiting[0] <= arrival:
            now += heapq.heappop(waiting)
            ends.append(now)
        if waiting:
            waiting[0] -= arrival - now
        now = arrival
        heapq.heappush(waiting, job)
    return ints(
        int(np.searchsorted(done, end))
        if end <= done[-1]
        else min(last - (int(done[-1]) - end) // max(rate, 1), NEVER)
        for end in ends
    )


def _assignment(terms: Ints, soonest: Ints, ends: Ints) -> int:
    """The least cost of giving each project one of the completions, or a bound on it."""
    from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment

    count = len(ends)
    # A weaker bound: `rate` for each period of each completion, plus each project's least rest.
    rate = int(terms[:, LATE_RATE].min())
    fallback = sum(
        int((costs.completion_costs(row, np.maximum(ends, first)) - rate * ends).min())
        for row, first in zip(terms, soonest, strict=True)
    ) + rate * sum(ends.tolist())
    if count > _MOST_ASSIGNED:
        return fallback
    table = costs.completion_costs(terms[:, None, :], np.maximum(ends[None, :], soonest[:, None]))
    solver = SimpleLinearSumAssignment()
    rows, columns = np.divmod(np.arange(count * count), count)
    solver.add_arcs_with_cost(rows, columns, table.ravel())
    return int(solver.optimal_cost()) if solver.solve() == solver.OPTIMAL else fallback
