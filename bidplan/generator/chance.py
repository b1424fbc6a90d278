"""Seeded draws. All come from `random()`, the one stream that Python keeps across its releases."""

from collections.abc import Iterator, Sequence
from math import floor
from random import Random
from typing import TypeVar

T = TypeVar("T")


def nearest(value: float) -> int:
    """Rounds halves up, also those that floating point has left just below a half."""
    return floor(value + 0.500000001)


class Chance:
    """Each stage has its own stream, so that a change to one leaves the others' draws alone."""

    def __init__(self, seed: int, stage: str) -> None:
        self.unit = Random(f"{seed} {stage}").random

    def real(self, span: tuple[float, float]) -> float:
        return span[0] + (span[1] - span[0]) * self.unit()

    def whole(self, span: tuple[float, float]) -> int:
        """A rounded real draw, as in PAGER: each end is half as likely as a value between."""
        return floor(span[0] + (span[1] - span[0]) * self.unit() + 0.5)

    def below(self, count: int) -> int:
        return int(self.unit() * count)

    def shuffled(self, items: Sequence[T]) -> Iterator[T]:
        """The items in random order. Only those that are taken cost time."""
        swapped: dict[int, int] = {}
        for last in range(len(items) - 1, -1, -1):
            k = int(self.unit() * (last + 1))
            yield items[swapped.get(k, k)]
            swapped[k] = swapped.get(last, last)
