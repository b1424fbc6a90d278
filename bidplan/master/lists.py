"""Sweeney-Murphy decomposition: exact lists at fixed prices, a master over them, a certificate.

Let L be the Lagrangian bound from each list's least priced cost, and let delta(p) be how much
more project p's first unlisted schedule costs at least. A plan with an unlisted schedule of p
costs at least L + delta(p). So every plan below L + min delta is a combination of listed
schedules, and the master finds it. Only projects with L + delta(p) below the cost to beat need
longer lists.
"""

import time

import numpy as np

from bidplan.master.combination import port_windows
from bidplan.master.loop import Order, Round
from bidplan.master.shelf import Shelf
from bidplan.master.walker import Walker
from bidplan.protocol.arrays import NEVER, Ints
from bidplan.protocol.messages import Demand, Listing, ListTask
from bidplan.scheduling.effort import Effort

SOURCE = "exact lists"
# The master's lists hold at most this many 4-byte numbers.
_MOST_CELLS = 60_000_000


class Lists:
    def __init__(self, round_: Round) -> None:
        """Fixes the best prices so far."""
        auction, ledger = round_.auction, round_.ledger
        self._prices, self._floors = auction.best or auction.post(ledger), ledger.floors.copy()
        self._block = (
            auction.program_end(self._prices, ledger)[0],
            auction.own_block(self._prices, ledger),
        )
        unknown = [-NEVER // ledger.commons.projects] * ledger.commons.projects
        bounds = [quote.bound for quote in auction.best_quotes] or unknown
        self._shelves = [Shelf(p, bound) for p, bound in enumerate(bounds)]
        self._scale, self._homes = ledger.commons.scale, round_.roster.homes  # lists never move
        self._walker: Walker | None = None
        self._walker_proves = -NEVER  # once it is complete
        self._walked = 0  # entries that the last walk had
        self.done = False  # all that was asked for is certified
        self.stuck = False  # no list can grow, and all that they prove is proven

    def advance(self, round_: Round, seconds: float) -> None:
        for _ in round_.turns(seconds, counted=6):
            if self._walker is None:
                self._lengthen(round_, seconds / 2)
                self._consider_walking(round_, seconds)
            if self._walker is not None:
                self._walk(round_, seconds / 2)
            self._certify(round_, min(self._bound(), self._to_beat(round_)))
            if self.done or self.stuck:
                return

    def _to_beat(self, round_: Round) -> int:
        """Plans that cost this much or more are of no interest."""
        return round_.ledger.cost if round_.settings.best == 1 else round_.ledger.ranking.to_beat

    def _bound(self, unlisted: Shelf | None = None) -> int:
        """In cost units: L, or L + delta for one project."""
        terms = [shelf.unlisted if shelf is unlisted else shelf.least for shelf in self._shelves]
        return NEVER if max(terms) >= NEVER else -(-(sum(terms) + self._block[1]) // self._scale)

    def _ceilings(self, round_: Round) -> list[int]:
        """Subproblem solution bounding: what the other projects' least costs leave to each."""
        to_beat, least = self._to_beat(round_), [shelf.least for shelf in self._shelves]
        if to_beat == NEVER:
            return [NEVER - 1] * len(least)
        room = (to_beat - 1) * self._scale - self._block[1] - sum(least)
        return [min(room + own, NEVER - 1) for own in least]

    def _failing(self, round_: Round) -> list[Shelf]:
        pairs = zip(self._shelves, self._ceilings(round_), strict=True)
        return [shelf for shelf, ceiling in pairs if shelf.unlisted <= ceiling]

    def _growing(self, round_: Round) -> list[Shelf]:
        """The failing projects that are not ahead of one that is stuck."""
        failing = self._failing(round_)
        if sum(shelf.cells for shelf in self._shelves) > _MOST_CELLS:
            return []
        reach = min((s.unlisted - s.least for s in failing if s.stuck), default=NEVER)
        return [s for s in failing if not s.stuck and (not len(s) or s.unlisted - s.least < reach)]

    def _lengthen(self, round_: Round, seconds: float) -> None:
        self._shelve_all(round_)  # those that came late
        ceilings, settings = self._ceilings(round_), round_.settings
        growing = {shelf.project for shelf in self._growing(round_)}
        windows, taken, spent = self._unavoidable(round_, ceilings)
        orders = {}
        for actor, hosted in self._homes.items():
            demands = [
                Demand(
                    project=p,
                    known=len(self._shelves[p]),
                    count=max(settings.proposals, len(self._shelves[p])),
                    ceiling=ceilings[p],
                    windows=windows[p],
                )
                for p in hosted
                if p in growing
            ]
            if demands:
                task = ListTask(
                    prices=self._prices,
                    floors=self._floors,
                    demands=tuple(demands),
                    taken=taken,
                    spent=spent,
                    distinct=settings.best == 1,
                )
                orders[actor] = Order(task, SOURCE, seconds)
        if orders:
            round_.gather(orders)
        self._shelve_all(round_)

    def _shelve_all(self, round_: Round) -> None:
        while round_.listings:
            self._shelve(round_, round_.listings.pop(0))

    def _shelve(self, round_: Round, listing: Listing) -> None:
        shelf = self._shelves[listing.project]
        if listing.known != len(shelf):  # the actor has lost its place, and started anew
            self._shelves[shelf.project] = shelf = Shelf(shelf.project, shelf.least)
            round_.ledger.ranking.forget_listed()
            self._walked = 0
        shelf.add(listing)

    def _unavoidable(self, round_: Round, ceilings: list[int]) -> tuple[list[Ints], Ints, Ints]:
        """The series scheme: the windows, load and spending that follow from all of a project's
        schedules. That is safe only once its list holds every schedule of interest."""
        commons = round_.ledger.commons
        ports: list[Ints | None] = [None] * commons.projects
        taken = np.zeros((0, commons.supply.shape[1]), np.int64)
        spent = np.zeros(len(commons.budget), np.int64)
        for shelf, ceiling in zip(self._shelves, ceilings, strict=True):
            count = int(np.searchsorted(shelf.priced, ceiling, side="right"))
            if count and shelf.unlisted > ceiling:
                ports[shelf.project] = shelf.column("ports")[:count]
                spent += shelf.column("spend")[:count].min(axis=0)
                first, load = shelf.least_load(count)
                taken = np.pad(taken, ((0, max(first + len(load) - len(taken), 0)), (0, 0)))
                taken[first : first + len(load)] += load
        return port_windows(commons, ports), taken, spent

    def _consider_walking(self, round_: Round, seconds: float) -> None:
        """Walks when the lists have grown enough to pay for it, or will grow no more."""
        to_beat, growing = self._to_beat(round_), self._growing(round_)
        reach = min(to_beat, *(self._bound(shelf) for shelf in self._shelves))
        entries = sum(map(len, self._shelves))
        if not all(map(len, self._shelves)):
            self._certify(round_, reach)
            self.stuck = not growing
        elif entries >= 1.5 * self._walked or not growing:
            self._walked = entries
            # Better plans among the lists lower every ceiling, so they get a first, short try.
            self._start_walk(round_, to_beat, reach)
            self._walk(round_, seconds / 8)
            if self._walker is not None and reach < to_beat:
                self._start_walk(round_, min(reach, self._to_beat(round_)), reach)

    def _start_walk(self, round_: Round, to_beat: int, proves: int) -> None:
        commons, best = round_.ledger.commons, round_.settings.best
        self._walker = Walker(commons, self._prices, self._shelves, self._block, best, to_beat)
        self._walker_proves = proves

    def _walk(self, round_: Round, seconds: float) -> None:
        walker, ledger = self._walker, round_.ledger
        assert walker is not None
        deadline = time.monotonic() + round_.seconds_left
        complete = walker.run(Effort(seconds, round_.settings.clocked, deadline))
        if proposals := walker.cheapest():
            ledger.offer(proposals, SOURCE)
            ledger.ranking.add_listed(walker.choices())
        if complete:
            self._walker = None
            self._certify(round_, min(self._walker_proves, self._to_beat(round_)))
            self.stuck = not self.done and not self._growing(round_) and self._settled(round_)

    def _settled(self, round_: Round) -> bool:
        """Whether the last walk proved all that these lists can."""
        return self._walker_proves >= min(self._bound(shelf) for shelf in self._shelves)

    def _certify(self, round_: Round, level: int) -> None:
        """Every plan that costs less than `level` is known."""
        ledger = round_.ledger
        ledger.prove(min(level, ledger.cost), SOURCE)
        ledger.ranking.certain = max(ledger.ranking.certain, level)
        self.done = ledger.ranking.certain >= self._to_beat(round_)
