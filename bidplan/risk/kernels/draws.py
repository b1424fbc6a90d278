"""Random durations as pure functions of the seed, the run and the activity.

No generator has a state, so every plan and every choice of measures meets the same luck in the
same run, on whichever worker it is simulated.
"""

from typing import NamedTuple

import numpy as np

from bidplan.scheduling.jit import inline

CELLS = 1024
FIXED, CURVE, DISCRETE = 0, 1, 2


class Laws(NamedTuple):
    """Distributions of durations, in periods."""

    kind: np.ndarray  # [law]
    least: np.ndarray  # [law]
    width: np.ndarray  # [law] most - least
    first: np.ndarray  # [law] where its part of `table` begins
    # For a curve, CELLS + 1 quantiles scaled to [0, 1]. For a discrete law, pairs of a
    # cumulative chance and a duration.
    table: np.ndarray


@inline
def mixed(key: int, counter: int) -> int:
    """A new key: the output function of SplitMix64."""
    z = np.uint64(key) + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z ^ (z >> np.uint64(31)))  # type: ignore[return-value]


@inline
def uniform(key: int, counter: int) -> float:
    """In [0, 1)."""
    return (mixed(key, counter) & (2**53 - 1)) * 2.0**-53


@inline
def quantile(laws: Laws, law: int, u: float) -> float:
    """It rises with u, so a run that is unlucky under one law is unlucky under all."""
    if laws.kind[law] == FIXED:
        return laws.least[law]
    at = laws.first[law]
    if laws.kind[law] == DISCRETE:
        while laws.table[at] <= u:
            at += 2
        return laws.table[at + 1]
    cell = int(u * CELLS)
    below, above = laws.table[at + cell], laws.table[at + cell + 1]
    return laws.least[law] + laws.width[law] * (below + (above - below) * (u * CELLS - cell))
