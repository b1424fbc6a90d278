"""Simulated annealing over lists, modes, waiting and expediting."""

import math
from typing import NamedTuple

from bidplan.protocol.arrays import Floats, Ints
from bidplan.scheduling.instance import Instance
from bidplan.scheduling.jit import inline, kernel, spliced
from bidplan.scheduling.kernels import moves, serial
from bidplan.scheduling.kernels.backward import list_by_late_start
from bidplan.scheduling.kernels.chance import uniform
from bidplan.scheduling.kernels.moves import ACTIVITY, EDITS, MODE, Change
from bidplan.scheduling.kernels.serial import (
    BUDGET_COST,
    BUDGET_EXCESS,
    END,
    VIOLATION,
    WORK,
    Layout,
    State,
)

# Columns of `Search.scores`.
SCORE_COST, SCORE_END = range(2)

# How much violation a typical accepted step adds while no feasible schedule is known.
_VIOLATION_HEAT = 0.6
# Placements for each activity between two forward-backward passes.
_BACKWARD_EVERY = 50


class Search(NamedTuple):
    """The annealer's settings and its K best feasible schedules, in no order."""

    odds: Floats  # see `moves.propose`
    chance: Ints  # [1]
    sweep: Ints  # [1] the list position of the next move
    backward_in: Ints  # [1] the work left until the next forward-backward pass
    scores: Ints  # [K, 2] NEVER while a row is empty
    starts: Ints  # [K, N]
    modes: Ints  # [K, N]
    current: Ints  # [2] the cost and the violation of the current schedule


@kernel
def anneal(
    instance: Instance,
    layout: Layout,
    state: State,
    change: Change,
    search: Search,
    heat: float,
    patience: float,
    work: int,
) -> None:
    """Tries moves until `work` activities have been placed.

    A rebuild is given up once it is `patience` behind what could be accepted.
    """
    n, tally = len(state.order), state.tally
    stop = tally[WORK] + work
    while tally[WORK] < stop:
        tally[WORK] += 1
        # Moves sweep along the list, so that the cursor seldom has far to go.
        if uniform(search.chance) < 0.3:
            search.sweep[0] = (search.sweep[0] + 1) % n
        k = min(search.sweep[0] + int(5 * uniform(search.chance)), n - 1)
        budget_cost = tally[BUDGET_COST]
        luck, begun = -math.log(uniform(search.chance)), tally[WORK]
        most_loss = heat * luck
        guided = search.backward_in[0] > 0 or search.current[1] > 0
        if guided:
            moves.propose(instance, layout, state, change, search.odds, search.chance, k)
        else:
            list_by_late_start(instance, layout, state, change)
            search.backward_in[0] = _BACKWARD_EVERY * n
        limit = most_loss + patience - (tally[BUDGET_COST] - budget_cost)
        most_violation = search.current[1]
        if most_violation:
            most_violation, limit = most_violation + int(_VIOLATION_HEAT * luck), math.inf
        allowed = most_loss, limit if guided else math.inf, most_violation
        if not _try(instance, layout, state, change, search, allowed, guided):
            moves.unspend(instance, state, change)
        search.backward_in[0] -= tally[WORK] - begun


@spliced
def _try(
    instance: Instance,
    layout: Layout,
    state: State,
    change: Change,
    search: Search,
    allowed: tuple[float, float, int],
    guided: bool,
) -> bool:
    """Applies the change, and keeps it if it passes. Less violation beats any cost.

    `allowed` is the loss at the end, the loss on the way, and the violation. The guide counts as
    a loss only if `guided`.
    """
    most_loss, limit, most_violation = allowed
    n, excess = len(state.order), state.tally[BUDGET_EXCESS]
    first, last, same_modes = _reach(instance, layout, state, change)
    if first > last or excess > most_violation:
        return False
    serial.seek(instance, layout, state, first)
    moves.exchange(state, change)
    outcome = serial.rebuild(
        instance, layout, state, first, last, same_modes, limit, most_violation - excess
    )
    passed = outcome == serial.UNCHANGED
    if outcome == serial.REBUILT:
        cost, violation = serial.schedule_cost(instance, state), state.sums[n, VIOLATION] + excess
        loss = cost - search.current[0] + guided * (state.guide[n] - state.kept_guide[n])
        passed = violation != search.current[1] or violation > 0 or loss <= most_loss
        if violation == 0:
            _remember(state, search, cost)
        if passed:
            search.current[0], search.current[1] = cost, violation
    if passed:
        serial.keep(state)
    else:
        serial.discard(instance, layout, state)
        moves.exchange(state, change)
    return passed


@inline
def _reach(
    instance: Instance, layout: Layout, state: State, change: Change
) -> tuple[int, int, bool]:
    """The first and the last position that a change affects, and whether all modes stay."""
    first, last, same_modes = len(state.order), -1, True
    if change.extent[moves.END]:
        first, last = change.extent[moves.FIRST], change.extent[moves.END] - 1
    for e in range(change.extent[EDITS]):
        i = change.edits[e, ACTIVITY]
        first, last = min(first, state.position[i]), max(last, state.position[i])
        same_modes &= change.edits[e, MODE] == state.mode[i]
    # An earlier activity of the same cycle may have been pushed by what now changes.
    if len(layout.cycles.ptr) <= len(state.order):
        seen = -1
        for i in state.order[first : last + 1]:
            if instance.cycle[i] != seen:
                seen = instance.cycle[i]
                for e in range(layout.cycles.ptr[seen], layout.cycles.ptr[seen + 1]):
                    first = min(first, state.position[layout.cycles.data[e, 0]])
    return first, last, same_modes


@inline
def _remember(state: State, search: Search, cost: int) -> None:
    """Keeps the schedule if it is new and among the K best. The makespan breaks ties."""
    scores, end, worst = search.scores, state.sums[len(state.order), END], 0
    for row in range(len(scores)):
        if _beats(scores, row, scores[worst, SCORE_COST], scores[worst, SCORE_END]):
            worst = row
    if not _beats(scores, worst, cost, end):
        return
    for row in range(len(scores)):
        if scores[row, SCORE_COST] == cost and _same(state, search, row):
            return
    scores[worst, SCORE_COST], scores[worst, SCORE_END] = cost, end
    for i in range(len(state.order)):
        search.starts[worst, i], search.modes[worst, i] = state.start[i], state.mode[i]


@inline
def _beats(scores: Ints, row: int, cost: int, end: int) -> bool:
    kept = scores[row, SCORE_COST]
    return cost < kept or (cost == kept and end < scores[row, SCORE_END])


@inline
def _same(state: State, search: Search, row: int) -> bool:
    for i in range(len(state.order)):
        if search.starts[row, i] != state.start[i] or search.modes[row, i] != state.mode[i]:
            return False
    return True
