"""The serial schedule: activities in list order, each at its earliest start.

The resource profiles always hold exactly the first `cursor` activities of the list, so a change
is rebuilt from its own position only. What cannot be met (a deadline, a maximum lag, a capacity)
is counted as violation, which lets a search walk towards feasibility.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bidplan.protocol.arrays import NEVER, Flags, Floats, Ints, Ragged
from bidplan.scheduling.instance import FLOOR, RESOURCE, UNITS, Instance
from bidplan.scheduling.jit import inline, kernel
from bidplan.scheduling.kernels import lanes
from bidplan.scheduling.kernels.terms import arc_lag, completion_cost, index, start_cost

# Columns of `Layout.before` and `Layout.after`.
OTHER, ARC, ORDERED = 0, 1, 2
# Entries of `State.tally`.
CURSOR, WORK, TOUCHED_FROM, TOUCHED_TO, BUDGET_COST, BUDGET_EXCESS = range(6)
# Columns of `State.sums`: running totals along the list.
COST, VIOLATION, END = range(3)
# What `rebuild` ends with.
GAVE_UP, UNCHANGED, REBUILT = range(3)

_MOST_PUSHES = 60
# The longest duration whose first fit is found within one vector.
_SHORT = 16


class Layout(NamedTuple):
    """What a serial schedule looks up. T is the working horizon; E resources have expediting."""

    periods: int  # T; the profiles are padded by `lanes.WIDTH`
    project: Ints  # [N]
    use: Ragged  # as in the instance, but unsigned, which saves Numba's test for negative indices
    plain: Flags  # [N] it costs nothing, and only `awaited` and its own window hold it
    awaited: Ragged  # by plain activity: (other activity,) that must have finished
    before: Ragged  # by activity: (other activity, arc, 1 if it is listed first) of incoming arcs
    after: Ragged  # likewise for outgoing arcs
    backward: Flags  # [N] some outgoing arc may lead to an activity that is listed first
    cycles: Ragged  # by `Instance.cycle`: (activity,)
    ending: Flags  # [N] may be the last of its project to finish
    endings: Ragged  # by project: (activity,) of those
    extra_row: Ints  # [R] the resource's row in `extra`; row 0 is all zeros
    extra: NDArray[np.int32]  # [E + 1, T] the expediting limit, where it costs something
    extra_cost: Ints  # [E + 1, T]
    weight: Floats  # [M] what a search pays for each period by which a mode finishes later
    toll: Floats  # [M] and what it pays for choosing the mode


class State(NamedTuple):
    """A list, the choices that go with it, and the schedule that they give."""

    order: Ints  # [N] activities
    position: Ints  # [N] the inverse of `order`
    mode: Ints  # [N] among all M
    wait: Ints  # [N] the activity chooses not to start sooner
    rush: Ints  # [N] 1 if it buys expediting rather than wait
    push: Ints  # [N] the start that a maximum lag asks for, during one rebuild
    start: Ints  # [N]
    finish: Ints  # [N] of the activities before the cursor
    kept_start: Ints  # [N] `start` before the change that is being tried
    sums: Ints  # [N + 1, 3] totals of the first k activities
    kept_sums: Ints  # [N + 1, 3]
    guide: Floats  # [N + 1] the running total of weight * finish + toll
    kept_guide: Floats  # [N + 1]
    free: NDArray[np.int32]  # [R, T] capacity + limit - use
    open_ends: Ints  # [P] ending activities that are not yet placed
    spent: Ints  # [B]
    tally: Ints


@kernel
def rebuild(
    instance: Instance,
    layout: Layout,
    state: State,
    first: int,
    last: int,
    same_modes: bool,
    most_loss: float,
    most_violation: int,
) -> int:
    """Places the list anew after a change to positions `first` to `last`.

    The cursor must be at `first`. Past `last`, the old and the new list hold the same activities
    so far: the rebuild ends early if they lie as before, or if the new ones have lost too much.
    `keep` or `discard` must follow.
    """
    order, sums, tally = state.order, state.sums, state.tally
    k, lowest, highest, pushes, moved, outcome = first, first, first, 0, 0, REBUILT
    while k < len(order):
        k = index(k)
        i = index(order[k])
        earliest, latest = _window(instance, layout, state, i, k)
        start, fits = _choose_start(instance, layout, state, i, earliest, latest)
        if start > latest and fits and pushes < _MOST_PUSHES:
            back = _push_back(instance, layout, state, i, k, start)
            if back < k:
                for j in order[back:k]:
                    moved -= state.start[j] != state.kept_start[j]
                tally[CURSOR] = k
                seek(instance, layout, state, back)
                k, lowest, pushes = back, min(lowest, back), pushes + 1
                last = max(last, highest)
                continue
        violation = max(earliest - start, 0) + max(start - latest, 0)
        _record(instance, layout, state, i, k, start, violation + (0 if fits else 1))
        moved += start != state.kept_start[i]
        k += 1
        highest = max(highest, k)
        if sums[k, VIOLATION] > most_violation:
            outcome = GAVE_UP
            break
        if k > last:
            loss = sums[k, COST] - state.kept_sums[k, COST]
            same = loss == 0 and sums[k, VIOLATION] == state.kept_sums[k, VIOLATION]
            if same and same_modes and moved == 0:
                outcome = UNCHANGED
                break
            if loss + state.guide[k] - state.kept_guide[k] > most_loss:
                outcome = GAVE_UP
                break
    if pushes:
        for j in order[lowest:highest]:
            state.push[j] = 0
    tally[CURSOR], tally[TOUCHED_FROM], tally[TOUCHED_TO] = k, lowest, highest
    return outcome


@kernel
def keep(state: State) -> None:
    """Makes the schedule that `rebuild` made the current one."""
    for k in range(state.tally[TOUCHED_FROM], state.tally[TOUCHED_TO]):
        i = state.order[k]
        state.kept_start[i] = state.start[i]
        state.kept_guide[k + 1] = state.guide[k + 1]
        for column in range(3):
            state.kept_sums[k + 1, column] = state.sums[k + 1, column]


@inline
def discard(instance: Instance, layout: Layout, state: State) -> None:
    """Takes back what `rebuild` placed. The caller then takes back its change to the list."""
    seek(instance, layout, state, state.tally[TOUCHED_FROM])
    for k in range(state.tally[TOUCHED_FROM], state.tally[TOUCHED_TO]):
        i = state.order[k]
        state.start[i] = state.kept_start[i]
        state.guide[k + 1] = state.kept_guide[k + 1]
        for column in range(3):
            state.sums[k + 1, column] = state.kept_sums[k + 1, column]


@kernel
def seek(instance: Instance, layout: Layout, state: State, cursor: int | np.int64) -> None:
    """Makes the profiles hold the first `cursor` activities, at their present starts."""
    now = state.tally[CURSOR]
    sign = np.int64(1 if cursor > now else -1)
    for k in range(min(now, cursor), max(now, cursor)):
        occupy(instance, layout, state, index(state.order[k]), sign)
    state.tally[CURSOR] = cursor
    state.tally[WORK] += abs(cursor - now) // 4


@inline
def schedule_cost(instance: Instance, state: State) -> int:
    """The whole objective, after a rebuild that reached the end of the list."""
    n, program = len(state.order), len(instance.terms) - 1
    end = max(state.sums[n, END], instance.terms[program, FLOOR])
    completion = completion_cost(instance.terms, program, end)
    return state.sums[n, COST] + state.tally[BUDGET_COST] + completion


@inline
def _window(instance: Instance, layout: Layout, state: State, i: int, k: int) -> tuple[int, int]:
    """The starts that the activities before position k leave to activity i."""
    m = index(state.mode[i])
    earliest, latest = instance.earliest[m], instance.latest[m]
    if layout.plain[i]:
        for e in range(layout.awaited.ptr[i], layout.awaited.ptr[i + 1]):
            earliest = max(earliest, state.finish[layout.awaited.data[e, 0]])
        return earliest, latest
    for e in range(layout.before.ptr[i], layout.before.ptr[i + 1]):
        j = layout.before.data[e, OTHER]
        if state.position[j] < k:
            lag = arc_lag(instance, layout.before.data[e, ARC], state.mode[j], m)
            earliest = max(earliest, state.start[j] + lag)
    if layout.backward[i]:
        for e in range(layout.after.ptr[i], layout.after.ptr[i + 1]):
            j = layout.after.data[e, OTHER]
            if state.position[j] < k:
                lag = arc_lag(instance, layout.after.data[e, ARC], m, state.mode[j])
                latest = min(latest, state.start[j] - lag)
    return earliest, latest


@inline
def avoids_expediting(layout: Layout, state: State, i: int) -> bool:
    return bool(state.rush[i] == 0 and len(layout.extra) > 1)


@inline
def _choose_start(
    instance: Instance, layout: Layout, state: State, i: int, earliest: int, latest: int
) -> tuple[int, bool]:
    """The start, and whether it fits. Waiting and thrift give way to the window."""
    m = index(state.mode[i])
    last = layout.periods - instance.duration[m]
    earliest = max(earliest, state.push[i])
    begin = max(earliest, min(state.wait[i], latest))
    thrifty = avoids_expediting(layout, state, i)
    while True:
        final = begin == earliest and not thrifty
        start = first_fit(
            instance, layout, state, m, begin, last if final else min(latest, last), thrifty
        )
        if start < NEVER:
            return start, True
        if final:
            return last if last < latest else min(earliest, last), False
        if not thrifty:
            begin = earliest
        thrifty = False


@inline
def first_fit(
    instance: Instance, layout: Layout, state: State, m: int, start: int, last: int, thrifty: bool
) -> int:
    """The first start up to `last` at which every demand fits, or NEVER."""
    duration, t = instance.duration[m], start
    while start <= last:
        fits = _room(instance, layout, state, m, t, thrifty)
        if duration <= _SHORT:
            # Each step doubles the run of periods that a bit stands for, up to the duration.
            for run in (1, 2, 4, 8):
                fits &= fits >> min(run, max(duration - run, 0))
            if fits:
                start += lanes.lowest_bit(fits)
                break
            t = start = start + lanes.WIDTH + 1 - duration
        else:
            width = min(start + duration - t, lanes.WIDTH)
            clashes = (lanes.ALL - fits) & ((1 << width) - 1)
            if clashes:
                start = t + lanes.bit_length(clashes)
            t += width
            if t == start + duration:
                break
    return start if start <= last else NEVER


@inline
def _room(instance: Instance, layout: Layout, state: State, m: int, t: int, thrifty: bool) -> int:
    """Bit b says that every demand of mode m fits in period t + b."""
    fits = lanes.ALL
    for e in range(layout.use.ptr[m], layout.use.ptr[m + 1]):
        r, units = layout.use.data[e, RESOURCE], layout.use.data[e, UNITS]
        if thrifty:
            fits &= lanes.room_without(state.free, r, t, units, layout.extra, layout.extra_row[r])
        else:
            fits &= lanes.room(state.free, r, t, units)
    return fits


@inline
def _push_back(instance: Instance, layout: Layout, state: State, i: int, k: int, start: int) -> int:
    """Asks the placed activities that hold i too early to start later. Returns the first one's
    position, or k if that cannot help."""
    m, back = state.mode[i], k
    if start > instance.latest[m]:
        return k
    for e in range(layout.after.ptr[i], layout.after.ptr[i + 1]):
        j = layout.after.data[e, OTHER]
        if state.position[j] < k:
            needed = start + arc_lag(instance, layout.after.data[e, ARC], m, state.mode[j])
            if state.start[j] < needed <= instance.latest[state.mode[j]]:
                state.push[j] = max(state.push[j], needed)
                back = min(back, state.position[j])
    return back


@inline
def _record(
    instance: Instance, layout: Layout, state: State, i: int, k: int, start: int, violation: int
) -> None:
    """Places activity i, and extends the running totals by it."""
    m, p = index(state.mode[i]), index(layout.project[i])
    finish = start + instance.duration[m]
    state.start[i] = start
    cost = 0 if layout.plain[i] else start_cost(instance.cost, m, start)
    if len(layout.extra) > 1:
        cost += _expediting(instance, layout, state, m, start)
    occupy(instance, layout, state, i, np.int64(1))
    if layout.ending[i] and state.open_ends[p] == 0:
        completion = instance.terms[p, FLOOR]
        for e in range(layout.endings.ptr[p], layout.endings.ptr[p + 1]):
            j = layout.endings.data[e, 0]
            completion = max(completion, state.start[j] + instance.duration[state.mode[j]])
        cost += completion_cost(instance.terms, p, completion)
    state.sums[k + 1, COST] = state.sums[k, COST] + cost
    state.sums[k + 1, VIOLATION] = state.sums[k, VIOLATION] + violation
    state.sums[k + 1, END] = max(state.sums[k, END], finish)
    state.guide[k + 1] = state.guide[k] + layout.weight[m] * finish + layout.toll[m]
    state.tally[WORK] += 1


@inline
def _expediting(instance: Instance, layout: Layout, state: State, m: int, start: int) -> int:
    """What mode m adds to the expediting bought."""
    cost = 0
    for e in range(instance.use.ptr[m], instance.use.ptr[m + 1]):
        r, units = instance.use.data[e, RESOURCE], instance.use.data[e, UNITS]
        row = layout.extra_row[r]
        if row:
            for t in range(start, start + instance.duration[m]):
                regular = max(state.free[r, t] - layout.extra[row, t], 0)
                cost += max(units - regular, 0) * layout.extra_cost[row, t]
    return cost


@inline
def occupy(instance: Instance, layout: Layout, state: State, i: int, sign: np.int64) -> None:
    """Adds activity i to the profiles (sign 1), or takes it out (-1)."""
    m, start = index(state.mode[i]), state.start[i]
    left = instance.duration[m]
    state.finish[i] = start + left
    while True:
        for e in range(layout.use.ptr[m], layout.use.ptr[m + 1]):
            r, units = layout.use.data[e, RESOURCE], layout.use.data[e, UNITS]
            lanes.take(state.free, r, start, sign * units, left)
        if left <= lanes.TAKEN_AT_ONCE:
            break
        start, left = start + lanes.TAKEN_AT_ONCE, left - lanes.TAKEN_AT_ONCE
    if layout.ending[i]:
        state.open_ends[layout.project[i]] -= sign
