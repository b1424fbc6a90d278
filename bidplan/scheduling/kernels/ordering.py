"""Makes any sequence of activities into a list that follows the ordering arcs."""

from bidplan.protocol.arrays import Ints, Ragged
from bidplan.scheduling.jit import kernel
from bidplan.scheduling.kernels.serial import ORDERED, OTHER


@kernel
def follow_arcs(before: Ragged, wanted: Ints, listed: Ints, edge: Ints, stack: Ints) -> None:
    """Writes `wanted` to `listed`, with each activity's missing predecessors drawn before it.

    Activities that are not in `wanted` are ignored. `edge` [N] is -1 everywhere, before and
    after; between, it is the next incoming arc to look at for an activity not yet listed.
    """
    for i in wanted:
        edge[i] = before.ptr[i]
    count = 0
    for root in wanted:
        stack[0], depth = root, 1 if edge[root] >= 0 else 0
        while depth:
            i = stack[depth - 1]
            e = edge[i]
            if e == before.ptr[i + 1]:
                listed[count], edge[i] = i, -1
                count, depth = count + 1, depth - 1
            else:
                edge[i] += 1
                if before.data[e, ORDERED] and edge[before.data[e, OTHER]] >= 0:
                    stack[depth] = before.data[e, OTHER]
                    depth += 1
