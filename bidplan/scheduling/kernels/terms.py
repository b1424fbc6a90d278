"""The lags and costs of an instance, looked up from inside kernels."""

from bidplan.protocol.arrays import Ints, Ragged
from bidplan.scheduling.instance import (
    BASE,
    BONUS,
    DUE,
    EARLY_RATE,
    FROM,
    LATE_RATE,
    PENALTY,
    SLOPE,
    Instance,
)
from bidplan.scheduling.jit import inline


@inline
def index(position: int) -> int:
    """The same position, now known not to be negative, which saves a test at every look-up."""
    return position & 0x7FFFFFFF


@inline
def arc_lag(instance: Instance, arc: int, tail_mode: int, head_mode: int) -> int:
    """The lag of an arc, for modes given as positions among all M."""
    first = instance.mode_ptr[instance.head[arc]]
    width = instance.mode_ptr[instance.head[arc] + 1] - first
    row = tail_mode - instance.mode_ptr[instance.tail[arc]]
    return instance.lags.data[instance.lags.ptr[arc] + row * width + head_mode - first, 0]


@inline
def start_cost(cost: Ragged, mode: int, start: int) -> int:
    low, high = cost.ptr[mode], cost.ptr[mode + 1] - 1
    while low < high:
        middle = (low + high + 1) >> 1
        if cost.data[middle, FROM] <= start:
            low = middle
        else:
            high = middle - 1
    return cost.data[low, BASE] + cost.data[low, SLOPE] * (start - cost.data[low, FROM])


@inline
def completion_cost(terms: Ints, row: int, completion: int) -> int:
    late = completion - terms[row, DUE]
    if late > 0:
        return terms[row, PENALTY] + terms[row, LATE_RATE] * late
    return terms[row, EARLY_RATE] * late - terms[row, BONUS]


@inline
def lead_time(instance: Instance, arc: int, a: int, b: int) -> int:
    """How long before its parent in mode b, or before completion, mode a must start."""
    return instance.duration[a] if arc < 0 else arc_lag(instance, arc, a, b)
