"""Runs the annealing kernel on one instance, and keeps its state between calls."""

from typing import NamedTuple

import numpy as np

from bidplan.protocol.arrays import NEVER, ints
from bidplan.protocol.messages import Schedule
from bidplan.scheduling import costs, pressure
from bidplan.scheduling.effort import PLACEMENTS, Effort
from bidplan.scheduling.instance import Instance
from bidplan.scheduling.kernels.anneal import Search, anneal
from bidplan.scheduling.kernels.moves import Change
from bidplan.scheduling.serial import SerialSchedule, working_horizon

# In typical cost steps (see `pressure.fine_step`).
_HOT, _COLD = 0.3, 0.08
_PATIENCE = 0.5
_GUIDE = 0.3
# Between two looks at the clock.
_CHUNK = 100_000


class Found(NamedTuple):
    cost: int
    end: int
    schedule: Schedule


class Annealer:
    """Searches from a schedule, which need not be feasible, and keeps the k best that are."""

    def __init__(
        self,
        instance: Instance,
        start: Schedule,
        rng: np.random.Generator,
        k: int = 1,
        step: float | None = None,
    ) -> None:
        n = instance.size
        self._instance, self._step = instance, step or pressure.fine_step(instance)
        periods = working_horizon(instance, int(costs.finishes(instance, start).max()))
        # Most moves leave every completion as it is. A small reward for early work tells them
        # apart; it adds up to about _GUIDE steps for each period by which a whole project slips.
        work = pressure.crowding(instance)
        work = (work / max(work.mean(), 1e-9) + 1) / 2
        weight = work * _GUIDE * self._step * instance.projects / n
        self._serial = SerialSchedule(instance, periods, weight)
        self._change = Change.empty(n)
        starts, modes = np.zeros((2, k, n), np.int64)
        chance, scores = ints([rng.integers(2**62)]), np.full((k, 2), NEVER)
        odds = np.cumsum(self._odds())
        self._search = Search(
            odds / odds[-1], chance, ints([0]), scores, starts, modes, ints([0, 0])
        )
        self.adopt(start)

    def adopt(self, schedule: Schedule) -> None:
        """Goes on from another schedule, and forgets the best ones so far."""
        serial, search = self._serial, self._search
        serial.adopt(schedule)
        search.current[:] = serial.cost, serial.violation
        search.scores[:] = NEVER
        if not serial.violation:
            search.scores[0] = serial.cost, serial.end
            search.starts[0], search.modes[0] = serial.state.start, serial.state.mode

    def run(self, effort: Effort, first: float = 0.0, last: float = 1.0) -> None:
        """Cools from stage `first` to stage `last`, where 0 is hot, 1 is cold and -1 is hotter."""
        serial = self._serial
        chunk = int(min(_CHUNK, max(effort.seconds * PLACEMENTS / 20, 1000)))
        while not effort.spent():
            stage = first + (last - first) * effort.used() / effort.seconds
            heat = self._step * _HOT * (_COLD / _HOT) ** stage
            arrays = serial.layout, serial.state, self._change, self._search
            anneal(self._instance, *arrays, heat, self._step * _PATIENCE, chunk)
            effort.counted += chunk / PLACEMENTS

    def best(self) -> list[Found]:
        """The best feasible schedules so far, cheapest first."""
        search, first_modes = self._search, self._instance.mode_ptr[:-1]
        return [
            Found(cost, end, Schedule(search.starts[row].copy(), search.modes[row] - first_modes))
            for (cost, end), row in sorted(
                zip(search.scores.tolist(), range(len(search.scores)), strict=True)
            )
            if cost < NEVER
        ]

    def _odds(self) -> list[float]:
        """How often to try each move: only those that can matter for this instance."""
        instance = self._instance
        expediting = len(costs.dear_resources(instance)) > 0
        waiting_pays = len(costs.falling_modes(instance)) > 0
        waiting_helps = expediting or self._serial.layout.backward.any()
        return [
            1.0,
            1.0 * (len(instance.duration) > instance.size),
            0.4 * expediting,
            1.0 if waiting_pays else 0.25 * waiting_helps,
            0.02 * (instance.projects > 1),
        ]
