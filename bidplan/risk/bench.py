"""Where simulations run, and for how long."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeVar

from bidplan.bus.pool import Pool
from bidplan.driver.clock import Clock

T = TypeVar("T")
U = TypeVar("U")

# A job holds about this many activities times runs: a fraction of a second, and 10 MB or so.
JOB_SIZE = 400_000
_MOST_FIGURES = 50_000_000  # kept over all runs: 400 MB


@dataclass(frozen=True)
class Settings:
    runs: int = 10_000
    seed: int = 0
    spread: float = 0
    clash: Literal["hire", "wait"] = "hire"
    start: Literal["planned", "early"] = "planned"

    @property
    def key(self) -> int:
        """The seed as the kernels take it."""
        return self.seed % 2**63

    def within_memory(self, figures: int) -> tuple[Self, list[str]]:
        """With fewer runs, and a note, if keeping that many figures of each is too much."""
        runs = max(2, _MOST_FIGURES // figures)
        if runs >= self.runs:
            return self, []
        return replace(self, runs=runs), [f"the figures of only {runs:,} runs fit in memory"]


@dataclass(frozen=True)
class Bench:
    pool: Pool
    workers: int
    clock: Clock

    def over(self, reserve: float = 0) -> bool:
        """Whether to stop, keeping a share of the time limit for what follows."""
        return self.clock.interrupted or self.clock.left < reserve * self.clock.limit

    def stopped_by(self, finished: bool) -> Literal["runs", "time", "interrupt"]:
        return "runs" if finished else "interrupt" if self.clock.interrupted else "time"

    def results(
        self, function: Callable[[T], U], jobs: Sequence[T], reserve: float = 0
    ) -> Iterator[U]:
        """In order, for as many jobs as time allows, but for the first in any case."""
        for at in range(0, len(jobs), self.workers):
            if at and self.over(reserve):
                return
            yield from self.pool.map(function, jobs[at : at + self.workers])


def blocks(first: int, end: int, size: int) -> list[tuple[int, int]]:
    """Cuts the runs [first, end) of a model with `size` activities into (first, count) jobs."""
    step = max(1, JOB_SIZE // max(size, 1))
    return [(at, min(step, end - at)) for at in range(first, end, step)]
