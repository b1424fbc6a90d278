"""The moves of the annealer. Each writes a change, which `exchange` applies and takes back."""

import math
from typing import NamedTuple

import numpy as np

from bidplan.protocol.arrays import NEVER, Floats, Ints
from bidplan.scheduling.instance import FROM, Instance
from bidplan.scheduling.jit import inline, kernel
from bidplan.scheduling.kernels.budgets import other_mode, respend
from bidplan.scheduling.kernels.chance import between, uniform
from bidplan.scheduling.kernels.ordering import follow_arcs
from bidplan.scheduling.kernels.serial import ARC, BUDGET_EXCESS, ORDERED, OTHER, Layout, State
from bidplan.scheduling.kernels.terms import arc_lag

# Columns of `Change.edits`.
ACTIVITY, MODE, WAIT, RUSH = range(4)
MOST_EDITS = 3
# Entries of `Change.extent`. The new order replaces positions FIRST up to but not including END.
FIRST, END, EDITS = range(3)


class Change(NamedTuple):
    order: Ints  # [N] the new activities at the changed positions
    edits: Ints  # [MOST_EDITS, 4] new choices of some activities
    extent: Ints
    wanted: Ints  # [N] scratch
    edge: Ints  # [N] scratch for `follow_arcs`
    stack: Ints  # [N] likewise
    heap: Ints  # [N, 2] scratch for sorting

    @classmethod
    def empty(cls, size: int) -> "Change":
        order, wanted, stack = np.zeros((3, size), np.int64)
        edits, extent = np.zeros((MOST_EDITS, 4), np.int64), np.zeros(3, np.int64)
        heap = np.zeros((size, 2), np.int64)
        return cls(order, edits, extent, wanted, np.full(size, -1), stack, heap)


@kernel
def propose(
    instance: Instance,
    layout: Layout,
    state: State,
    change: Change,
    odds: Floats,
    chance: Ints,
    k: int,
) -> None:
    """Writes a random move at list position k.

    `odds` is the running total of the probabilities of a shift, of a change of modes, of rush, of
    waiting, and of a move of projects.
    """
    change.extent[FIRST] = change.extent[END] = change.extent[EDITS] = 0
    draw = uniform(chance)
    if draw > odds[3]:
        move_projects(instance, layout, state, change, chance, k)
        return
    if draw > odds[2]:
        change_wait(instance, layout, state, change, chance, k)
    elif draw > odds[1]:
        change_rush(state, change, k)
    elif draw > odds[0]:
        change_modes(instance, layout, state, change, chance, k)
    if change.extent[EDITS] == 0 or uniform(chance) < 0.3:
        shift_activity(layout, state, change, chance, k)


@inline
def exchange(state: State, change: Change) -> None:
    """Swaps the change with what it replaces, so a second call takes it back."""
    for k in range(change.extent[FIRST], change.extent[END]):
        state.order[k], change.order[k] = change.order[k], state.order[k]
        state.position[state.order[k]] = k
    for e in range(change.extent[EDITS]):
        i, edit = change.edits[e, ACTIVITY], change.edits[e]
        state.mode[i], edit[MODE] = edit[MODE], state.mode[i]
        state.wait[i], edit[WAIT] = edit[WAIT], state.wait[i]
        state.rush[i], edit[RUSH] = edit[RUSH], state.rush[i]


@inline
def unspend(instance: Instance, state: State, change: Change) -> None:
    """Takes back the spending of a change that is not applied."""
    for e in range(change.extent[EDITS]):
        old = state.mode[change.edits[e, ACTIVITY]]
        respend(instance, state.spent, state.tally, change.edits[e, MODE], old)


@inline
def _edit(state: State, change: Change, i: int) -> int:
    """The row of a new edit of activity i, which so far changes nothing."""
    edit = change.edits[change.extent[EDITS]]
    edit[ACTIVITY], edit[MODE] = i, state.mode[i]
    edit[WAIT], edit[RUSH] = state.wait[i], state.rush[i]
    change.extent[EDITS] += 1
    return change.extent[EDITS] - 1


@inline
def _distance(chance: Ints, most: int) -> int:
    """From 1 to `most`, with every order of magnitude as likely."""
    return min(int(math.exp(uniform(chance) * math.log(most + 1))), most)


@inline
def shift_activity(layout: Layout, state: State, change: Change, chance: Ints, k: int) -> None:
    """Moves the activity at position k between its predecessors and its successors."""
    i, low, high = state.order[k], max(k - 120, 0), min(k + 120, len(state.order) - 1)
    for e in range(layout.before.ptr[i], layout.before.ptr[i + 1]):
        if layout.before.data[e, ORDERED]:
            low = max(low, state.position[layout.before.data[e, OTHER]] + 1)
    for e in range(layout.after.ptr[i], layout.after.ptr[i + 1]):
        if layout.after.data[e, ORDERED]:
            high = min(high, state.position[layout.after.data[e, OTHER]] - 1)
    if low < high:
        target = between(chance, low, high - 1)
        target += target >= k
        step = 1 if target > k else -1
        for position in range(k, target, step):
            change.order[position] = state.order[position + step]
        change.order[target] = i
        change.extent[FIRST], change.extent[END] = min(k, target), max(k, target) + 1


@inline
def change_modes(
    instance: Instance, layout: Layout, state: State, change: Change, chance: Ints, k: int
) -> None:
    """Gives the activity at position k another mode, and others too if a budget asks for it."""
    i, excess = state.order[k], state.tally[BUDGET_EXCESS]
    mode = other_mode(instance, chance, i, state.mode[i])
    if mode == state.mode[i]:
        return
    change.edits[_edit(state, change, i), MODE] = mode
    respend(instance, state.spent, state.tally, state.mode[i], mode)
    p, pair = layout.project[i], uniform(chance) < 0.2
    for attempt in range(12):
        now, count = state.tally[BUDGET_EXCESS], change.extent[EDITS]
        if count == MOST_EDITS or (now <= excess and not (pair and count == 1)):
            return
        j = between(chance, instance.project_ptr[p], instance.project_ptr[p + 1] - 1)
        if attempt % 4 == 3:
            j = state.order[between(chance, max(k - 30, 0), min(k + 30, len(state.order) - 1))]
        mode = other_mode(instance, chance, j, state.mode[j])
        if mode != state.mode[j] and j != i and j != change.edits[count - 1, ACTIVITY]:
            respend(instance, state.spent, state.tally, state.mode[j], mode)
            if state.tally[BUDGET_EXCESS] <= max(now - 1, excess):
                change.edits[_edit(state, change, j), MODE] = mode
            else:
                respend(instance, state.spent, state.tally, mode, state.mode[j])


@inline
def change_rush(state: State, change: Change, k: int) -> None:
    """Lets the activity at position k buy expediting, or stops it from doing so."""
    edit = change.edits[_edit(state, change, state.order[k])]
    edit[RUSH], edit[WAIT] = 1 - edit[RUSH], 0


@inline
def change_wait(
    instance: Instance, layout: Layout, state: State, change: Change, chance: Ints, k: int
) -> None:
    """Lets the activity at position k wait: not at all, a little more or less, as long as its
    successors allow, or until its cost changes."""
    i, draw = state.order[k], uniform(chance)
    m, start = state.mode[i], state.start[i]
    last = min(instance.latest[m], layout.periods - instance.duration[m])
    if draw < 0.3 and state.wait[i]:
        wait = 0
    elif draw < 0.7:
        sign = -1 if state.wait[i] and uniform(chance) < 0.5 else 1
        wait = start + sign * _distance(chance, max(last - instance.earliest[m], 1))
    elif draw < 0.85:
        wait = latest_for_successors(instance, layout, state, i)
    else:
        piece = between(chance, instance.cost.ptr[m], instance.cost.ptr[m + 1] - 1)
        wait = instance.cost.data[piece, FROM] - (uniform(chance) < 0.3)
    change.edits[_edit(state, change, i), WAIT] = max(min(wait, last), 0)


@inline
def latest_for_successors(instance: Instance, layout: Layout, state: State, i: int) -> int:
    """The last start of activity i that lets its successors stay, or NEVER if it has none."""
    latest = NEVER
    for e in range(layout.after.ptr[i], layout.after.ptr[i + 1]):
        j, arc = layout.after.data[e, OTHER], layout.after.data[e, ARC]
        latest = min(latest, state.start[j] - arc_lag(instance, arc, state.mode[i], state.mode[j]))
    return latest


@inline
def move_projects(
    instance: Instance, layout: Layout, state: State, change: Change, chance: Ints, k: int
) -> None:
    """Lets a later project pass the one at position k, or draws that one forward or back."""
    n, p = len(state.order), layout.project[state.order[k]]
    size = instance.project_ptr[p + 1] - instance.project_ptr[p]
    q = layout.project[state.order[min(k + _distance(chance, 4 * size), n - 1)]]
    first, last = n, 0
    for project in (p, q):
        for i in range(instance.project_ptr[project], instance.project_ptr[project + 1]):
            first, last = min(first, state.position[i]), max(last, state.position[i])
    if p != q:
        _swap_projects(layout, state, change.wanted, p, q, first, last)
    else:
        by = _distance(chance, 2 * size) * (1 if uniform(chance) < 0.5 else -1)
        first, last = max(first + min(by, 0), 0), min(last + max(by, 0), n - 1)
        _slide_project(layout, state, change.wanted, p, by, first, last)
    wanted, listed = change.wanted[first : last + 1], change.order[first : last + 1]
    follow_arcs(layout.before, wanted, listed, change.edge, change.stack)
    change.extent[FIRST], change.extent[END] = first, last + 1


@inline
def _swap_projects(
    layout: Layout, state: State, wanted: Ints, p: int, q: int, first: int, last: int
) -> None:
    """Fills the positions that p and q hold with all of q, then all of p."""
    source, project = first, q
    for k in range(first, last + 1):
        wanted[k] = state.order[k]
        if layout.project[wanted[k]] == p or layout.project[wanted[k]] == q:
            while source > last or layout.project[state.order[source]] != project:
                source += 1
                if source > last:
                    source, project = first, p
            wanted[k] = state.order[source]
            source += 1


@inline
def _slide_project(
    layout: Layout, state: State, wanted: Ints, p: int, by: int, first: int, last: int
) -> None:
    """Merges project p with the rest as if its positions were `by` later."""
    own, other = first, first
    for k in range(first, last + 1):
        while own <= last and layout.project[state.order[own]] != p:
            own += 1
        while other <= last and layout.project[state.order[other]] == p:
            other += 1
        if other > last or (own <= last and own + by < other):
            wanted[k], own = state.order[own], own + 1
        else:
            wanted[k], other = state.order[other], other + 1
