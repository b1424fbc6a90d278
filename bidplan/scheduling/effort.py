"""How long a piece of search may run: by the clock, or by a count of work that repeats exactly."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

# Activities placed in a nominal second.
PLACEMENTS = 12_000_000


class Stop(threading.Event):
    """Asks running searches to end now."""

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """An actor that moves to another process is not stopped there."""
        return Stop, ()

    @contextmanager
    def calling(self, interrupt: Callable[[], None]) -> Iterator[None]:
        """For a search that cannot look at the event itself."""
        done = threading.Event()

        def watch() -> None:
            while not done.wait(0.05):
                if self.is_set():
                    interrupt()

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()


@dataclass
class Effort:
    seconds: float
    clocked: bool = True
    """False counts nominal seconds of work, so that the same seed gives the same result."""
    deadline: float = float("inf")
    """On `time.monotonic`. It binds in both cases."""
    stop: Stop = field(default_factory=Stop)
    threads: int = 1
    began: float = field(default_factory=time.monotonic)
    counted: float = 0.0

    def used(self) -> float:
        return time.monotonic() - self.began if self.clocked else self.counted

    def left(self) -> float:
        return max(self.seconds - self.used(), 0.0)

    def cut_off(self) -> bool:
        return self.stop.is_set() or time.monotonic() >= self.deadline

    def spent(self) -> bool:
        return self.left() <= 0 or self.cut_off()

    def up_to(self, seconds: float) -> "Effort":
        """A portion of that many seconds, or of all that is left."""
        return self.portion(min(seconds / max(self.left(), 1e-9), 1.0))

    def portion(self, fraction: float) -> "Effort":
        """A part of what is left, which counts as used from now if work is counted."""
        seconds = self.left() * fraction
        self.counted += seconds
        return replace(self, seconds=seconds, began=time.monotonic(), counted=0.0)
