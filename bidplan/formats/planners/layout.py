"""Settles what a planner's file needs and a program leaves open: modes, dates and plain links."""

from collections import defaultdict
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

from bidplan.formats.files import fault
from bidplan.protocol.index import Index, IndexedLink, lag_between
from bidplan.protocol.plan import Placement


class Layout:
    """By position in the index: each activity's mode, its start, and the links into it.

    MS Project takes one link between two tasks, no maximum lag and no cycle. The links that fit
    are `plain`, and the rest are `others`. Without placements, activities start at their earliest.
    """

    def __init__(self, index: Index, placements: Sequence[Placement] | None, path: Path) -> None:
        self.index, self.path = index, path
        self.positions = [0] * len(index.activities)
        self.starts = [index.release(i) for i in range(len(index.activities))]
        if placements is None:
            self._require_single_modes()
        else:
            self._place(placements)
        self.modes = [one.modes[m] for one, m in zip(index.activities, self.positions, strict=True)]
        self.plain: dict[int, dict[int, IndexedLink]] = defaultdict(dict)
        self.others: dict[int, list[IndexedLink]] = defaultdict(list)
        for link in index.links:
            self._sort(link)
        for i in self._without_cycles():
            if placements is None:
                self.starts[i] = max([self.starts[i], *map(self._allows, self.plain[i].values())])

    def finish(self, i: int) -> int:
        return self.starts[i] + self.modes[i].duration

    def _require_single_modes(self) -> None:
        for i, activity in enumerate(self.index.activities):
            if len(activity.modes) > 1:
                cause = f"MS Project XML cannot hold the several modes of {self.index.label(i)}"
                raise fault(self.path, None, f"{cause}; write a plan to it, with solve --out")

    def _place(self, placements: Sequence[Placement]) -> None:
        index = self.index
        given = {(entry.project, entry.activity): entry for entry in placements}
        for i, activity in enumerate(index.activities):
            entry = given.get((index.program.projects[index.project_of[i]].name, activity.name))
            names = activity._mode_names()
            if entry is None or (entry.mode not in names and (entry.mode or len(names) > 1)):
                cause = f"the result does not place {index.label(i)} in one of its modes"
                raise fault(self.path, None, f"{cause}; give the result of this program")
            self.positions[i], self.starts[i] = names.index(entry.mode or names[0]), entry.start

    def _sort(self, link: IndexedLink) -> None:
        modes = self.positions[link.source], self.positions[link.target]
        most = None if link.max_lag is None else lag_between(link.max_lag, *modes)
        link = link._replace(lag=lag_between(link.lag, *modes), max_lag=most)
        least, into = link._replace(max_lag=None), self.plain[link.target]
        rival = into.get(link.source)
        if rival is None or self._offset(least) > self._offset(rival):
            into[link.source] = least
        if most is not None:
            self.others[link.target].append(link)

    def _offset(self, link: IndexedLink) -> int:
        """The least of start(target) - start(source)."""
        before = self.modes[link.source].duration * (link.type[0] == "F")
        after = self.modes[link.target].duration * (link.type[1] == "F")
        return lag_between(link.lag, 0, 0) + before - after

    def _allows(self, link: IndexedLink) -> int:
        return self.starts[link.source] + self._offset(link)

    def _without_cycles(self) -> list[int]:
        """The activities along the plain links. A cycle loses its slackest link."""
        while True:
            graph = {i: self.plain[i] for i in range(len(self.starts))}
            try:
                return list(TopologicalSorter(graph).static_order())
            except CycleError as error:
                ring = error.args[1]
                links = (self.plain[b][a] for a, b in pairwise(ring))
                link = min(links, key=self._offset)
                self.others[link.target].append(self.plain[link.target].pop(link.source))
