"""The runs played so far: the costs of single choices, and the bounds of sets of them."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from bidplan.risk.bench import JOB_SIZE, Bench, blocks
from bidplan.risk.game import Box, Failure, Game

# The share of the time limit that the search leaves for the final figures.
RESERVE = 0.2
_NO_RUNS = np.empty(0)


class _Job(NamedTuple):
    game: Game
    seed: int
    parts: list[tuple[Box, int, int]]  # with the first run and the count


def _work(job: _Job) -> list[np.ndarray | Failure]:
    found: list[np.ndarray | Failure] = []
    for box, first, count in job.parts:
        if box.low == box.high:
            played = job.game.play(box.low, job.seed, first, count)
            found.append(played if isinstance(played, Failure) else played.total)
        else:
            found.append(job.game.bound(box, job.seed, first, count))
    return found


class Samples:
    """Every box has the runs 0, 1, 2 and so on, so any two can be compared run by run."""

    def __init__(self, game: Game, seed: int, bench: Bench) -> None:
        self.game, self.seed, self.bench = game, seed, bench
        self.values: dict[Box, np.ndarray] = {}
        self.failed: set[Box] = set()
        self.first_failure: Failure | None = None
        self.simulations = 0

    def __getitem__(self, box: Box) -> np.ndarray:
        return self.values.get(box, _NO_RUNS)

    def fail(self, box: Box, failure: Failure) -> None:
        self.values.pop(box, None)
        self.failed.add(box)
        self.first_failure = self.first_failure or failure

    def extend(self, wanted: Mapping[Box, int]) -> None:
        """Plays until each box has that many runs, or time is up."""
        size = len(self.game.wiring.workflow)
        parts = [
            (box, *block)
            for box, runs in wanted.items()
            if box not in self.failed
            for block in blocks(len(self[box]), runs, size)
        ]
        jobs = list(self._packed(parts, size))
        for job, results in zip(jobs, self.bench.results(_work, jobs, RESERVE), strict=False):
            for (box, first, count), found in zip(job.parts, results, strict=True):
                if isinstance(found, Failure):
                    self.simulations += found.run + 1 - first
                    self.fail(box, found)
                    continue
                self.simulations += count
                if box not in self.failed:
                    self.values[box] = np.concatenate([self[box], found])

    def _packed(self, parts: list[tuple[Box, int, int]], size: int) -> Iterable[_Job]:
        """Jobs of equal work, but none so small that sending it costs more than playing it."""
        total = size * sum(count for *_, count in parts)
        room = min(JOB_SIZE, max(total / self.bench.workers, JOB_SIZE / 10))
        job, work = _Job(self.game, self.seed, []), 0
        for part in parts:
            job.parts.append(part)
            work += size * part[2]
            if work >= room:
                yield job
                job, work = _Job(self.game, self.seed, []), 0
        if job.parts:
            yield job
