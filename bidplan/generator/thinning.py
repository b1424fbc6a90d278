"""PAGER's network procedure: from a series network, delete random arcs until the goal is met."""

from collections.abc import Callable, Iterator
from itertools import islice
from math import inf
from typing import NamedTuple

from bidplan.generator.chance import Chance
from bidplan.generator.goal import Goal
from bidplan.generator.reachability import Arc, Matrix, Shape

# No new trial begins after this many deletions, so that a hopeless spec is refused in seconds.
_MOST_DELETIONS = 400_000
_MOST_STEERING = 24


class Frame(NamedTuple):
    """What a trial starts from. Only a program has groups: its projects, whose arcs are fixed."""

    nodes: list[int]  # what the caller calls each position
    mask: list[int]
    group: list[int] | None = None


def thin(goal: Goal, frame: Callable[[], Frame], chance: Chance) -> tuple[list[Arc], Frame, Shape]:
    """The arcs beyond the mask, between the frame's nodes. Raises ClashError if all trials fail."""
    closest, least_miss, deletions, trials = None, inf, 0, 0
    while trials < goal.trials and deletions < _MOST_DELETIONS:
        # The first trial is purely random; later ones lean ever more towards the complexity.
        walk = _Walk(goal, start := frame(), chance, min(2 * trials, _MOST_STEERING))
        arcs, shape, miss = walk.best()
        if shape and miss <= 1:
            return [(start.nodes[i], start.nodes[j]) for i, j in sorted(arcs)], start, shape
        if miss < least_miss:
            closest, least_miss = shape, miss
        deletions += walk.deletions
        trials += 1
    raise goal.clash(closest, f"in {trials} trials")


class _Walk:
    def __init__(self, goal: Goal, frame: Frame, chance: Chance, steering: int) -> None:
        self.goal, self.group, self.chance, self.steering = goal, frame.group, chance, steering
        self.matrix = Matrix(goal.nodes, frame.mask)
        self.deletions = 0
        limits = goal.most_out, goal.most_in, goal.starts[1], goal.ends[1]
        self.unchecked = min(limits) >= goal.nodes and not (goal.arcs and steering)

    def best(self) -> tuple[list[Arc], Shape | None, float]:
        """The network nearest to the goal along one sequence of deletions."""
        goal, matrix = self.goal, self.matrix
        arcs, shape, least_miss = list[Arc](), None, inf
        self._prepare()
        if not self._within_limits([]):
            return arcs, shape, least_miss
        last = goal.pairs.aim - goal.pairs.slack if goal.pairs else -1
        if goal.pairs and not goal.arcs:  # nothing on the way there can be the best
            while matrix.pairs > goal.pairs.aim + goal.pairs.slack + 1 and self._step():
                pass
        while True:
            if (miss := goal.miss(matrix.pairs, matrix.arcs)) < least_miss:
                arcs, least_miss = matrix.free.copy(), miss
                shape = Shape(goal.nodes, matrix.pairs, matrix.arcs)
            if not miss or matrix.pairs <= last or not self._step():
                return arcs, shape, least_miss

    def _prepare(self) -> None:
        """Frees the least numbers of start and end nodes, and deletes the arcs that may not be."""
        goal, matrix = self.goal, self.matrix
        for block in (range(goal.starts[0]), range(goal.nodes - goal.ends[0], goal.nodes)):
            for gap in range(1, len(block)):
                for i in block[:-gap]:
                    if matrix.is_free((i, i + gap)):
                        matrix.delete((i, i + gap))
        while unfit := [arc for arc in matrix.free if self._inner(arc) or self._crowded(arc)]:
            self._delete(unfit[self.chance.below(len(unfit))])

    def _inner(self, arc: Arc) -> bool:
        return self.group is not None and self.group[arc[0]] == self.group[arc[1]]

    def _crowded(self, arc: Arc) -> bool:
        matrix, goal = self.matrix, self.goal
        return matrix.free_out[arc[0]] > goal.most_out or matrix.free_in[arc[1]] > goal.most_in

    def _within_limits(self, new: list[Arc]) -> bool:
        ends_fit = (
            self.matrix.starts <= self.goal.starts[1] and self.matrix.ends <= self.goal.ends[1]
        )
        return ends_fit and not any(map(self._crowded, new))

    def _delete(self, arc: Arc) -> list[tuple[Arc, list[Arc]]]:
        """Deletes an arc, and any that would then be added to a project's own network."""
        log = [(arc, self.matrix.delete(arc))]
        if self.group:
            for _, exposed in log:
                for new in exposed:
                    if self._inner(new) and self.matrix.is_free(new):
                        log.append((new, self.matrix.delete(new)))
        self.deletions += len(log)
        return log

    def _step(self) -> bool:
        """Deletes one arc within the limits, if there is one."""
        free = self.matrix.free
        if self.unchecked and free:
            self._delete(free[self.chance.below(len(free))])
            return True
        if self.goal.arcs:
            for arc in islice(self._candidates(), self.steering):
                if self._attempt(arc, self.goal.arcs.miss(self.matrix.arcs)):
                    return True
        return any(self._attempt(arc, None) for arc in self._candidates())

    def _candidates(self) -> Iterator[Arc]:
        return self.chance.shuffled(self.matrix.free.copy())

    def _attempt(self, arc: Arc, miss: float | None) -> bool:
        """With a `miss`, the deletion must also take the complexity no further from its goal."""
        log, target = self._delete(arc), self.goal.arcs
        drifts = miss is not None and target and target.miss(self.matrix.arcs) > miss
        if not drifts and self._within_limits([new for _, exposed in log for new in exposed]):
            return True
        for entry in reversed(log):
            self.matrix.restore(*entry)
        return False
