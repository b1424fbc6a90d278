"""The generalised critical path method, with a window for each mode."""

from bidplan.protocol.arrays import NEVER, Ints
from bidplan.scheduling.instance import CAPACITY, LIMIT, RESOURCE, UNITS, Instance
from bidplan.scheduling.jit import inline, kernel
from bidplan.scheduling.kernels.terms import arc_lag

# Windows are valid after any pass. Only cycles of mode-dependent lags can need very many.
_MOST_PASSES = 200


@kernel
def propagate(instance: Instance, forward: Ints, backward: Ints, cause: Ints) -> int:
    """Narrows the windows in place, along the arcs in the two given orders.

    Returns an activity that is left without a mode, or -1. `cause` [N] receives the arc that
    last delayed each activity.
    """
    for _ in range(_MOST_PASSES):
        changed = False
        for arc in forward:
            if _delay_head(instance, arc):
                cause[instance.head[arc]] = arc
                changed = True
            if _stranded(instance, instance.head[arc]):
                return instance.head[arc]
        for arc in backward:
            changed |= _advance_tail(instance, arc)
        for m in range(len(instance.duration)):
            changed |= _skip_shortages(instance, m)
        for i in range(len(instance.rank)):
            if _stranded(instance, i):
                return i
        if not changed:
            break
    return -1


@inline
def _stranded(instance: Instance, i: int) -> bool:
    for m in range(instance.mode_ptr[i], instance.mode_ptr[i + 1]):
        if instance.earliest[m] <= instance.latest[m]:
            return False
    return True


@inline
def _delay_head(instance: Instance, arc: int) -> bool:
    """earliest(head mode) >= the least, over usable tail modes, of earliest + lag."""
    i, j, changed = instance.tail[arc], instance.head[arc], False
    for b in range(instance.mode_ptr[j], instance.mode_ptr[j + 1]):
        soonest = NEVER
        for a in range(instance.mode_ptr[i], instance.mode_ptr[i + 1]):
            if instance.earliest[a] <= instance.latest[a]:
                soonest = min(soonest, instance.earliest[a] + arc_lag(instance, arc, a, b))
        if instance.earliest[b] < soonest < NEVER and instance.earliest[b] <= instance.latest[b]:
            instance.earliest[b], changed = soonest, True
    return changed


@inline
def _advance_tail(instance: Instance, arc: int) -> bool:
    """latest(tail mode) <= the greatest, over usable head modes, of latest - lag."""
    i, j, changed = instance.tail[arc], instance.head[arc], False
    for a in range(instance.mode_ptr[i], instance.mode_ptr[i + 1]):
        last = -NEVER
        for b in range(instance.mode_ptr[j], instance.mode_ptr[j + 1]):
            if instance.earliest[b] <= instance.latest[b]:
                last = max(last, instance.latest[b] - arc_lag(instance, arc, a, b))
        if -NEVER < last < instance.latest[a] and instance.earliest[a] <= instance.latest[a]:
            instance.latest[a], changed = last, True
    return changed


@inline
def _skip_shortages(instance: Instance, m: int) -> bool:
    """Moves a mode's window off periods in which it would not fit even alone."""
    supply, duration = instance.supply, instance.duration[m]
    first, last = instance.earliest[m], instance.latest[m]
    for e in range(instance.use.ptr[m], instance.use.ptr[m + 1]):
        r, units = instance.use.data[e, RESOURCE], instance.use.data[e, UNITS]
        row, lasting = supply.ptr[r], supply.ptr[r + 1] - supply.ptr[r] - 1
        if supply.data[row + lasting, CAPACITY] + supply.data[row + lasting, LIMIT] < units:
            last = min(last, lasting - duration)
        t = first
        while t < min(first + duration, lasting) and first <= last:
            if supply.data[row + t, CAPACITY] + supply.data[row + t, LIMIT] < units:
                first = t + 1
            t += 1
    changed = first != instance.earliest[m] or last != instance.latest[m]
    instance.earliest[m], instance.latest[m] = first, last
    return changed
