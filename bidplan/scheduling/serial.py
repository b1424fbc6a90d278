"""Serial schedules of an instance, from a list or from a known schedule."""

import math

import numpy as np

from bidplan.protocol.arrays import NEVER, Floats, Ints, Ragged, extended, owners
from bidplan.protocol.messages import Schedule
from bidplan.scheduling import costs, network
from bidplan.scheduling.encode import MOST_CELLS, too_large
from bidplan.scheduling.instance import CAPACITY, LIMIT, UNIT_COST, Instance
from bidplan.scheduling.kernels import serial
from bidplan.scheduling.kernels.lanes import WIDTH
from bidplan.scheduling.kernels.ordering import follow_arcs

# Profiles of this size cost nothing worth saving, so they cover the whole horizon.
_SMALL_PROFILES = 500_000

Choice = tuple[Ints, Ints, Ints | int, int]  # order, modes, wait and rush


def choice_for(instance: Instance, schedule: Schedule) -> Choice:
    """What builds the schedule again: each activity waits for its own start."""
    order = np.lexsort((instance.rank, schedule.start))
    return order, costs.chosen_modes(instance, schedule), schedule.start, 1


def working_horizon(instance: Instance, likely_end: int) -> int:
    """The periods that a search looks at: all, or generously more than a plan is likely to need."""
    rows = max(instance.supply.rows, 1)
    needed = int((instance.earliest + instance.duration).max())
    ample = _SMALL_PROFILES // rows
    if ample > 20 * likely_end and not len(costs.falling_modes(instance)):  # no reason to wait
        ample = min(ample, 20 * likely_end + 2 * int(np.diff(instance.supply.ptr).max(initial=0)))
    periods = max(needed, 2 * likely_end, ample)
    periods = min(periods, instance.horizon, max(needed, likely_end, 4 * MOST_CELLS // rows))
    if periods * rows > 4 * MOST_CELLS:
        raise too_large(
            f"{rows:,} renewable resources over {periods:,} periods pass the limit of "
            f"{4 * MOST_CELLS:,} resource periods; use longer periods"
        )
    return periods


def budget_tally(instance: Instance, spent: Ints) -> Ints:
    """A fresh `State.tally` for what some modes spend."""
    tally = np.zeros(6, np.int64)
    tally[serial.BUDGET_COST] = costs.expediting_cost(instance.budget, spent)
    over = spent - instance.budget[:, CAPACITY] - instance.budget[:, LIMIT]
    tally[serial.BUDGET_EXCESS] = over.clip(min=0).sum()
    return tally


class SerialSchedule:
    """The arrays of the serial-schedule kernel for one instance."""

    def __init__(self, instance: Instance, periods: int, weight: Floats | None = None) -> None:
        self.instance = instance
        self.layout = _layout(instance, periods, weight)
        n = instance.size
        free = np.empty((instance.supply.rows, periods + WIDTH), np.int32)
        for r in range(len(free)):
            supply = instance.supply.row(r)[: periods + 1]
            total = supply[:, CAPACITY] + supply[:, LIMIT]
            free[r, : len(total)], free[r, len(total) :] = total, total[-1:]
        order, position, mode, wait, rush, push = np.zeros((6, n), np.int64)
        start, finish, kept_start = np.zeros((3, n), np.int64)
        sums, kept_sums = np.zeros((2, n + 1, 3), np.int64)
        guide, kept_guide = np.zeros((2, n + 1))
        open_ends = np.diff(self.layout.endings.ptr)
        spent = np.zeros(len(instance.budget), np.int64)
        self.state = serial.State(
            *(order, position, mode, wait, rush, push, start, finish, kept_start),
            *(sums, kept_sums, guide, kept_guide, free, open_ends, spent),
            budget_tally(instance, spent),
        )

    @property
    def violation(self) -> int:
        """0 just when the schedule is feasible."""
        excess = self.state.tally[serial.BUDGET_EXCESS]
        return int(self.state.sums[-1, serial.VIOLATION] + excess)

    @property
    def end(self) -> int:
        return int(self.state.sums[-1, serial.END])

    @property
    def cost(self) -> int:
        program = self.instance.terms[-1]
        completion = costs.completion_costs(program, max(self.end, program[-1]))
        listed = self.state.sums[-1, serial.COST] + self.state.tally[serial.BUDGET_COST]
        return int(listed + completion)

    @property
    def schedule(self) -> Schedule:
        return Schedule(self.state.start.copy(), self.state.mode - self.instance.mode_ptr[:-1])

    def build(self, wanted: Ints, modes: Ints, wait: Ints | int = 0, rush: Ints | int = 0) -> None:
        """Places the activities as nearly in the `wanted` order as the arcs allow."""
        instance, state, n = self.instance, self.state, self.instance.size
        serial.seek(instance, self.layout, state, 0)
        follow_arcs(self.layout.before, wanted, state.order, np.full(n, -1), np.empty(n, np.int64))
        state.position[state.order] = np.arange(n)
        state.mode[:], state.wait[:], state.rush[:] = modes, wait, rush
        state.spent[:] = costs.spending(instance, modes)
        state.tally[:] = budget_tally(instance, state.spent)
        serial.rebuild(instance, self.layout, state, 0, n, False, math.inf, NEVER)
        serial.keep(state)

    def adopt(self, schedule: Schedule) -> None:
        """Builds a schedule that is no worse than the given one, with little waiting."""
        wanted, modes, _, _ = given = choice_for(self.instance, schedule)
        self.build(*given)
        exact, rush = (self.violation, self.cost), self._rushed()
        self.build(wanted, modes, 0, rush)
        wait = np.zeros(len(modes), np.int64)
        for _ in range(3):
            if (self.violation, self.cost) <= exact:
                return
            wait = np.where(self.state.start < schedule.start, schedule.start, wait)
            self.build(wanted, modes, wait, rush)
        if (self.violation, self.cost) > exact:
            self.build(*given)

    def sort(self) -> None:
        """Lists the activities by start, so that a move meets its neighbours in time, unless
        that makes the schedule worse."""
        state, before = self.state, (self.violation, self.cost)
        order, choices = state.order.copy(), (state.mode, state.wait, state.rush)
        self.build(np.lexsort((self.instance.rank, state.start)), *choices)
        if (self.violation, self.cost) > before:
            self.build(order, *choices)

    def _rushed(self) -> Ints:
        """[N] 1 for the activities that use a resource in a period in which it is expedited."""
        state, layout = self.state, self.layout
        dear = np.flatnonzero(layout.extra_row)
        bought = np.zeros((len(layout.extra), state.free.shape[1] + 1), np.int64)
        bought[1:, 1:] = (state.free[dear] < layout.extra[1:]).cumsum(axis=1)
        use = self.instance.use.take(state.mode)
        who, row = owners(use.ptr), layout.extra_row[use.data[:, 0]]
        finish = state.start + self.instance.duration[state.mode]
        hit = bought[row, finish[who]] > bought[row, state.start[who]]
        return (np.bincount(who[hit], minlength=len(finish)) > 0).astype(np.int64)


def _unsigned(rows: Ragged) -> Ragged:
    return Ragged._make(each.astype(np.uint32) for each in rows)


def _layout(instance: Instance, periods: int, weight: Floats | None) -> serial.Layout:
    n, tail, head = instance.size, instance.tail, instance.head
    project, arcs = owners(instance.project_ptr), np.arange(len(tail))
    ordered, ending = network.ordering_arcs(instance), network.ending_activities(instance)
    dear = costs.dear_resources(instance)
    extra_row = np.zeros(instance.supply.rows, np.int64)
    extra_row[dear] = np.arange(1, len(dear) + 1)
    extra = np.zeros((len(dear) + 1, periods + WIDTH), np.int32)
    extra_cost = np.zeros(extra.shape, np.int64)
    for r in dear:
        supply = extended(instance.supply.row(r), periods + WIDTH)
        extra[extra_row[r]] = supply[:, LIMIT] * (supply[:, UNIT_COST] > 0)
        extra_cost[extra_row[r]] = supply[:, UNIT_COST]
    waits = instance.lags.data[:, 0] == instance.duration[instance.lag_modes()[0]]
    simple = ordered & instance.by_arc(np.logical_and, waits)
    costly = np.logical_or.reduceat(instance.cost.data[:, 1:].any(axis=1), instance.cost.ptr[:-1])
    plain = ~instance.most(costly)
    plain[head[~simple]] = plain[tail[~ordered]] = False
    return serial.Layout(
        periods=periods,
        project=project,
        use=_unsigned(instance.use),
        plain=plain,
        awaited=_unsigned(network.grouped(head, n, tail)),
        before=network.grouped(head, n, tail, arcs, ordered),
        after=network.grouped(tail, n, head, arcs, ordered),
        backward=np.bincount(tail[~ordered], minlength=n) > 0,
        cycles=network.grouped(instance.cycle, int(instance.cycle.max()) + 1, np.arange(n)),
        ending=ending,
        endings=network.grouped(project[ending], instance.projects, np.flatnonzero(ending)),
        extra_row=extra_row,
        extra=extra,
        extra_cost=extra_cost,
        weight=np.zeros(len(instance.duration)) if weight is None else weight,
        toll=np.zeros(len(instance.duration)),
    )
