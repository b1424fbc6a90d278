"""Plans that differ only in where a costless or ever-dearer milestone floats are one plan."""

import numpy as np

from bidplan.protocol.arrays import Flags, Ints, owners
from bidplan.protocol.messages import Schedule
from bidplan.scheduling import costs
from bidplan.scheduling.instance import Instance


def floating(instance: Instance) -> Flags:
    """[M] the modes that take no time and gain nothing by waiting."""
    floats = instance.duration == 0
    floats[costs.falling_modes(instance)] = False
    return floats


def pinned(instance: Instance) -> Instance:
    """Fixes at its release each floating milestone that no arc leads to."""
    free = np.bincount(instance.head, minlength=instance.size) == 0
    fixed = floating(instance) & free[owners(instance.mode_ptr)]
    latest = np.where(fixed, np.minimum(instance.earliest, instance.latest), instance.latest)
    return instance._replace(latest=latest)


def settled(instance: Instance, schedule: Schedule) -> Schedule:
    """The same feasible plan with every floating milestone at its earliest."""
    modes = costs.chosen_modes(instance, schedule)
    floats = floating(instance)[modes]
    arcs = np.flatnonzero(floats[instance.head])
    tail, head = instance.tail[arcs], instance.head[arcs]
    entry = schedule.mode[tail] * np.diff(instance.mode_ptr)[head] + schedule.mode[head]
    lag = instance.lags.data[instance.lags.ptr[arcs] + entry, 0]
    start: Ints = np.where(floats, instance.earliest[modes], schedule.start)
    while (start[tail] + lag > start[head]).any():
        np.maximum.at(start, head, start[tail] + lag)
    return Schedule(start, schedule.mode)
