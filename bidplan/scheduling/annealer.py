"""Runs the annealing kernel on one instance, and keeps its state between calls."""

import math
from typing import NamedTuple

import numpy as np

from bidplan.protocol.arrays import NEVER, Floats, ints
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
# Placements for each activity, after which the list is sorted by start again.
_SORTING = 4_000


class Found(NamedTuple):
    cost: int
    end: int
    schedule: Schedule


class Steering(NamedTuple):
    """What the search pays beside the costs, as in `Layout`, and where and how it looks."""

    weight: Floats
    toll: Floats
    periods: int
    project_moves: float = 0.02


def _early_work(instance: Instance, start: Schedule, step: float) -> Steering:
    """Most moves leave every completion as it is. A small reward for early work tells them
    apart; it adds up to about _GUIDE steps for each period by which a whole project slips."""
    work = pressure.crowding(instance)
    work = (work / max(work.mean(), 1e-9) + 1) / 2
    weight = work * _GUIDE * step * instance.projects / instance.size
    periods = working_horizon(instance, int(costs.finishes(instance, start).max()))
    return Steering(weight, np.zeros(len(weight)), periods)


class Annealer:
    """Searches from a schedule, which need not be feasible, and keeps the k best that are."""

    def __init__(
        self,
        instance: Instance,
        start: Schedule,
        rng: np.random.Generator,
        k: int = 1,
        step: float | None = None,
        steering: Steering | None = None,
    ) -> None:
        n = instance.size
        self._instance, self._step = instance, step or pressure.fine_step(instance)
        steering = steering or _early_work(instance, start, self._step)
        self._serial = SerialSchedule(instance, steering.periods, steering.weight)
        self._serial.layout.toll[:] = steering.toll
        self._unsorted = 0
        self._change = Change.empty(n)
        starts, modes = np.zeros((2, k, n), np.int64)
        chance, scores = ints([rng.integers(2**62)]), np.full((k, 2), NEVER)
        odds = np.cumsum(self._odds(steering.project_moves))
        self._search = Search(
            odds / odds[-1], chance, ints([0]), ints([0]), scores, starts, modes, ints([0, 0])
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
        self._least_steered = math.inf
        self.best_steered: Schedule | None = None
        """The best with the steering counted in, among those seen between two chunks."""
        self._look()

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
            self._look()
            self._unsorted += chunk
            if self._unsorted >= _SORTING * self._instance.size and not self._search.current[1]:
                serial.sort()
                self._search.current[0], self._unsorted = serial.cost, 0

    def _look(self) -> None:
        cost, violation = self._search.current.tolist()
        steered = cost + self._serial.state.guide[-1]
        if steered < self._least_steered and not violation:
            self._least_steered, self.best_steered = steered, self._serial.schedule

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

    def _odds(self, project_moves: float) -> list[float]:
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
            project_moves * (instance.projects > 1),
        ]
