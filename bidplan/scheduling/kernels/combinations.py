"""The exact master problem: the K cheapest ways to take one schedule from each project's list.

In price units, a plan costs the Lagrangian bound L plus terms that are all >= 0: each schedule's
priced cost above its list's first, the expediting that costs more than its price, each priced
arc's slack, and each project's priced wait for the program's end. A depth-first search adds them
up project by project, and leaves a list as soon as the first term alone is too much.
"""

from typing import NamedTuple

import numpy as np

from bidplan.protocol.arrays import NEVER, Ints
from bidplan.scheduling.instance import CAPACITY, FLOOR, LIMIT, UNIT_COST
from bidplan.scheduling.jit import inline, kernel, part
from bidplan.scheduling.kernels.heaps import pop, push
from bidplan.scheduling.kernels.kbest import GROUND
from bidplan.scheduling.kernels.selection import (
    COMPLETION,
    COST,
    FIRST,
    HEAD_PORT,
    HEAD_PROJECT,
    PROJECT,
    TAIL_PORT,
    TAIL_PROJECT,
    Columns,
    Shared,
    arc_slack,
)
from bidplan.scheduling.kernels.terms import completion_cost

# Columns of `Walk.stack`: the entry to try next, and sums over the levels above.
NEXT, EXCESS, SPENT, END, RATE, WEIGHTED = range(6)
# Entries of `Walk.tally`. Plans of at least BEATS (in cost units) are of no interest.
LEVEL, FOUND, BEATS, SCALE, BASE = range(5)
SUPPORT = 2  # the column of `Columns.ports`


class Walk(NamedTuple):
    """A search over P lists of Q entries in all, which can stop and go on."""

    ptr: Ints  # [P + 1] the entries of each level
    excess: Ints  # [Q] priced cost above the list's first
    dearer: Ints  # [T, R] by how much a unit of expediting costs more than its price, or 0
    dearer_budget: Ints  # [B]
    link_price: Ints  # [X]
    end_price: Ints  # [P]
    end_excess: Ints  # [T'] the least that the program's block rises if it ends at t or later
    stack: Ints  # [P + 1, 6]
    tally: Ints
    heap: Ints  # [K, 2] (-cost, row of `choices`), so the dearest is first
    choices: Ints  # [K, P] by project
    grounded: Ints  # [P] scratch


@kernel
def walk_lists(shared: Shared, columns: Columns, walk: Walk, settled: bool, steps: int) -> bool:
    """Returns whether the search is complete. With `settled`, only plans whose floating
    milestones are at their earliest count."""
    stack, tally, last = walk.stack, walk.tally, len(walk.ptr) - 2
    for _ in range(steps):
        level = tally[LEVEL]
        above, q = stack[level], stack[level, NEXT]
        room = (tally[BEATS] - 1) * tally[SCALE] - tally[BASE] if tally[BEATS] < NEVER else NEVER
        if q == walk.ptr[level + 1] or above[EXCESS] + walk.excess[q] > room:
            if level == 0:
                return True
            tally[LEVEL] = level - 1
            _take(shared, columns, stack[level - 1, NEXT] - 1, np.int64(-1))
            continue
        above[NEXT] += 1
        p, below = columns.facts[q, PROJECT], stack[level + 1]
        below[END] = max(above[END], columns.facts[q, COMPLETION])
        below[RATE] = above[RATE] + walk.end_price[p]
        below[WEIGHTED] = above[WEIGHTED] + walk.end_price[p] * columns.facts[q, COMPLETION]
        room -= below[RATE] * below[END] - below[WEIGHTED] + walk.end_excess[below[END]]
        excess = above[EXCESS] + walk.excess[q]
        excess, expediting = _coupling(shared, columns, walk, q, excess, room)
        if excess > room or excess == NEVER:
            continue
        below[EXCESS], below[SPENT] = excess, above[SPENT] + columns.facts[q, COST] + expediting
        if level < last:
            _take(shared, columns, q, np.int64(1))
            below[NEXT], tally[LEVEL] = walk.ptr[level + 1], level + 1
            continue
        cost = below[SPENT] + completion_cost(
            shared.terms, 0, max(below[END], shared.terms[0, FLOOR])
        )
        shared.choice[p] = q
        if cost < tally[BEATS] and (not settled or _grounded(shared, columns, walk.grounded)):
            _keep(shared, walk, cost)
        shared.choice[p] = -1
    return False


@inline
def _coupling(
    shared: Shared, columns: Columns, walk: Walk, q: int, excess: int, room: int
) -> tuple[int, int]:
    """`excess` with entry q's arcs and expediting added, or NEVER; and that expediting's cost."""
    p, cost = columns.facts[q, PROJECT], 0
    shared.choice[p] = q
    for e in range(shared.arcs_of.ptr[p], shared.arcs_of.ptr[p + 1]):
        slack = arc_slack(shared, columns, shared.arcs_of.data[e, 0])
        excess = (
            excess + slack * walk.link_price[shared.arcs_of.data[e, 0]] if slack >= 0 else NEVER
        )
        if excess >= NEVER:
            break
    shared.choice[p] = -1
    if excess >= NEVER:
        return NEVER, 0
    for b in range(len(shared.spent)):
        bought = _bought(shared.spent[b], columns.spend[q, b], shared.budget[b])
        if bought < 0:
            return NEVER, 0
        excess += bought * walk.dearer_budget[b]
        cost += bought * shared.budget[b, UNIT_COST]
    t = columns.facts[q, FIRST]
    for e in range(columns.load.ptr[q], columns.load.ptr[q + 1]):
        if excess > room:
            return NEVER, 0
        for r in range(shared.taken.shape[1]):
            bought = _bought(shared.taken[t, r], columns.load.data[e, r], shared.supply[t, r])
            if bought < 0:
                return NEVER, 0
            excess += bought * walk.dearer[t, r]
            cost += bought * shared.supply[t, r, UNIT_COST]
        t += 1
    return excess, cost


@inline
def _bought(used: int, more: int, supply: Ints) -> int:
    """The further units of expediting, or -1 if there are not enough."""
    over = used - supply[CAPACITY]
    return max(over + more, 0) - max(over, 0) if over + more <= supply[LIMIT] else -1


@part
def _take(shared: Shared, columns: Columns, q: int, sign: np.int64) -> None:
    """Adds an entry to the choice (sign 1), or takes it out (-1)."""
    shared.choice[columns.facts[q, PROJECT]] = q if sign > 0 else -1
    for b in range(len(shared.spent)):
        shared.spent[b] += sign * columns.spend[q, b]
    t = columns.facts[q, FIRST] - columns.load.ptr[q]
    for e in range(columns.load.ptr[q], columns.load.ptr[q + 1]):
        for r in range(shared.taken.shape[1]):
            shared.taken[t + e, r] += sign * columns.load.data[e, r]


@inline
def _grounded(shared: Shared, columns: Columns, grounded: Ints) -> bool:
    """Whether every port is held up, through arcs without slack, by something that is fixed."""
    ports = columns.ports
    for p in range(len(grounded)):
        grounded[p] = GROUND
    changed = True
    while changed:
        changed = False
        for x in range(len(shared.arcs)):
            p, head, k = (
                shared.arcs[x, TAIL_PROJECT],
                shared.arcs[x, HEAD_PROJECT],
                shared.arcs[x, HEAD_PORT],
            )
            support = ports.data[ports.ptr[shared.choice[p]] + shared.arcs[x, TAIL_PORT], SUPPORT]
            bit = 1 << min(k, 62)
            if (
                support & grounded[p]
                and bit & ~grounded[head]
                and not arc_slack(shared, columns, x)
            ):
                grounded[head] |= bit
                changed = True
    for p in range(len(grounded)):
        for e in range(ports.ptr[shared.choice[p]], ports.ptr[shared.choice[p] + 1]):
            if not ports.data[e, SUPPORT] & grounded[p]:
                return False
    return True


@inline
def _keep(shared: Shared, walk: Walk, cost: int) -> None:
    """Once K plans are kept, a new one must beat the dearest, and replaces it."""
    tally, row = walk.tally, walk.tally[FOUND]
    if row == len(walk.heap):
        row = walk.heap[0, 1]
        tally[FOUND] = pop(walk.heap, tally[FOUND])
    for p in range(len(shared.choice)):
        walk.choices[row, p] = shared.choice[p]
    tally[FOUND] = push(walk.heap, tally[FOUND], -cost, row)
    if tally[FOUND] == len(walk.heap):
        tally[BEATS] = -walk.heap[0, 0]
