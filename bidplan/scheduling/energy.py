"""The energy bound: shared resources as one machine, and each project as one job on it.

The machine is one resource, or a weighted sum of several: what fits each of them fits the sum.
A job is the least work that the project can need. If jobs may be split and may use the whole
machine, the rule "shortest remaining work first" makes the k-th completion as early as it can
be, for every k at once. The cheapest way to give those completions to the projects is a bound.
"""

import heapq
from typing import Any, NamedTuple

import numpy as np

from bidplan.protocol.arrays import NEVER, Ints, extended, ints, offsets
from bidplan.scheduling import costs, cpsat
from bidplan.scheduling.blend import blend, work_by_mode
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.instance import CAPACITY, LATE_RATE, LIMIT, Instance

# The assignment has an arc for each pair of projects.
_MOST_ASSIGNED = 400


class Machine(NamedTuple):
    weights: Ints  # [shared resources]
    speed: Ints  # [periods] the last lasts
    work: Ints  # [M]
    release: Ints  # [P]
    jobs: Ints  # [P] raised in place, as budgets are counted in
    counted: set[int]  # the projects whose budgets are


class EnergyBound:
    """For the first `shared` renewable resources. It sees the floors rise in `instance`."""

    def __init__(self, instance: Instance, shared: int) -> None:
        self._instance = instance
        mixes = list(np.eye(shared, dtype=np.int64))
        if (mixed := blend(instance, shared)) is not None:
            mixes.insert(0, mixed)
        self._machines = [_machine(instance, weights) for weights in mixes]

    def bound(self, effort: Effort) -> int:
        instance = self._instance
        soonest = costs.earliest_completions(instance)
        least = costs.completion_costs(instance.terms, soonest)
        projects, end = int(least[:-1].sum()), int(soonest[-1])
        for machine in self._machines:
            if effort.cut_off():
                break
            _count_budgets(instance, machine, effort)
            ends = _completions(machine).clip(max=instance.horizon)
            projects = max(projects, _assignment(instance.terms[:-1], soonest[:-1], ends))
            end = max(end, int(ends[-1]))
        program = int(costs.completion_costs(instance.terms[-1], end))
        return costs.window_bound(instance) - int(least.sum()) + projects + program


def _machine(instance: Instance, weights: Ints) -> Machine:
    used = np.flatnonzero(weights)
    rows = [instance.supply.row(r) for r in used.tolist()]
    periods = max(map(len, rows))
    speed = weights[used] @ ints([extended(r[:, CAPACITY] + r[:, LIMIT], periods) for r in rows])
    work, first = work_by_mode(instance, weights), instance.project_ptr[:-1]
    starts = instance.least(np.where(work > 0, instance.earliest, NEVER))
    soonest = costs.earliest_completions(instance)[:-1]
    release = np.minimum(np.minimum.reduceat(starts, first), soonest)
    jobs = np.add.reduceat(instance.least(work), first)
    return Machine(weights, speed, work, release, jobs, set())


def _count_budgets(instance: Instance, machine: Machine, effort: Effort) -> None:
    """A project may be unable to afford its modes of least work."""
    if len(instance.budget) and len(machine.work) > instance.size:
        for p in set(range(instance.projects)) - machine.counted:
            if effort.spent():
                return
            machine.jobs[p] = max(machine.jobs[p], _knapsack(instance, p, machine.work, effort))
            if not effort.spent():
                machine.counted.add(p)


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


def _completions(machine: Machine) -> Ints:
    """[P] the least possible first, second, ... completion.

    The schedule is made on an axis of units of work, on which the machine has speed 1.
    """
    total, release, jobs = machine.speed, machine.release, machine.jobs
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
