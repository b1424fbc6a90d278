"""The wall clock of a solve, and waiting that ends with it."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

T = TypeVar("T")

# Work that was told to end at the deadline may take this much longer to hand in its result.
_GRACE_SECONDS = 0.7


class OverError(Exception):
    """Time is up, or the user has interrupted."""


class Clock:
    def __init__(self, limit: float, began: float | None = None) -> None:
        self._whole: Clock | None = None
        self.began = time.monotonic() if began is None else began
        self.limit = limit
        self.reserve = 0.0  # seconds at the end that waiting must not use up
        self._interrupted = False  # a plain flag, so that a signal handler may set it

    def part(self, seconds: float) -> "Clock":
        """Shows the same time, shares interrupts, and ends after that many more seconds."""
        part = Clock(self.elapsed + seconds, self.began)
        part._whole = self
        return part

    @property
    def interrupted(self) -> bool:
        return self._whole.interrupted if self._whole else self._interrupted

    @interrupted.setter
    def interrupted(self, value: bool) -> None:
        (self._whole or self)._interrupted = value

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    @property
    def left(self) -> float:
        return self.limit - self.elapsed

    def wait(self, future: Future[T]) -> T:
        """The future's result, unless the solve is over first."""
        while not wait([future], 0.05).done:
            if self.interrupted or self.left - self.reserve < -_GRACE_SECONDS:
                raise OverError
        return future.result()

    def run(self, function: Callable[..., T], *arguments: Any) -> T:
        return self.wait(background(function, *arguments))


def background(function: Callable[..., T], *arguments: Any, daemon: bool = True) -> Future[T]:
    """A daemon thread, unlike an executor's, does not hold up the end of the program."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(function(*arguments))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="bidplan", daemon=daemon).start()
    return future
