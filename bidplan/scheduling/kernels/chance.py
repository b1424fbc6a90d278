"""Random numbers from a state that the caller owns, so that a seed fixes a search."""

import numpy as np

from bidplan.protocol.arrays import Ints
from bidplan.scheduling.jit import inline


@inline
def uniform(state: Ints) -> float:
    """A number in (0, 1), by the SplitMix64 generator."""
    z = np.uint64(state[0]) + np.uint64(0x9E3779B97F4A7C15)
    state[0] = np.int64(z)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float(z >> np.uint64(12)) + 0.5) / 4503599627370496.0


@inline
def between(state: Ints, low: int, high: int) -> int:
    """A whole number from `low` to `high`, both included."""
    return low + int(uniform(state) * (high - low + 1))
