"""One project's exact list, as the master holds it."""

import numpy as np

from bidplan.protocol.arrays import NEVER, Ints, ints, offsets
from bidplan.protocol.messages import Listing, Proposal, Schedule, Ticket
from bidplan.scheduling.kernels.selection import COMPLETION, COST, FIRST


class Shelf:
    """Entries are in the order of their priced cost. The columns are those of `Listing`."""

    def __init__(self, project: int, bound: int) -> None:
        self.project, self.unlisted, self.stuck = project, bound, False
        self.listings: list[Listing] = []
        self.priced: Ints = ints([])

    def __len__(self) -> int:
        return len(self.priced)

    @property
    def least(self) -> int:
        """No schedule of interest has a lower priced cost."""
        return int(self.priced[0]) if len(self) else self.unlisted

    @property
    def cells(self) -> int:
        return sum(listing.load.size + 50 * len(listing.priced) for listing in self.listings)

    def add(self, listing: Listing) -> None:
        self.unlisted, self.stuck = max(self.unlisted, listing.unlisted), listing.stuck
        if len(listing.priced):
            self.listings.append(listing)
            self.priced = np.append(self.priced, listing.priced)

    def column(self, name: str) -> Ints:
        return np.concatenate([getattr(listing, name) for listing in self.listings])

    def schedule(self, entry: int) -> Schedule | Ticket:
        listing, row = self._place(entry)
        shown = listing.schedules
        return int(listing.tickets[row]) if shown is None else Schedule(*ints(shown[row]))

    def proposal(self, entry: int) -> Proposal:
        listing, row = self._place(entry)
        begin, facts = int(listing.periods[:row].sum()), listing.facts[row].tolist()
        return Proposal(
            project=self.project,
            cost=facts[COST],
            completion=facts[COMPLETION],
            first=facts[FIRST],
            load=ints(listing.load[begin : begin + listing.periods[row]]),
            spend=listing.spend[row],
            ports=listing.ports[row, :, :2],
            schedule=self.schedule(entry),
        )

    def _place(self, entry: int) -> tuple[Listing, int]:
        for listing in self.listings:
            if entry < len(listing.priced):
                break
            entry -= len(listing.priced)
        return listing, entry

    def least_load(self, count: int) -> tuple[int, Ints]:
        """A first period, and from then on the load that each of the first entries has at least."""
        first, periods = self.column("facts")[:count, FIRST], self.column("periods")[:count]
        begin, end = int(first.max()), int((first + periods).min(initial=NEVER))
        load, rows = self.column("load"), offsets(periods)[:-1] - first
        least = [load[rows + t].min(axis=0) for t in range(begin, end)]
        return begin, ints(least).reshape(len(least), load.shape[1])
