"""Spreads independent calls over threads or over Ray."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Literal, Self, TypeVar

from bidplan.bus import BusError
from bidplan.bus.proxy import on_ray
from bidplan.protocol.errors import InputError

T = TypeVar("T")
U = TypeVar("U")


class Pool:
    """On Ray a call whose worker dies runs again. A failure of Ray is an InputError."""

    def __init__(
        self, bus: Literal["ray", "inline"], workers: int, address: str | None = None
    ) -> None:
        self._threads = ThreadPoolExecutor(workers, "bidplan-worker")
        self._tasks: Any = None
        if bus == "ray" or address:
            from bidplan.scheduling.jit import CACHE_VARIABLE, cache_root

            with _explained():
                cache = {CACHE_VARIABLE: str(cache_root())}
                self._tasks = on_ray("bidplan.bus.ray_tasks:RayTasks", address, workers, **cache)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        if self._tasks is not None:
            self._tasks.close()

    def map(self, function: Callable[[T], U], items: Iterable[T]) -> list[U]:
        """For a module-level function, and items that can be pickled."""
        if self._tasks is None:
            return list(self._threads.map(function, items))
        with _explained():
            results = self._tasks.map([pickle.dumps((function, item)) for item in items])
        return [pickle.loads(result) for result in results]


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except BusError as error:
        raise InputError(f"{error}; --bus inline runs without Ray") from None
