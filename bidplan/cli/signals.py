"""SIGINT and SIGTERM end the search, and the command goes on to write what it has."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

from bidplan.driver.clock import Clock


class Interrupts:
    def __init__(self) -> None:
        self._clock: Clock | None = None
        self.exit_code = 0  # 128 + the first signal's number, once there is one

    def watch(self, clock: Clock) -> Clock:
        """Passes signals on to this clock, also one that has come already."""
        self._clock = clock
        clock.interrupted |= bool(self.exit_code)
        return clock

    def receive(self, number: int, _: object) -> None:
        self.exit_code = self.exit_code or 128 + number
        if self._clock:
            self._clock.interrupted = True


@contextmanager
def interrupts() -> Iterator[Interrupts]:
    received = Interrupts()
    before = {
        each: signal.signal(each, received.receive) for each in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield received
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
