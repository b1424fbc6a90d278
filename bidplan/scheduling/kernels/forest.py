"""Prices a project exactly on a relaxation: no resources, and one outgoing arc for each activity.

The arcs that remain form a forest whose roots lead to the project's completion, so dynamic
programming finds its cheapest schedule. The tables have T columns. The last stands for all
starts from T - 1 on, at the least cost of any of them, which keeps the result a lower bound.
"""

from bidplan.protocol.arrays import NEVER, Ints
from bidplan.scheduling.instance import BASE, FLOOR, FROM, RESOURCE, SLOPE, UNITS, Instance
from bidplan.scheduling.jit import inline, kernel, part
from bidplan.scheduling.kernels.terms import completion_cost, lead_time


@kernel
def fill_costs(instance: Instance, tolls: Ints, table: Ints) -> None:
    """table[m, t] = the cost of mode m starting at t, plus the prices of what it uses.

    `tolls` [R, periods + 1] holds the running total of each resource's prices, which are >= 0.
    """
    cost, last, priced = instance.cost, table.shape[1] - 1, tolls.shape[1] - 1
    for m in range(len(table)):
        row, duration = table[m], instance.duration[m]
        for t in range(last + 1):
            row[t] = NEVER
        for e in range(cost.ptr[m], cost.ptr[m + 1]):
            since, base, slope = cost.data[e, FROM], cost.data[e, BASE], cost.data[e, SLOPE]
            low, high = max(since, instance.earliest[m]), instance.latest[m]
            if e + 1 < cost.ptr[m + 1]:
                high = min(high, cost.data[e + 1, FROM] - 1)
            for t in range(low, min(high + 1, last)):
                row[t] = base + slope * (t - since)
            if high >= max(low, last):
                cheapest = high if slope < 0 else max(low, last)
                row[last] = min(row[last], base + slope * (cheapest - since))
        for e in range(instance.use.ptr[m], instance.use.ptr[m + 1]):
            toll, units = tolls[instance.use.data[e, RESOURCE]], instance.use.data[e, UNITS]
            if toll[priced]:
                for t in range(instance.earliest[m], min(instance.latest[m] + 1, last, priced)):
                    row[t] += units * (toll[min(t + duration, priced)] - toll[t])


@kernel
def cheapest_forest(
    instance: Instance, order: Ints, parent: Ints, table: Ints, scratch: Ints, placed: Ints
) -> int:
    """The least cost of one project, or NEVER. `table` comes from `fill_costs` and is used up.

    `parent` [N] is each activity's remaining arc or -1, and `order` lists tails before heads.
    `scratch` is [2, T]. `placed` [N, 2] receives each activity's start and mode.
    """
    ends, best = scratch[0], scratch[1]
    last = table.shape[1] - 1
    for t in range(last + 1):
        ends[t] = completion_cost(instance.terms, 0, max(t, instance.terms[0, FLOOR]))
    for i in order:
        for a in range(instance.mode_ptr[i], instance.mode_ptr[i + 1]):
            for t in range(last):
                table[a, t + 1] = min(table[a, t + 1], table[a, t])
        arc = parent[i]
        if arc < 0:
            _add_subtree(instance, table, i, arc, arc, best, ends)
        else:
            j = instance.head[arc]
            for b in range(instance.mode_ptr[j], instance.mode_ptr[j + 1]):
                _add_subtree(instance, table, i, arc, b, best, table[b])
    completion = 0
    for t in range(last + 1):
        if ends[t] < ends[completion]:
            completion = t
    if ends[completion] < NEVER:
        for k in range(len(order) - 1, -1, -1):
            _trace(instance, table, order[k], parent[order[k]], completion, placed)
    return ends[completion]


@part
def _add_subtree(
    instance: Instance, table: Ints, i: int, arc: int, b: int, best: Ints, target: Ints
) -> None:
    """target[t] += the least cost of activity i and all before it, if its parent starts at t."""
    last = len(target) - 1
    for t in range(last + 1):
        best[t] = NEVER
    for a in range(instance.mode_ptr[i], instance.mode_ptr[i + 1]):
        lead, row = lead_time(instance, arc, a, b), table[a]
        low, high = min(max(lead, 0), last), max(min(last + lead, last), 0)
        into, source = best[low:high], row[low - lead :]
        for t in range(high - low):
            into[t] = min(into[t], source[t])
        for t in range(high, last + 1):
            best[t] = min(best[t], row[last])
    for t in range(last + 1):
        target[t] = target[t] + best[t] if max(target[t], best[t]) < NEVER else NEVER


@inline
def _trace(
    instance: Instance, table: Ints, i: int, arc: int, completion: int, placed: Ints
) -> None:
    """Places activity i at its cheapest, given where its parent is."""
    last, when, b = table.shape[1] - 1, completion, -1
    if arc >= 0:
        when, b = placed[instance.head[arc], 0], placed[instance.head[arc], 1]
    least = NEVER
    for a in range(instance.mode_ptr[i], instance.mode_ptr[i + 1]):
        t = last if when == last else min(when - lead_time(instance, arc, a, b), last)
        if t >= 0 and table[a, t] < least:
            least = table[a, t]
            while t > 0 and table[a, t - 1] == least:
                t -= 1
            placed[i, 0], placed[i, 1] = t, a
