"""Time windows: the starts that links, dates, capacities and a known plan leave open."""

import numpy as np

from bidplan.protocol.arrays import NEVER, Flags, Ints, owners
from bidplan.scheduling import costs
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
from bidplan.scheduling.kernels.propagate import propagate


class NoWindowError(Exception):
    """An activity has no start in any mode. `causes` holds the arc that last delayed each."""

    def __init__(self, instance: Instance, activity: int, causes: Ints) -> None:
        self.instance, self.activity, self.causes = instance, activity, causes


def usable(instance: Instance) -> Flags:
    """[M] the modes whose window is not empty."""
    return instance.earliest <= instance.latest


def propagated(instance: Instance) -> Instance:
    """Narrows every window by the generalised critical path method."""
    narrow = instance._replace(earliest=instance.earliest.copy(), latest=instance.latest.copy())
    forward = np.argsort(instance.rank[instance.tail], kind="stable")
    backward = np.argsort(-instance.rank[instance.head], kind="stable")
    causes = np.full(instance.size, -1)
    stranded = propagate(narrow, forward, backward, causes)
    if stranded >= 0:
        raise NoWindowError(narrow, stranded, causes)
    return narrow


def finishing_by(instance: Instance, finish: Ints | int) -> Instance:
    """The instance with a last finish for all modes, or one for each."""
    return instance._replace(latest=np.minimum(instance.latest, finish - instance.duration))


def costing_at_most(instance: Instance, ceiling: int) -> Instance:
    """Drops late starts that no schedule of cost <= ceiling has.

    No single cost can exceed its own least by more than ceiling - (the sum of all the least).
    """
    slack = ceiling - costs.window_bound(instance)
    soonest = costs.completion_costs(instance.terms, costs.earliest_completions(instance))
    ends = _last_completions(instance.terms, soonest + slack)
    activity = owners(instance.mode_ptr)
    narrow = finishing_by(
        instance, ends[:-1].clip(max=ends[-1])[owners(instance.project_ptr)][activity]
    )

    least = instance.least(costs.least_costs(instance.cost, instance.earliest, instance.latest))
    low, high = costs.piece_spans(instance.cost, narrow.earliest, narrow.latest)
    pieces = instance.cost.data
    room = (least + slack)[activity][owners(instance.cost.ptr)] - pieces[:, BASE]
    rising = pieces[:, SLOPE] > 0
    reach = pieces[:, FROM] + room // np.maximum(pieces[:, SLOPE], 1)
    high = np.where(rising, np.minimum(high, reach), high)
    open_ = (low <= high) & (pieces[:, SLOPE] * (high - pieces[:, FROM]) <= room)
    latest = np.maximum.reduceat(np.where(open_, high, -1), instance.cost.ptr[:-1])
    return propagated(narrow._replace(latest=latest))


def _last_completions(terms: Ints, most: Ints) -> Ints:
    """For each row of terms, the last completion that costs at most `most`."""
    due, late_rate, early_rate = terms[:, DUE], terms[:, LATE_RATE], terms[:, EARLY_RATE]
    late = np.where(late_rate > 0, (most - terms[:, PENALTY]) // np.maximum(late_rate, 1), NEVER)
    early = np.minimum((most + terms[:, BONUS]) // np.maximum(early_rate, 1), 0)
    return due + np.where(most >= terms[:, PENALTY], late, early)
