"""A reachability matrix from which pairs are deleted one at a time.

Nodes count from 0 and leave out the source and the sink. A pair (i, j) is an arc if no node lies
between its ends. Deleting a pair leaves the matrix transitive exactly if the pair is an arc.
"""

from typing import NamedTuple

Arc = tuple[int, int]


class Shape(NamedTuple):
    """The counts from which a network's measures follow."""

    nodes: int
    pairs: int  # of nodes of which one reaches the other
    arcs: int  # that no path replaces, with those from the source and to the sink

    @property
    def restrictiveness(self) -> float | None:
        return self.pairs / all_pairs(self.nodes) if self.nodes > 1 else None

    @property
    def complexity(self) -> float:
        return self.arcs / (self.nodes + 2)


def all_pairs(nodes: int) -> int:
    return nodes * (nodes - 1) // 2


class Matrix:
    """It begins as a series network. Rows and columns are the bits of integers."""

    def __init__(self, nodes: int, mask: list[int]) -> None:
        """`mask[j]` holds the nodes that must go on reaching j."""
        self.nodes, self.mask = nodes, mask
        self.reaches = [(1 << nodes) - (2 << i) for i in range(nodes)]
        self.reached_by = [(1 << j) - 1 for j in range(nodes)]
        self.successors: list[list[int]] = [[] for _ in range(nodes)]
        self.predecessors: list[list[int]] = [[] for _ in range(nodes)]
        self.free: list[Arc] = []  # the arcs outside the mask
        self.free_out, self.free_in = [0] * nodes, [0] * nodes
        self._place: dict[Arc, int] = {}
        self.pairs, self.starts, self.ends, self._arcs = all_pairs(nodes), 1, 1, 0
        for i in range(nodes - 1):
            self._join((i, i + 1))

    @property
    def arcs(self) -> int:
        return self._arcs + self.starts + self.ends

    def is_free(self, arc: Arc) -> bool:
        return arc in self._place

    def delete(self, arc: Arc) -> list[Arc]:
        """Deletes a free arc's pair, and returns the pairs that have become arcs."""
        i, j = arc
        reaches, reached_by = self.reaches, self.reached_by
        self._part(arc)
        row, column = reaches[i] ^ (1 << j), reached_by[j] ^ (1 << i)
        reaches[i], reached_by[j] = row, column
        self.pairs -= 1
        self.starts += not column
        self.ends += not row
        exposed = [(a, j) for a in self.predecessors[i] if not reaches[a] & column]
        exposed += [(i, b) for b in self.successors[j] if not reached_by[b] & row]
        for new in exposed:
            self._join(new)
        return exposed

    def restore(self, arc: Arc, exposed: list[Arc]) -> None:
        """Takes back the latest deletion."""
        i, j = arc
        for new in exposed:
            self._part(new)
        self.pairs += 1
        self.starts -= not self.reached_by[j]
        self.ends -= not self.reaches[i]
        self.reaches[i] |= 1 << j
        self.reached_by[j] |= 1 << i
        self._join(arc)

    def _join(self, arc: Arc) -> None:
        i, j = arc
        self.successors[i].append(j)
        self.predecessors[j].append(i)
        self._arcs += 1
        if not self.mask[j] >> i & 1:
            self._place[arc] = len(self.free)
            self.free.append(arc)
            self.free_out[i] += 1
            self.free_in[j] += 1

    def _part(self, arc: Arc) -> None:
        i, j = arc
        self.successors[i].remove(j)
        self.predecessors[j].remove(i)
        self._arcs -= 1
        if (k := self._place.pop(arc, None)) is not None:
            last = self.free.pop()
            if last != arc:
                self.free[k], self._place[last] = last, k
            self.free_out[i] -= 1
            self.free_in[j] -= 1
