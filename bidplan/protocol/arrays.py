"""The array types that messages and kernels share."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# Later than any time and dearer than any cost; three of them still add up within 64 bits.
NEVER = 2**61


def ints(values: Iterable[object], columns: int | None = None) -> Ints:
    """A 64-bit array, which keeps its columns even when it has no rows."""
    array = np.array(values if isinstance(values, list | np.ndarray) else list(values), np.int64)
    return array if columns is None else array.reshape(-1, columns)


def offsets(counts: Ints | Sequence[int]) -> Ints:
    """Where each of some consecutive runs begins, and where the last ends."""
    return np.concatenate(([0], np.cumsum(counts, dtype=np.int64)))


def owners(ptr: Ints) -> Ints:
    """For each entry of the runs that `ptr` bounds, the number of its run."""
    return np.repeat(np.arange(len(ptr) - 1), np.diff(ptr))


def spans(ptr: Ints, rows: Ints) -> Ints:
    """The positions of all entries of the given runs, run by run."""
    counts = ptr[rows + 1] - ptr[rows]
    ends = offsets(counts)
    return np.arange(ends[-1]) + np.repeat(ptr[rows] - ends[:-1], counts)


class Ragged(NamedTuple):
    """Rows of unequal length: row r is data[ptr[r]:ptr[r + 1]], each entry with fixed columns."""

    ptr: Ints
    data: Ints

    @classmethod
    def of(cls, rows: Sequence[Sequence[Sequence[int]]], columns: int) -> Self:
        entries = [entry for row in rows for entry in row]
        return cls(offsets([len(row) for row in rows]), ints(entries, columns))

    @classmethod
    def stack(cls, rows: Sequence[Ints], columns: int) -> Self:
        data = np.concatenate([ints([], columns), *rows])
        return cls(offsets([len(row) for row in rows]), data)

    @property
    def rows(self) -> int:
        return len(self.ptr) - 1

    def row(self, r: int) -> Ints:
        return self.data[self.ptr[r] : self.ptr[r + 1]]

    def take(self, rows: Ints) -> "Ragged":
        counts = self.ptr[rows + 1] - self.ptr[rows]
        return Ragged(offsets(counts), self.data[spans(self.ptr, rows)])

    def keep(self, entries: Flags) -> "Ragged":
        return Ragged(offsets(entries.astype(np.int64))[self.ptr], self.data[entries])


def extended(by_period: Ints, periods: int) -> Ints:
    """Values by period (the first axis), cut to `periods` or with the last value continued."""
    return by_period[np.minimum(np.arange(periods), len(by_period) - 1)]
