"""Stochastic branch-and-bound over measures and workforce sizes.

Boxes partition the choices. A box's lower bound is the cost with its cheapest outlay, its
quickest durations and no queues; the best single choice so far is the upper bound. Both are means
of runs, so nothing is discarded for good: each round doubles the runs and looks at every box again.
"""

import heapq
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from math import inf, prod

from bidplan.risk.game import Box, Choice
from bidplan.risk.samples import RESERVE, Samples

FIRST_RUNS = 32
TOLERANCE = 0.0025  # a choice gets no more runs once it cannot save this share of the cost
_DEVIATIONS = 2.5
_PLAYOFF = 8  # choices too close to call get up to this many times the runs asked for
_BATCH = 16
_SPLITS_FOR_EACH_RUN = 0.25


def single(choice: Iterable[int]) -> Box:
    values = tuple(choice)
    return Box(values, values)


def size(box: Box) -> int:
    return prod(high - low + 1 for low, high in zip(*box, strict=True))


def halves(box: Box) -> tuple[Box, Box]:
    """Splits the first open decision. Workforce sizes come first."""
    k = next(k for k, (low, high) in enumerate(zip(*box, strict=True)) if low < high)
    middle = (box.low[k] + box.high[k]) // 2
    return Box(box.low, _with(box.high, k, middle)), Box(_with(box.low, k, middle + 1), box.high)


def _with(choice: Choice, k: int, value: int) -> Choice:
    return (*choice[:k], value, *choice[k + 1 :])


class Search:
    def __init__(self, samples: Samples, asked_runs: int) -> None:
        self.samples, self.game = samples, samples.game
        self._asked_runs, self._most_runs = asked_runs, _PLAYOFF * asked_runs
        self.first_runs = self.runs = min(FIRST_RUNS, asked_runs)
        self.best: Box | None = None
        self.tried: dict[Box, None] = {}  # single choices, in a reproducible order
        self.complete = False
        self.finished = False
        everything, sized = self.game.everything, len(self.game.resources)
        self._plain = single(everything.high[:sized] + everything.low[sized:])
        self._boxes = [everything] if size(everything) > 1 else []
        self._jump = self.game.jump

    def run(self, progress: Callable[["Search"], object]) -> None:
        self._race([self._plain])
        while not self._over():
            self._race(list(self.tried))
            self._descend()
            self._branch()
            self._race(list(self.tried))
            if self._over():
                return
            progress(self)
            explored = self.complete or self.runs >= self._asked_runs
            settled = explored and not any(map(self._contends, self.tried))
            if settled or self.runs == self._most_runs:
                self.finished = True
                return
            self.runs = min(2 * self.runs, self._most_runs)

    def ranking(self) -> list[tuple[float, Box]]:
        """The choices that never failed, the best first, each with its cost over the best."""
        if self.best not in self.samples.values:
            self._crown(self.tried)
        alive = [box for box in self.tried if box in self.samples.values]
        return sorted(
            ((self._excess(box)[0], box) for box in alive),
            key=lambda entry: (entry[1] != self.best, entry[0]),
        )

    def _over(self) -> bool:
        return self.samples.bench.over(RESERVE)

    def _excess(self, box: Box) -> tuple[float, float]:
        """A box's mean over the best choice's in the same runs, and the margin of error."""
        if self.best is None:
            return -inf, 0.0
        ours, theirs = self.samples[box], self.samples[self.best]
        if not (runs := min(len(ours), len(theirs))):
            return self.game.floor(box) - theirs.mean(), 0.0
        gaps = ours[:runs] - theirs[:runs]
        # The second term is for a rare penalty that these runs have not yet shown.
        return gaps.mean(), _DEVIATIONS * gaps.std() / runs**0.5 + self._jump / runs

    def _contends(self, box: Box) -> bool:
        if box == self.best or box in self.samples.failed:
            return False
        if self.best is None:
            return True
        upper = self.samples[self.best].mean()
        excess, margin = self._excess(box)
        return excess < 0 or excess - margin < -TOLERANCE * abs(upper)

    def _crown(self, boxes: Iterable[Box]) -> None:
        """The best is the cheapest of the choices with the most runs."""
        values = self.samples.values
        alive = [box for box in (self.best, *boxes) if box and box in values]
        self.best = min(alive, key=lambda b: (-len(values[b]), values[b].mean()), default=None)

    def _race(self, choices: list[Box]) -> None:
        """Doubles the runs of each choice for as long as it may beat the best."""
        self.tried |= dict.fromkeys(choices)
        samples = self.samples
        while True:
            wanted = {self.best: self.runs} if self.best else {}
            for box in choices:
                if len(samples[box]) < self.runs and self._contends(box):
                    wanted[box] = min(self.runs, max(self.first_runs, 2 * len(samples[box])))
            if all(len(samples[box]) >= runs for box, runs in wanted.items()):
                return
            samples.extend(wanted)
            if self.best in samples.failed:
                choices = list(self.tried)
            self._crown(choices)
            if self._over():
                return

    def _moves(self) -> Iterator[tuple[int, int]]:
        """Each other measure of a group, and sizes 1, 2, 4 and so on away."""
        for k, (low, high) in enumerate(zip(*self.game.everything, strict=True)):
            now = (self.best or self._plain).low[k]
            steps = [2**power for power in range((high - low).bit_length())]
            sizes = [now + sign * step for step in steps for sign in (-1, 1)]
            values = sizes if k < len(self.game.resources) else range(low, high + 1)
            yield from ((k, value) for value in values if low <= value <= high and value != now)

    def _descend(self) -> None:
        """Improves the upper bound by changing one decision at a time."""
        seen = set()
        while self.best not in seen:
            seen.add(self.best)
            moves = self._moves()
            while not self._over() and (batch := list(islice(moves, _BATCH))):
                choice = (self.best or self._plain).low
                self._race([single(_with(choice, *move)) for move in batch])

    def _branch(self) -> None:
        """Refines the boxes with the lowest bounds, until none contends or the round is spent."""
        heap = [(self._excess(box)[0], box) for box in self._boxes]
        heapq.heapify(heap)
        aside: list[Box] = []
        allowance = _SPLITS_FOR_EACH_RUN * min(self.runs, self._asked_runs)
        while heap and allowance > 0 and not self._over():
            batch: list[Box] = []
            while heap and len(batch) < _BATCH:
                box = heapq.heappop(heap)[1]
                (batch if self._contends(box) else aside).append(box)
            allowance -= len(batch)
            for box in self._refined(batch):
                heapq.heappush(heap, (self._excess(box)[0], box))
        self._boxes = aside + [box for _, box in heap]
        self.complete = not any(map(self._contends, self._boxes))

    def _refined(self, boxes: list[Box]) -> list[Box]:
        """Gives a box more runs if that may rule it out for less than a split, or splits it."""
        samples, wanted = self.samples, {}
        parts: list[Box] = []
        for box in boxes:
            runs = len(samples[box])
            affordable = 2 * runs <= min(self.runs, size(box) * self.first_runs)
            if runs and affordable and self._excess(box)[0] > 0:
                wanted[box] = 2 * runs
            else:
                samples.values.pop(box, None)
                parts += halves(box)
        sets = [box for box in parts if box.low != box.high]
        left = [*wanted, *sets]
        wanted |= {box: self.first_runs for box in sets if size(box) > 2 and self.game.relaxes(box)}
        samples.extend(wanted)
        # Each part is represented by its choice that is nearest to the best.
        near = (self.best or self._plain).low
        nearest = [
            single(min(max(v, low), high) for v, low, high in zip(near, *box, strict=True))
            for box in parts
            if box.low == box.high or self._contends(box)
        ]
        self._race(nearest)
        return left
