"""Lists one project's schedules in the order of their cost, by best-first search.

The tree places one activity on each level, in every mode and at every start, so schedules with
idle time are listed too. The heap holds the nodes with unexplored children, under a lower bound
on those. Its top therefore bounds all that is not listed, and the search can go on at any time.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bidplan.protocol.arrays import NEVER, Flags, Ints
from bidplan.scheduling.instance import FLOOR, Instance
from bidplan.scheduling.jit import inline, kernel, part
from bidplan.scheduling.kernels import lookahead
from bidplan.scheduling.kernels.heaps import pop, push
from bidplan.scheduling.kernels.lookahead import HIGH, LOW, MODE, START, Partial
from bidplan.scheduling.kernels.terms import arc_lag, completion_cost

# Columns of `Tree.nodes`. Node 0 is the root, and stands for "none" as a child or a sibling.
PARENT, NODE_MODE, NODE_START, CHILD, SIBLING = range(5)
# Entries of `Tree.tally`.
NODES, HEAP, LISTED, WORK = range(4)
# A visit makes this many children and leaves the rest for later: most are never needed.
BROOD = 3
# A milestone's support, as bits: GROUND, or the bit of a port that another project may hold up.
GROUND = 1 << 62


class Tree(NamedTuple):
    nodes: NDArray[np.int32]  # [room, 5]
    heap: Ints  # [room, 2] (bound, -(depth << 32 | node)), so that ties go to the deepest
    tally: Ints
    floating: Flags  # [M] milestones that belong at their earliest start
    own_bit: Ints  # [N] not 0 for an activity that arcs from other projects lead to
    support: Ints  # [N] scratch


@kernel
def narrow(instance: Instance, partial: Partial, ceiling: int) -> None:
    """Rules out the starts that no schedule of cost <= ceiling has."""
    root: Any = np.int64(0)  # a literal would compile `look_ahead` twice
    for i in partial.order:
        lookahead.look_ahead(instance, partial, root, root, i)
        for m in range(instance.mode_ptr[i], instance.mode_ptr[i + 1]):
            low, high = partial.table.shape[1], -1
            for t in range(partial.span[m, LOW], partial.span[m, HIGH] + 1):
                if partial.bound[m, t] <= ceiling:
                    low, high = min(low, t), t
                else:
                    partial.table[m, t] = NEVER
            partial.window[m, LOW], partial.window[m, HIGH] = low, high


@kernel
def list_schedules(
    instance: Instance, partial: Partial, tree: Tree, ceiling: int, visits: int, listed: Ints
) -> None:
    """Goes on until `listed` is full, the visits or the room are used up, or nothing is left.

    A row of `listed` receives the cost, then N starts, N modes and N supports.
    """
    tally, n = tree.tally, len(partial.order)
    for _ in range(visits):
        if (
            tally[HEAP] == 0
            or tally[LISTED] == len(listed)
            or tally[NODES] + BROOD > len(tree.nodes)
        ):
            return
        bound, tag = tree.heap[0, 0], tree.heap[0, 1]
        tally[HEAP] = pop(tree.heap, tally[HEAP]) if bound <= ceiling else 0
        depth, node = -tag >> 32, -tag & 0xFFFFFFFF
        cost, end = _replay(instance, partial, tree, node, depth)
        tally[WORK] += 1 + n - depth
        if cost < NEVER and bound <= ceiling:
            if depth < n:
                _branch(instance, partial, tree, node, depth, end, cost, bound, ceiling)
            else:
                cost += completion_cost(instance.terms, 0, max(end, instance.terms[0, FLOOR]))
                if cost > bound:
                    tally[HEAP] = push(tree.heap, tally[HEAP], cost, tag)
                elif _supported(instance, partial, tree):
                    row = listed[tally[LISTED]]
                    row[0], tally[LISTED] = cost, tally[LISTED] + 1
                    for i in range(n):
                        row[1 + i], row[1 + n + i] = (
                            partial.placed[i, START],
                            partial.placed[i, MODE],
                        )
                        row[1 + 2 * n + i] = tree.support[i]
        lookahead.clear(partial, end)


@inline
def _replay(
    instance: Instance, partial: Partial, tree: Tree, node: int, depth: int
) -> tuple[int, int]:
    """Places a node's activities. Returns their cost or NEVER, and their last finish."""
    cost, end = 0, 0
    for level in range(depth - 1, -1, -1):
        m, start = tree.nodes[node, NODE_MODE], tree.nodes[node, NODE_START]
        more = lookahead.place(instance, partial, partial.order[level], m, start)
        cost = cost + more if max(cost, more) < NEVER else NEVER
        end, node = max(end, start + instance.duration[m]), tree.nodes[node, PARENT]
    return cost, end


@inline
def _branch(
    instance: Instance,
    partial: Partial,
    tree: Tree,
    node: int,
    depth: int,
    end: int,
    cost: int,
    bound: int,
    ceiling: int,
) -> None:
    """Makes the node's cheapest children that it does not have yet."""
    i, nodes, tally = partial.order[depth], tree.nodes, tree.tally
    lookahead.look_ahead(instance, partial, depth, end, i)
    _pin_milestones(instance, partial, tree, i)
    child = nodes[node, CHILD]
    while child:
        partial.bound[nodes[child, NODE_MODE], nodes[child, NODE_START]] = NEVER
        child = nodes[child, SIBLING]
    for made in range(BROOD + 1):
        least, mode, start = NEVER, 0, 0
        for m in range(instance.mode_ptr[i], instance.mode_ptr[i + 1]):
            for t in range(partial.span[m, LOW], partial.span[m, HIGH] + 1):
                if partial.bound[m, t] < least:
                    least, mode, start = partial.bound[m, t], m, t
        if least == NEVER or cost + least > ceiling:
            return
        tag = depth << 32 | node
        if made < BROOD:
            new, tally[NODES] = tally[NODES], tally[NODES] + 1
            nodes[new, PARENT], nodes[new, NODE_MODE], nodes[new, NODE_START] = node, mode, start
            nodes[new, CHILD], nodes[new, SIBLING] = 0, nodes[node, CHILD]
            nodes[node, CHILD], partial.bound[mode, start] = new, NEVER
            tag = (depth + 1) << 32 | new
        tally[HEAP] = push(tree.heap, tally[HEAP], max(bound, cost + least), -tag)


@inline
def _pin_milestones(instance: Instance, partial: Partial, tree: Tree, i: int) -> None:
    """A floating milestone whose every predecessor is placed has one start (the rule ZDS)."""
    if tree.own_bit[i]:
        return
    for e in range(partial.before.ptr[i], partial.before.ptr[i + 1]):
        if partial.placed[partial.before.data[e, 0], MODE] < 0:
            return
    for m in range(instance.mode_ptr[i], instance.mode_ptr[i + 1]):
        if tree.floating[m]:
            earliest = lookahead.arc_window(instance, partial, i, m)[0]
            partial.span[m, HIGH] = min(partial.span[m, HIGH], earliest)


@part
def _supported(instance: Instance, partial: Partial, tree: Tree) -> bool:
    """Whether every floating milestone is held up by a chain of arcs without slack."""
    placed, support = partial.placed, tree.support
    for i in range(len(support)):
        m = placed[i, MODE]
        fixed = not tree.floating[m] or placed[i, START] == instance.earliest[m]
        support[i] = GROUND if fixed else tree.own_bit[i]
    changed = True
    while changed:
        changed = False
        for arc in range(len(instance.tail)):
            i, j = instance.tail[arc], instance.head[arc]
            lag = arc_lag(instance, arc, placed[i, MODE], placed[j, MODE])
            if support[i] & ~support[j] and placed[i, START] + lag == placed[j, START]:
                support[j] |= support[i]
                changed = True
    for bits in support:  # noqa: SIM110
        if not bits:
            return False
    return True
