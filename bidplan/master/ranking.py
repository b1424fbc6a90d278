"""The best plans besides the very best, when more than one is asked for."""

import heapq
from collections.abc import Iterator
from itertools import chain

from bidplan.protocol.arrays import NEVER
from bidplan.protocol.messages import Choice, Schedule


def _identity(choice: Choice) -> tuple[object, ...]:
    return tuple(
        each.start.tobytes() + each.mode.tobytes() if isinstance(each, Schedule) else each
        for each in choice.schedules
    )


class Ranking:
    """Plans from the exact lists are known to differ. Others may be one plan under two names,
    which only the command can tell, so they are kept apart and never count towards a proof."""

    def __init__(self, best: int) -> None:
        self._best, self._changed = best, False
        self._listed: dict[object, Choice] = {}
        self._found: dict[object, Choice] = {}
        self.certain = -NEVER

    @property
    def to_beat(self) -> int:
        """The cost of the K-th plan from the lists, or NEVER."""
        full = len(self._listed) == self._best
        return max(choice.cost for choice in self._listed.values()) if full else NEVER

    def add(self, choice: Choice) -> None:
        if self._best > 1:
            self._found[_identity(choice)], self._changed = choice, True
            if len(self._found) > 4 * self._best:
                self._found = _cheapest(self._found, 2 * self._best)

    def add_listed(self, choices: list[Choice]) -> None:
        if choices:
            merged = self._listed | {_identity(choice): choice for choice in choices}
            self._listed, self._changed = _cheapest(merged, self._best), True

    def forget_listed(self) -> None:
        """The lists start anew, so the same plans will come under other tickets."""
        self._found, self._listed, self.certain = self._found | self._listed, {}, -NEVER

    def __iter__(self) -> Iterator[Choice]:
        return chain(self._listed.values(), self._found.values())

    def _choices(self) -> list[Choice]:
        found = _cheapest(self._found, 2 * self._best).values()
        to_beat = self.to_beat
        return [*self._listed.values(), *(choice for choice in found if choice.cost < to_beat)]

    def news(self) -> tuple[Choice, ...] | None:
        """The plans, if they changed since the last call."""
        changed, self._changed = self._changed, False
        return tuple(self._choices()) if changed and self._best > 1 else None


def _cheapest(choices: dict[object, Choice], count: int) -> dict[object, Choice]:
    return dict(heapq.nsmallest(count, choices.items(), key=lambda item: item[1].cost))
