"""Forward-backward improvement, as a move of the annealer.

Every activity moves as late as it can without delaying its project. Listed in that order and
placed early again, the activities with the least slack go first, which closes gaps that no single
shift would.
"""

import numpy as np

from bidplan.protocol.arrays import NEVER, Ints
from bidplan.scheduling.instance import BONUS, FLOOR, Instance
from bidplan.scheduling.jit import inline, part
from bidplan.scheduling.kernels import heaps, moves, serial
from bidplan.scheduling.kernels.moves import Change
from bidplan.scheduling.kernels.ordering import follow_arcs
from bidplan.scheduling.kernels.serial import END, Layout, State

# Starts that are looked at together.
_BLOCK = 16


@part
def list_by_late_start(instance: Instance, layout: Layout, state: State, change: Change) -> None:
    """Writes the new list as a change. The current schedule must be feasible, and stays."""
    n, heap, ends = len(state.order), change.heap, change.stack
    serial.seek(instance, layout, state, n)
    _project_ends(instance, state, ends)
    for k in range(n):
        heaps.push(heap, k, -state.finish[state.order[k]], -k)
    for left in range(n, 0, -1):
        i = state.order[-heap[0, 1]]
        heaps.pop(heap, left)
        _shift_late(instance, layout, state, i, ends[layout.project[i]])
    serial.seek(instance, layout, state, np.int64(0))
    for k in range(n):
        i = state.order[k]
        heaps.push(heap, k, state.start[i], k)
        state.start[i] = state.kept_start[i]
    for k in range(n):
        change.wanted[k] = state.order[heap[0, 1]]
        heaps.pop(heap, n - k)
    follow_arcs(layout.before, change.wanted, change.order, change.edge, change.stack)
    change.extent[moves.FIRST], change.extent[moves.END], change.extent[moves.EDITS] = 0, n, 0
    state.tally[serial.WORK] += 3 * n


@inline
def _project_ends(instance: Instance, state: State, ends: Ints) -> None:
    """A project whose completion costs nothing may run to the end of the program."""
    for p in range(len(instance.project_ptr) - 1):
        ends[p] = 0
        for i in range(instance.project_ptr[p], instance.project_ptr[p + 1]):
            ends[p] = max(ends[p], state.finish[i])
        free = True
        for term in range(BONUS, FLOOR):
            free &= instance.terms[p, term] == 0
        if free:
            ends[p] = state.sums[len(state.order), END]


@inline
def _shift_late(instance: Instance, layout: Layout, state: State, i: int, end: int) -> None:
    m = state.mode[i]
    latest = min(instance.latest[m], end - instance.duration[m])
    latest = min(latest, moves.latest_for_successors(instance, layout, state, i))
    if latest > state.start[i]:
        serial.occupy(instance, layout, state, i, np.int64(-1))
        state.start[i] = _last_fit(instance, layout, state, i, latest)
        serial.occupy(instance, layout, state, i, np.int64(1))


@inline
def _last_fit(instance: Instance, layout: Layout, state: State, i: int, latest: int) -> int:
    """The last start up to `latest` at which activity i fits, or its present one."""
    m, best = state.mode[i], state.start[i]
    thrifty = serial.avoids_expediting(layout, state, i)
    while latest > best:
        begin = max(latest - _BLOCK, best) + 1
        start = serial.first_fit(instance, layout, state, m, begin, latest, thrifty)
        if start < NEVER:
            best = start
        else:
            latest = begin - 1
    return best
