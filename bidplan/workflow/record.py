"""The best schedule and the best bound so far, which several threads improve."""

import threading
from collections.abc import Callable

from bidplan.workflow.problem import NEVER
from bidplan.workflow.schedule import Schedule


class Record:
    def __init__(self, announce: Callable[["Record", str], None] | None = None) -> None:
        self._announce, self._lock = announce, threading.Lock()
        self.best: tuple[Schedule, str] | None = None  # with the method that found it
        self.makespan = NEVER
        self.bound, self.bound_by = 0, "the longest path"  # NEVER proves that there is no plan

    @property
    def closed(self) -> bool:
        return self.bound >= self.makespan

    def offer(self, schedule: Schedule | None, source: str) -> None:
        with self._lock:
            if schedule and schedule.outline.makespan < self.makespan:
                self.best, self.makespan = (schedule, source), schedule.outline.makespan
                if self._announce:
                    self._announce(self, source)

    def prove(self, bound: int, source: str) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound, self.bound_by = bound, source
                if self._announce:
                    self._announce(self, source)
