"""Adds up what projects' schedules take of the shared resources."""

from collections.abc import Iterable

import numpy as np

from bidplan.protocol.arrays import Ints
from bidplan.protocol.messages import Footprint
from bidplan.scheduling.decompose import Commons


def totals(
    commons: Commons, footprints: Iterable[Footprint], periods: int = 0
) -> tuple[Ints, Ints]:
    """The load [at least `periods`, R] and the spending [B] of some footprints together."""
    listed = list(footprints)
    periods = max([periods, *(each.first + len(each.load) for each in listed)])
    taken = np.zeros((periods, commons.supply.shape[1]), np.int64)
    spent = np.zeros(len(commons.budget), np.int64)
    for each in listed:
        taken[each.first : each.first + len(each.load)] += each.load
        spent += each.spend
    return taken, spent


def with_footprint(taken: Ints, spent: Ints, footprint: Footprint, sign: int) -> tuple[Ints, Ints]:
    """Copies of a load and a spending with one footprint added (sign 1) or taken out (-1)."""
    end = footprint.first + len(footprint.load)
    taken = np.pad(taken, ((0, max(end - len(taken), 0)), (0, 0)))
    taken[footprint.first : end] += sign * footprint.load
    return taken, spent + sign * footprint.spend
