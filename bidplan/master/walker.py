"""Runs the exact master problem over the projects' lists, a slice at a time."""

from collections.abc import Sequence

import numpy as np

from bidplan.master.shelf import Shelf
from bidplan.protocol.arrays import Ints, Ragged, ints, offsets
from bidplan.protocol.messages import Choice, PostedPrices, Proposal
from bidplan.scheduling import columns
from bidplan.scheduling.costs import completion_costs
from bidplan.scheduling.decompose import Commons
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.instance import FLOOR, UNIT_COST
from bidplan.scheduling.kernels.combinations import FOUND, Walk, walk_lists
from bidplan.scheduling.kernels.selection import COMPLETION, FIRST, Columns

# Entries tried between two looks at the clock, and in a nominal second.
_CHUNK, _STEPS_PER_SECOND = 100_000, 10_000_000


class Walker:
    """Finds the `best` cheapest plans that cost less than `to_beat`."""

    def __init__(
        self,
        commons: Commons,
        prices: PostedPrices,
        shelves: Sequence[Shelf],
        block: tuple[int, int],
        best: int,
        to_beat: int,
    ) -> None:
        """`block` holds the program's terms of the Lagrangian bound: for its end, and in all."""
        self.to_beat, self._best = to_beat, best
        self._shelves = levels = sorted(shelves, key=len)
        self._ptr = offsets([len(shelf) for shelf in levels])

        def column(name: str) -> Ints:
            return np.concatenate([shelf.column(name) for shelf in levels])

        facts, periods = column("facts"), column("periods")
        ports = [shelf.column("ports") for shelf in levels]
        counts = np.repeat([each.shape[1] for each in ports], np.diff(self._ptr))
        self._columns = Columns(
            facts=np.ascontiguousarray(facts),
            load=Ragged(offsets(periods), np.ascontiguousarray(column("load"))),
            spend=np.ascontiguousarray(column("spend")),
            ports=Ragged(offsets(counts), np.concatenate([each.reshape(-1, 3) for each in ports])),
        )
        self._shared = columns.shared(commons, int((facts[:, FIRST] + periods).max()))
        supply, scale = self._shared.supply, commons.scale
        price = np.zeros(supply.shape[:2], np.int64)
        price[: prices.renewable.shape[1]] = prices.renewable.T[: len(price)]
        base = sum(shelf.least for shelf in levels) + block[1]
        self._walk = Walk(
            ptr=self._ptr,
            excess=np.concatenate([shelf.priced - shelf.least for shelf in levels]),
            dearer=(supply[..., UNIT_COST] * scale - price).clip(min=0),
            dearer_budget=(commons.budget[:, UNIT_COST] * scale - prices.budget).clip(min=0),
            link_price=prices.link.copy(),
            end_price=prices.completion.copy(),
            end_excess=_end_excess(commons, prices, int(facts[:, COMPLETION].max()), block[0]),
            stack=np.zeros((len(levels) + 1, 6), np.int64),
            tally=ints([0, 0, to_beat, scale, base]),
            heap=np.zeros((best, 2), np.int64),
            choices=np.zeros((best, len(levels)), np.int64),
            grounded=np.zeros(len(levels), np.int64),
        )

    def run(self, effort: Effort) -> bool:
        """Returns whether the search is complete."""
        while not walk_lists(self._shared, self._columns, self._walk, self._best > 1, _CHUNK):
            effort.counted += _CHUNK / _STEPS_PER_SECOND
            if effort.spent():
                return False
        return True

    def choices(self) -> list[Choice]:
        """The plans found so far."""
        return [
            Choice(cost=-key, schedules=tuple(s.schedule(k) for s, k in self._entries(row)))
            for key, row in self._found()
        ]

    def cheapest(self) -> list[Proposal]:
        """The proposals of the best of those, or none."""
        if not self._found():
            return []
        return [shelf.proposal(k) for shelf, k in self._entries(max(self._found())[1])]

    def _entries(self, row: int) -> list[tuple[Shelf, int]]:
        """A plan's entry in each project's list."""
        entries = self._walk.choices[row]
        levels = np.searchsorted(self._ptr, entries, side="right") - 1
        places = zip(levels.tolist(), (entries - self._ptr[levels]).tolist(), strict=True)
        return [(self._shelves[level], k) for level, k in places]

    def _found(self) -> list[list[int]]:
        return self._walk.heap[: self._walk.tally[FOUND]].tolist()


def _end_excess(commons: Commons, prices: PostedPrices, last: int, least: int) -> Ints:
    """For each end up to `last`: the least rise of the program's block if it ends no sooner."""
    ends = np.arange(max(last, commons.terms[FLOOR]) + 1)
    values = completion_costs(commons.terms, ends) * commons.scale - prices.completion.sum() * ends
    # No plan ends before the floors, where the block may be lower than `least`.
    return (np.minimum.accumulate(values[::-1])[::-1] - least).clip(min=0)
