"""The array form of a program, or of a part of one.

Sizes: P projects, N activities, M modes, A arcs, R renewable resources and B budgets
(nonrenewable resources). Times are periods, and costs are whole multiples of one cost unit.
Every link is one or two arcs: start(head) >= start(tail) + lag(mode of tail, mode of head).
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bidplan.protocol.arrays import Ints, Ragged, owners

# Columns of `Instance.use` and `Instance.spend`.
RESOURCE, UNITS = 0, 1
# Columns of `Instance.cost`.
FROM, BASE, SLOPE = 0, 1, 2
# Columns of `Instance.supply` and `Instance.budget`.
CAPACITY, LIMIT, UNIT_COST = 0, 1, 2
# Columns of `Instance.terms`. A completion is never earlier than its FLOOR.
DUE, BONUS, EARLY_RATE, PENALTY, LATE_RATE, FLOOR = range(6)


class Instance(NamedTuple):
    """Activities lie project by project, and modes activity by activity."""

    project_ptr: Ints  # [P + 1] the activities of each project, which has at least one
    mode_ptr: Ints  # [N + 1] the modes of each activity
    rank: Ints  # [N] an order that follows every arc outside cycles
    cycle: Ints  # [N] equal for activities that reach each other by arcs
    duration: Ints  # [M]
    earliest: Ints  # [M] start
    latest: Ints  # [M] start
    use: Ragged  # by mode: (renewable resource, units in each period)
    spend: Ragged  # by mode: (budget, units)
    cost: Ragged  # by mode: (from, base, slope) pieces, the first from 0
    tail: Ints  # [A] activity
    head: Ints  # [A] activity
    lags: Ragged  # by arc: (lag,) for each mode of the tail, for each mode of the head
    supply: Ragged  # by renewable resource: (capacity, limit, unit cost) by period; the last lasts
    budget: Ints  # [B, 3] (capacity, limit, unit cost)
    terms: Ints  # [P + 1, 6] completion costs; the last row is the program's

    @property
    def size(self) -> int:
        return len(self.mode_ptr) - 1

    @property
    def projects(self) -> int:
        return len(self.project_ptr) - 1

    @property
    def horizon(self) -> int:
        """No activity finishes later."""
        return int((self.latest + self.duration).max(initial=0))

    def least(self, by_mode: NDArray[Any]) -> NDArray[Any]:
        """For each activity, the least of a value over its modes."""
        return np.minimum.reduceat(by_mode, self.mode_ptr[:-1])

    def most(self, by_mode: NDArray[Any]) -> NDArray[Any]:
        """For each activity, the greatest of a value over its modes."""
        return np.maximum.reduceat(by_mode, self.mode_ptr[:-1])

    def lag_modes(self) -> tuple[Ints, Ints]:
        """For each entry of `lags`, the mode of its tail and the mode of its head."""
        arc = owners(self.lags.ptr)
        width = np.diff(self.mode_ptr)[self.head[arc]]
        row, column = np.divmod(np.arange(len(arc)) - self.lags.ptr[arc], width)
        return self.mode_ptr[self.tail[arc]] + row, self.mode_ptr[self.head[arc]] + column

    def by_arc(self, reduce: np.ufunc, by_entry: NDArray[Any]) -> NDArray[Any]:
        """Reduces a value for each entry of `lags` to one for each arc."""
        return reduce.reduceat(by_entry, self.lags.ptr[:-1])

    def completions(self, finish: Ints) -> Ints:
        """[P + 1] when each project and the program complete, given each activity's finish."""
        ends = np.maximum.reduceat(finish, self.project_ptr[:-1])
        ends = np.maximum(ends, self.terms[:-1, FLOOR])
        return np.append(ends, max(ends.max(), self.terms[-1, FLOOR]))
