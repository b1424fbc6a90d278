"""The events to come, in a binary heap by time."""

import numpy as np

from bidplan.scheduling.jit import inline


@inline
def push(times: np.ndarray, items: np.ndarray, size: int, time: float, item: int) -> int:
    """Returns the new size."""
    at = size
    while at and times[(at - 1) >> 1] > time:
        parent = (at - 1) >> 1
        times[at], items[at] = times[parent], items[parent]
        at = parent
    times[at], items[at] = time, item
    return size + 1


@inline
def drop_first(times: np.ndarray, items: np.ndarray, size: int) -> int:
    """Returns the new size."""
    size -= 1
    time, item, at, child = times[size], items[size], 0, 1
    while child < size:
        if child + 1 < size and times[child + 1] < times[child]:
            child += 1
        if times[child] >= time:
            break
        times[at], items[at] = times[child], items[child]
        at, child = child, 2 * child + 1
    times[at], items[at] = time, item
    return size
