"""Which actor answers for which project."""

import heapq
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from bidplan.protocol.arrays import Floats

# Projects move only if that makes the slowest actor this much quicker, and not too often.
_WORTHWHILE, _MEASUREMENTS = 0.85, 8


def dealt(
    projects: Iterable[int], costs: Floats, hosts: Mapping[int, list[int]]
) -> dict[int, list[int]]:
    """The dearest project first, each to the actor that has the least to do so far."""
    more = {actor: list(hosted) for actor, hosted in hosts.items()}
    loads = sorted((float(costs[hosted].sum()), actor) for actor, hosted in more.items())
    for p in sorted(projects, key=lambda p: -costs[p]):
        load, actor = loads[0]
        heapq.heapreplace(loads, (load + costs[p], actor))
        more[actor].append(p)
    return {actor: sorted(hosted) for actor, hosted in more.items()}


class Roster:
    def __init__(self, sizes: Floats, actors: int, covering: int) -> None:
        """The first `covering` actors hold every project's data, and the rest only their own."""
        self.covering = min(covering, actors)
        self._costs, self._measured = sizes.astype(float), np.zeros(len(sizes), int)
        self.homes = dealt(range(len(sizes)), self._costs, {actor: [] for actor in range(actors)})

    def hosts(self, busy: Collection[int]) -> dict[int, list[int]]:
        """The free actors' projects. Those that can, stand in for the busy ones."""
        free = {actor: hosted for actor, hosted in self.homes.items() if actor not in busy}
        able = {actor: hosted for actor, hosted in free.items() if actor < self.covering}
        if not (busy and able):
            return free
        return free | dealt((p for actor in busy for p in self.homes[actor]), self._costs, able)

    def measured(self, projects: list[int], seconds: Floats) -> None:
        """Takes the time of each project's quote, and deals anew if that is worth it."""
        if self.covering < len(self.homes):
            return
        # A first quote also builds the project's relaxation, so the second replaces it.
        weight = np.where(self._measured[projects] < 2, 1.0, 0.25)
        self._costs[projects] += weight * (seconds - self._costs[projects])
        before = self._measured.min()
        self._measured[projects] += 1
        if (count := self._measured.min()) > before and count % _MEASUREMENTS == 0:
            even = dealt(range(len(self._costs)), self._costs, {a: [] for a in self.homes})
            if self._slowest(even) < _WORTHWHILE * self._slowest(self.homes):
                self.homes = even

    def _slowest(self, hosts: Mapping[int, list[int]]) -> float:
        return max(float(self._costs[hosted].sum()) for hosted in hosts.values())
