"""A net ready to be played: what one choice costs in each run, and a bound on a set of choices."""

from typing import NamedTuple

import numpy as np

from bidplan.risk.charges import Charges
from bidplan.risk.kernels.tokens import DEADLOCK, ENDED, Board, Plays, Setting, play
from bidplan.risk.layout import Layout
from bidplan.risk.rows import wholes
from bidplan.risk.wiring import wired

Choice = tuple[int, ...]  # a value for each decision

_UNLIMITED = 2**61
_SPARE_FIRINGS = 100_000


class Box(NamedTuple):
    """Every choice with low <= value <= high in each decision."""

    low: Choice
    high: Choice


class Failure(NamedTuple):
    """A run that did not end, and how it was left."""

    deadlocked: bool
    run: int
    board: Board
    setting: Setting
    finish: np.ndarray


class Played(NamedTuple):
    """Runs of one choice."""

    costs: dict[str, np.ndarray]  # [run] by cause
    finish: np.ndarray  # [run, workflow]
    use: np.ndarray  # [run, resource] the utilisation, or the units consumed
    fired: np.ndarray  # [transition] over all runs

    @property
    def total(self) -> np.ndarray:
        return np.sum(list(self.costs.values()), axis=0)


class Game:
    """Small enough to send to a worker with each job."""

    def __init__(self, layout: Layout, spread: float) -> None:
        net, count = layout.net, len(layout.transitions)
        self.wiring, self.laws = wired(layout, spread)
        self.most_firings = _SPARE_FIRINGS + 10 * count
        self.resources = net.resources
        self.charges = [Charges.of(terms) for terms in (*net.workflows, net)]
        self.fixed_cost = float(net.cost)
        decisions = layout.decisions
        self.everything = Box(tuple(d.least for d in decisions), tuple(d.most for d in decisions))
        self._prices = [[0.0, *(float(m.cost) for m in d.measures)] for d in decisions]
        self._first = np.cumsum([0, *(len(layout.changes(t)) for t in range(count))])[:-1]
        # Position -1 of a choice is padded with 0, for transitions that no measure changes.
        self._decision = wholes(layout.changed.get(t, (-1,))[0] for t in range(count))
        self._rerouting = {
            decision
            for decision, changes in layout.changed.values()
            if any(change.chances for change in changes.values())
        }
        self._contested = bool((np.diff(self.wiring.taker_at) > 1).any())

    @property
    def jump(self) -> float:
        """The largest charge that a single run pays in full or not at all."""
        bands = [float(r.utilisation.penalty) for r in self.resources if r.utilisation]
        return max([*bands, *(each.bonus + each.penalty for each in self.charges)])

    def outlay(self, box: Box) -> tuple[float, float]:
        """The least that the workforce and the measures cost within a box."""
        sized = len(self.resources)
        units = sum(float(r.cost) * box.low[k] for k, r in enumerate(self.resources))
        ranges = list(zip(self._prices, *box, strict=True))[sized:]
        return units, sum(min(prices[low : high + 1]) for prices, low, high in ranges)

    def play(self, choice: Choice, seed: int, first: int, count: int) -> Played | Failure:
        extra = [r.expediting.limit if r.expediting else 0 for r in self.resources]
        units = wholes(choice[: len(extra)]) + wholes(extra)
        plays = self._plays(Box(choice, choice), units, seed, first, count)
        if isinstance(plays, Failure):
            return plays
        workforce, measures = self.outlay(Box(choice, choice))
        makespan = plays.finish.max(axis=1)
        costs = {
            "work": plays.cost + self.fixed_cost,
            "measures": np.full(count, measures),
            "resources": workforce + self._rent(choice) * makespan,
            "lateness": self._lateness(plays.finish),
            "utilisation": np.zeros(count),
        }
        for r, supply in enumerate(self.resources):
            use = plays.use[:, r]
            if supply.expediting:
                costs["resources"] += float(supply.expediting.cost) * np.maximum(use - choice[r], 0)
            if supply.kind == "returned":
                use /= np.maximum(choice[r] * makespan, 1e-300)
            if (band := supply.utilisation) and choice[r]:
                outside = (use < band.least - 1e-9) | (use > band.most + 1e-9)
                costs["utilisation"] += float(band.penalty) * outside
        return Played(costs, plays.finish, plays.use, plays.fired)

    def relaxes(self, box: Box) -> bool:
        """Whether no workflow can end sooner than with the quickest durations and no queues.

        That holds if every token has one way to go, and the chances are the same throughout.
        """
        return not self._contested and all(box.low[d] == box.high[d] for d in self._rerouting)

    def floor(self, box: Box) -> float:
        """No run of any choice in the box costs less."""
        at_once = np.zeros((1, len(self.charges) - 1))
        return self.fixed_cost + sum(self.outlay(box)) + float(self._lateness(at_once)[0])

    def bound(self, box: Box, seed: int, first: int, count: int) -> np.ndarray:
        """For each run, a cost that no choice in the box is below in that same run."""
        if self.relaxes(box):
            plays = self._plays(box, np.full(len(self.resources), _UNLIMITED), seed, first, count)
            if not isinstance(plays, Failure):
                rent = self._rent(box.low) * plays.finish.max(axis=1)
                return self.fixed_cost + sum(self.outlay(box)) + rent + self._lateness(plays.finish)
        return np.full(count, self.floor(box))

    def _rent(self, choice: Choice) -> float:
        return sum(
            float(supply.extra_cost_per_period) * (choice[r] - supply.units.least)
            for r, supply in enumerate(self.resources)
        )

    def _lateness(self, finish: np.ndarray) -> np.ndarray:
        ends = [*finish.T, finish.max(axis=1)]
        return np.sum([each.at(end) for each, end in zip(self.charges, ends, strict=True)], axis=0)

    def _plays(
        self, box: Box, units: np.ndarray, seed: int, first: int, count: int
    ) -> Plays | Failure:
        low, high = (self._first + wholes([*values, 0])[self._decision] for values in box)
        setting, w, size = Setting(low, high, units), self.wiring, len(low)
        board = Board(
            tokens=np.empty_like(w.marking),
            lacking=np.empty(size, np.int64),
            fired=np.empty(size, np.int64),
            queued=np.empty(size, np.int64),
            queue=np.empty(2 * size, np.int64),
            free=np.empty_like(units),
            times=np.empty(self.most_firings),
            items=np.empty(self.most_firings, np.int64),
        )
        out = Plays(
            np.empty((count, len(self.charges) - 1)),
            np.zeros((count, len(units))),
            np.zeros(count),
            np.zeros(size, np.int64),
        )
        ending, runs = play(w, self.laws, setting, board, seed, first, out)
        if ending == ENDED:
            return out
        board = board._replace(times=np.empty(0), items=np.empty(0))
        return Failure(ending == DEADLOCK, first + runs - 1, board, setting, out.finish[runs - 1])
