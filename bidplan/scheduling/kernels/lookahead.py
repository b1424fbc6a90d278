"""Bounds a partial schedule of one project, for every mode and start of one more activity.

The unplaced activities are scheduled exactly on a forest of their arcs, each against the load of
the placed ones. That is a lower bound, because expediting costs are convex: several activities
together add at least what each adds alone. Nothing assumes that costs rise with time.

It covers the dissertation's rules on budgets (NRF, NEC), windows (EST, MD), start costs (MC) and
expediting (REC), each for all unplaced activities at once.
"""

from typing import NamedTuple

import numpy as np

from bidplan.protocol.arrays import NEVER, Flags, Ints, Ragged
from bidplan.scheduling.instance import CAPACITY, FLOOR, LIMIT, RESOURCE, UNIT_COST, UNITS, Instance
from bidplan.scheduling.jit import inline, part
from bidplan.scheduling.kernels.terms import arc_lag, completion_cost, lead_time

# Columns of `Partial.placed`.
START, MODE = 0, 1
# Columns of `Partial.window` and `Partial.span`.
LOW, HIGH = 0, 1


class Partial(NamedTuple):
    """One project over T periods, with its first activities in `order` placed."""

    order: Ints  # [N] tails before heads
    parent: Ints  # [N] the arc that the forest keeps, or -1
    before: Ragged  # by activity: (tail, arc)
    after: Ragged  # by activity: (head, arc)
    table: Ints  # [M, T] priced costs by start, with the expediting that a mode needs alone
    window: Ints  # [M, 2] the starts that are still of interest
    supply: Ints  # [R, 3, T]
    spend: Ints  # [M, B] beyond the least of the activity's modes
    budget: Ints  # [B, 3] after every activity has spent its least
    placed: Ints  # [N, 2] the mode is -1 if unplaced
    load: Ints  # [R, T]
    spent: Ints  # [B]
    bound: Ints  # [M, T] what `look_ahead` finds, within `span`
    span: Ints  # [M, 2]
    on_path: Flags  # [N] scratch
    rows: Ints  # [3, T + 1] scratch


@part
def place(instance: Instance, partial: Partial, i: int, m: int, start: int) -> int:
    """Adds activity i. Returns what that costs, or NEVER if it is ruled out."""
    cost, fits = partial.table[m, start], partial.table[m, start] < NEVER
    partial.placed[i, START], partial.placed[i, MODE] = start, m
    for e in range(instance.use.ptr[m], instance.use.ptr[m + 1]):
        r, units = instance.use.data[e, RESOURCE], instance.use.data[e, UNITS]
        supply, load = partial.supply[r], partial.load[r]
        for t in range(start, start + instance.duration[m]):
            cost += _shared_excess(load[t], units, supply[CAPACITY, t]) * supply[UNIT_COST, t]
            load[t] += units
            fits &= load[t] <= supply[CAPACITY, t] + supply[LIMIT, t]
    spending = _spending(partial, m)
    for b in range(len(partial.spent)):
        partial.spent[b] += partial.spend[m, b]
    return cost + spending if fits and spending < NEVER else NEVER


@part
def clear(partial: Partial, end: int) -> None:
    """Removes all activities, which finish by `end`."""
    for i in range(len(partial.placed)):
        partial.placed[i, MODE] = -1
    for r in range(len(partial.load)):
        for t in range(end):
            partial.load[r, t] = 0
    for b in range(len(partial.spent)):
        partial.spent[b] = 0


@inline
def _shared_excess(load: int, units: int, capacity: int) -> int:
    """The units to buy for the two together, beyond those for each alone."""
    return max(load + units - capacity, 0) - max(load - capacity, 0) - max(units - capacity, 0)


@inline
def _spending(partial: Partial, m: int) -> int:
    cost = 0
    for b in range(len(partial.spent)):
        over, more = partial.spent[b] - partial.budget[b, CAPACITY], partial.spend[m, b]
        if over + more > partial.budget[b, LIMIT]:
            return NEVER
        cost += (max(over + more, 0) - max(over, 0)) * partial.budget[b, UNIT_COST]
    return cost


@part
def look_ahead(instance: Instance, partial: Partial, depth: int, end: int, target: int) -> None:
    """For each mode and start of `target`, the least that all unplaced activities and the
    completion cost. The first `depth` activities are placed, and finish by `end`."""
    unplaced, last = partial.order[depth:], max(end, instance.terms[0, FLOOR])
    first = last
    for i in unplaced:
        partial.on_path[i], soonest = False, NEVER
        for m in range(instance.mode_ptr[i], instance.mode_ptr[i + 1]):
            _own_costs(instance, partial, i, m, end)
            if partial.span[m, LOW] <= partial.span[m, HIGH]:
                soonest = min(soonest, partial.span[m, LOW] + instance.duration[m])
                last = max(last, partial.span[m, HIGH] + instance.duration[m])
        first = max(first, soonest)
    i = target
    while i >= 0:
        partial.on_path[i] = True
        i = instance.head[partial.parent[i]] if partial.parent[i] >= 0 else -1
    ends = partial.rows[2]
    for t in range(first, last + 1):
        ends[t] = completion_cost(instance.terms, 0, t)
    # All other activities pass their costs up to the target's path, and the path passes them down.
    for i in unplaced:
        if not partial.on_path[i]:
            _pass_up(instance, partial, i, first, last)
    for k in range(len(unplaced) - 1, -1, -1):
        if partial.on_path[unplaced[k]]:
            _pass_down(instance, partial, unplaced[k], first, last)


@inline
def arc_window(instance: Instance, partial: Partial, i: int, m: int) -> tuple[int, int]:
    """The starts that the placed activities allow."""
    low, high = instance.earliest[m], instance.latest[m]
    for e in range(partial.before.ptr[i], partial.before.ptr[i + 1]):
        other = partial.placed[partial.before.data[e, 0]]
        if other[MODE] >= 0:
            low = max(
                low, other[START] + arc_lag(instance, partial.before.data[e, 1], other[MODE], m)
            )
    for e in range(partial.after.ptr[i], partial.after.ptr[i + 1]):
        other = partial.placed[partial.after.data[e, 0]]
        if other[MODE] >= 0:
            high = min(
                high, other[START] - arc_lag(instance, partial.after.data[e, 1], m, other[MODE])
            )
    return low, high


@inline
def _own_costs(instance: Instance, partial: Partial, i: int, m: int, end: int) -> None:
    """Fills a mode's span and row: its cost at each start, beside the placed activities."""
    low, high = arc_window(instance, partial, i, m)
    low, high = max(low, partial.window[m, LOW]), min(high, partial.window[m, HIGH])
    for e in range(partial.before.ptr[i], partial.before.ptr[i + 1]):
        j, arc = partial.before.data[e, 0], partial.before.data[e, 1]
        if partial.placed[j, MODE] < 0 and instance.rank[j] < instance.rank[i]:
            soonest = NEVER
            for a in range(instance.mode_ptr[j], instance.mode_ptr[j + 1]):
                if partial.span[a, LOW] <= partial.span[a, HIGH]:
                    soonest = min(soonest, partial.span[a, LOW] + arc_lag(instance, arc, a, m))
            low = max(low, soonest)
    spending, row = _spending(partial, m), partial.bound[m]
    if spending == NEVER or low > high:
        partial.span[m, LOW], partial.span[m, HIGH] = 1, 0
        return
    duration = instance.duration[m]
    busy = max(min(end, high + duration), low)
    _crowding(instance, partial, m, low, busy)
    costs, blocks = partial.rows[0], partial.rows[1]
    for t in range(low, high + 1):
        row[t] = partial.table[m, t] + spending if partial.table[m, t] < NEVER else NEVER
    for t in range(low, min(busy, high + 1)):
        until = min(t + duration, busy)
        blocked = blocks[until] > blocks[t] or row[t] == NEVER
        row[t] = NEVER if blocked else row[t] + costs[until] - costs[t]
    while low <= high and row[low] == NEVER:
        low += 1
    partial.span[m, LOW], partial.span[m, HIGH] = low, high


@inline
def _crowding(instance: Instance, partial: Partial, m: int, low: int, busy: int) -> None:
    """Fills two scratch rows: running totals over [low, busy] of what mode m adds to the
    expediting in each period, and of the periods in which it does not fit."""
    costs, blocks = partial.rows[0], partial.rows[1]
    for t in range(low, busy + 1):
        costs[t], blocks[t] = 0, 0
    one = np.uint64(1)
    for e in range(instance.use.ptr[m], instance.use.ptr[m + 1]):
        r, units = instance.use.data[e, RESOURCE], instance.use.data[e, UNITS]
        supply, load = partial.supply[r], partial.load[r]
        capacity, limit, unit_cost = supply[CAPACITY], supply[LIMIT], supply[UNIT_COST]
        for u in range(np.uint64(low), np.uint64(busy)):
            costs[u + one] += _shared_excess(load[u], units, capacity[u]) * unit_cost[u]
            blocks[u + one] += load[u] + units > capacity[u] + limit[u]
    for t in range(low, busy):
        costs[t + 1] += costs[t]
        blocks[t + 1] += blocks[t]


@inline
def _add(row: Ints, more: Ints, low: int, high: int) -> None:
    for t in range(np.uint64(low), np.uint64(max(high + 1, low))):
        row[t] = row[t] + more[t] if max(row[t], more[t]) < NEVER else NEVER


@inline
def _parent_modes(instance: Instance, arc: int) -> range:
    """The completion, which is the parent where there is no arc, counts as one mode."""
    if arc < 0:
        return range(arc, arc + 1)
    return range(instance.mode_ptr[instance.head[arc]], instance.mode_ptr[instance.head[arc] + 1])


@part
def _pass_up(instance: Instance, partial: Partial, i: int, first: int, last: int) -> None:
    """Adds activity i's least cost, for each start of its parent, to the parent's rows."""
    span, best, arc = partial.span, partial.rows[0], partial.parent[i]
    for a in range(instance.mode_ptr[i], instance.mode_ptr[i + 1]):
        for t in range(span[a, LOW], span[a, HIGH]):
            partial.bound[a, t + 1] = min(partial.bound[a, t + 1], partial.bound[a, t])
    for b in _parent_modes(instance, arc):
        low, high = (span[b, LOW], span[b, HIGH]) if arc >= 0 else (first, last)
        for t in range(low, high + 1):
            best[t] = NEVER
        for a in range(instance.mode_ptr[i], instance.mode_ptr[i + 1]):
            if span[a, LOW] <= span[a, HIGH]:
                lead = lead_time(instance, arc, a, b)
                row, top = partial.bound[a], span[a, HIGH]
                for t in range(max(low, span[a, LOW] + lead), high + 1):
                    best[t] = min(best[t], row[min(t - lead, top)])
        _add(partial.bound[b] if arc >= 0 else partial.rows[2], best, low, high)


@part
def _pass_down(instance: Instance, partial: Partial, i: int, first: int, last: int) -> None:
    """Adds the least cost of everything beyond activity i to each of its starts."""
    span, best, arc = partial.span, partial.rows[0], partial.parent[i]
    for a in range(instance.mode_ptr[i], instance.mode_ptr[i + 1]):
        for t in range(span[a, LOW], span[a, HIGH] + 1):
            best[t] = NEVER
        for b in _parent_modes(instance, arc):
            low, high = (span[b, LOW], span[b, HIGH]) if arc >= 0 else (first, last)
            row = partial.bound[b] if arc >= 0 else partial.rows[2]
            lead = lead_time(instance, arc, a, b)
            least, later = NEVER, high
            for t in range(span[a, HIGH], span[a, LOW] - 1, -1):
                while later >= max(t + lead, low):
                    least, later = min(least, row[later]), later - 1
                best[t] = min(best[t], least)
        _add(partial.bound[a], best, span[a, LOW], span[a, HIGH])
