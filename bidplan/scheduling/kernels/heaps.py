"""A binary heap of (key, tag) rows in a caller's array, least first."""

from bidplan.protocol.arrays import Ints
from bidplan.scheduling.jit import part


@part
def push(heap: Ints, size: int, key: int, tag: int) -> int:
    """Returns the new size. The array must have room."""
    k = size
    while k and (key, tag) < (heap[(k - 1) >> 1, 0], heap[(k - 1) >> 1, 1]):
        heap[k, 0], heap[k, 1] = heap[(k - 1) >> 1, 0], heap[(k - 1) >> 1, 1]
        k = (k - 1) >> 1
    heap[k, 0], heap[k, 1] = key, tag
    return size + 1


@part
def pop(heap: Ints, size: int) -> int:
    """Removes the first row. Returns the new size."""
    size -= 1
    key, tag, k = heap[size, 0], heap[size, 1], 0
    while 2 * k + 1 < size:
        child = 2 * k + 1
        if child + 1 < size and (heap[child + 1, 0], heap[child + 1, 1]) < (
            heap[child, 0],
            heap[child, 1],
        ):
            child += 1
        if (key, tag) <= (heap[child, 0], heap[child, 1]):
            break
        heap[k, 0], heap[k, 1] = heap[child, 0], heap[child, 1]
        k = child
    heap[k, 0], heap[k, 1] = key, tag
    return size
