"""A horizon that provably keeps an optimum.

Let T be a time from which releases have passed and capacities and costs no longer change their
form. Say that an activity covers the periods from its start until it has finished and every lag
from it has run out. If a period t >= T is not covered, all activities that start after t can
move one period earlier: no link, capacity or deadline breaks. So a feasible program has a plan
within T + the sum of what each activity can cover.

That move does not raise the cost as long as the penalties for each period outweigh the costs
that still fall after T. Then an optimal plan lies within the same horizon. Each such move gives
another plan that is no worse, so the K best plans lie within K - 1 periods more.
"""

from typing import NamedTuple

import numpy as np

from bidplan.protocol.arrays import Ints, owners
from bidplan.scheduling.encode import NO_DEADLINE
from bidplan.scheduling.instance import DUE, FROM, LATE_RATE, SLOPE, Instance


class Horizon(NamedTuple):
    end: int
    runaway: Ints  # activities whose cost may fall without end; if none, an optimum is kept


def choose_horizon(instance: Instance) -> Horizon:
    """For an instance whose windows hold its deadlines."""
    last_piece = instance.cost.data[instance.cost.ptr[1:] - 1]
    falling = last_piece[:, SLOPE] < 0
    endless = instance.latest > NO_DEADLINE // 2
    settled = max(
        instance.earliest.max(),
        last_piece[:, FROM].max(),
        np.diff(instance.supply.ptr).max(initial=0),
        instance.latest[falling & ~endless].max(initial=0),
        instance.terms[:, DUE].max() if (falling & endless).any() else 0,
    )
    fall = instance.most(np.where(endless, -last_piece[:, SLOPE].clip(max=0), 0)).astype(object)
    by_project = np.add.reduceat(fall, instance.project_ptr[:-1])
    unmet = np.maximum(by_project - instance.terms[:-1, LATE_RATE], 0)
    runs_away = unmet.sum() > instance.terms[-1, LATE_RATE]
    runaway = np.flatnonzero((fall > 0) & (unmet > 0)[owners(instance.project_ptr)] & runs_away)
    return Horizon(int(settled + cover(instance).sum()), runaway)


def cover(instance: Instance) -> Ints:
    """[N] the most periods that each activity can cover."""
    periods = instance.most(instance.duration)
    np.maximum.at(periods, instance.tail, instance.by_arc(np.maximum, instance.lags.data[:, 0]))
    return periods
