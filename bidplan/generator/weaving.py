"""Measures a program's network in one pass, and links the projects of a large one on the way.

Deleting pairs one at a time is out of reach for thousands of activities. So the matrix is built
column by column, and each node gains predecessors while the count so far is short of the goal.
"""

from collections.abc import Sequence

from bidplan.generator.chance import Chance
from bidplan.generator.goal import Goal
from bidplan.generator.reachability import Arc, Shape, all_pairs

_PASSES = 8
_CLOSE = 0.1  # of the tolerance
_ATTEMPTS = 12
# Predecessors come from the last 1/8 of the nodes that are to stay unrelated. So near, one or two
# links a node spread reachability fast enough; from further back it would take dozens.
_NEARNESS = 8


def _column(predecessors: list[int], columns: list[int]) -> tuple[int, list[int]]:
    """The nodes that reach a node, and those of its predecessors that no path replaces."""
    column, direct = 0, []
    for i in sorted(predecessors, reverse=True):
        if not column >> i & 1:
            column |= columns[i]
            direct.append(i)
    return column, direct


def measure(predecessors: Sequence[list[int]]) -> Shape:
    """For nodes in an order that follows the arcs."""
    last_use = {i: j for j, nodes in enumerate(predecessors) for i in nodes}
    columns = [0] * len(predecessors)
    pairs, arcs = 0, len(predecessors) - len(last_use)
    for j, nodes in enumerate(predecessors):
        column, direct = _column(nodes, columns)
        pairs += column.bit_count()
        arcs += len(direct) or 1
        if j in last_use:
            columns[j] = column | 1 << j
        for i in nodes:
            if last_use[i] == j:
                columns[i] = 0  # all columns at once could take gigabytes
    return Shape(len(predecessors), pairs, arcs)


def weave(
    goal: Goal, predecessors: Sequence[list[int]], group: list[int], chance: Chance
) -> tuple[list[Arc], Shape]:
    """New arcs between groups, which aim at the restrictiveness or else at the complexity.

    The groups' own arcs carry reachability on, so a pass can overshoot. The next aims lower.
    """
    share, complexity = goal.level.restrictiveness, goal.level.complexity or 0
    passes = []
    for _ in range(min(goal.trials, _PASSES)):
        arcs = _pass(goal, share, complexity, predecessors, group, chance)
        joined = [nodes.copy() for nodes in predecessors]
        for i, j in arcs:
            joined[j].append(i)
        shape = measure(joined)
        passes.append((goal.miss(shape.pairs, shape.arcs), arcs, shape))
        if passes[-1][0] <= _CLOSE:
            break
        if share is None:
            complexity -= shape.complexity - (goal.level.complexity or 0)
        else:
            excess = (shape.restrictiveness or 0) - (goal.level.restrictiveness or 0)
            share = min(1, max(0, share - excess))
    return min(passes)[1:]


def _pass(
    goal: Goal,
    share: float | None,
    complexity: float,
    predecessors: Sequence[list[int]],
    group: list[int],
    chance: Chance,
) -> list[Arc]:
    columns: list[int] = []
    added: list[Arc] = []
    successors = [0] * len(group)
    pairs = arcs = 0
    for j, fixed in enumerate(predecessors):
        column, direct = _column(fixed, columns)
        size, new = column.bit_count(), list[int]()
        window = min(j, _ATTEMPTS + int((1 - (share or 0)) * j / _NEARNESS))
        wanted = (share or 0) * all_pairs(j + 1) - pairs
        for _ in range(_ATTEMPTS if j else 0):
            short = (
                arcs + len(direct) + len(new) < complexity * j if share is None else size < wanted
            )
            if not short or len(new) >= goal.most_in:
                break
            i = j - 1 - chance.below(window)
            if group[i] == group[j] or successors[i] >= goal.most_out or column >> i & 1:
                continue
            wider = column | columns[i]
            if share is None or wider.bit_count() - wanted < wanted - size:
                column, size = wider, wider.bit_count()
                new.append(i)
        if new:
            direct = _column(fixed + new, columns)[1]
        for i in new:
            if i in direct:
                added.append((i, j))
                successors[i] += 1
        columns.append(column | 1 << j)
        pairs += size
        arcs += len(direct) or 1
    return added
