"""Lists of lists as flat arrays."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np


def wholes(values: Iterable[int]) -> np.ndarray:
    return np.array(list(values), np.int64)


def flattened(groups: Sequence[Sequence[Sequence[Any]]], *types: type) -> list[np.ndarray]:
    """Where each group's rows begin, then one array of the given type for each column."""
    rows = [row for group in groups for row in group]
    starts = np.cumsum([0, *map(len, groups)], dtype=np.int64)
    return [starts, *(np.array([row[k] for row in rows], kind) for k, kind in enumerate(types))]
