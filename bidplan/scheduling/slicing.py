"""Parts of an instance: some of its modes, or some activities against the rest of a plan."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from bidplan.protocol.arrays import Flags, Ints, Ragged, extended, offsets, owners, spans
from bidplan.protocol.messages import Schedule
from bidplan.scheduling.costs import chosen_modes, loads, spending
from bidplan.scheduling.instance import CAPACITY, FLOOR, LIMIT, RESOURCE, Instance


class Part(NamedTuple):
    """An instance of some activities, and the positions that its items have in the whole."""

    instance: Instance
    activities: Ints
    modes: Ints
    renewables: Ints
    budgets: Ints


def keep_modes(instance: Instance, keep: Flags) -> Instance:
    """Drops the other modes. Every activity must keep one."""
    modes = np.flatnonzero(keep)
    a, b = instance.lag_modes()
    return _with_modes(instance, modes)._replace(
        mode_ptr=offsets(keep.astype(np.int64))[instance.mode_ptr],
        lags=instance.lags.keep(keep[a] & keep[b]),
    )


def _with_modes(instance: Instance, modes: Ints) -> Instance:
    return instance._replace(
        duration=instance.duration[modes],
        earliest=instance.earliest[modes],
        latest=instance.latest[modes],
        use=instance.use.take(modes),
        spend=instance.spend.take(modes),
        cost=instance.cost.take(modes),
    )


def select(instance: Instance, activities: Ints, arcs: Ints) -> Part:
    """Some activities, in rising order, and the arcs among them, as if no others existed."""
    modes = spans(instance.mode_ptr, activities)
    project = np.searchsorted(instance.project_ptr, activities, side="right") - 1
    projects, counts = np.unique(project, return_counts=True)
    part = _with_modes(instance, modes)
    renewables, part.use.data[:, RESOURCE] = np.unique(part.use.data[:, 0], return_inverse=True)
    budgets, part.spend.data[:, RESOURCE] = np.unique(part.spend.data[:, 0], return_inverse=True)
    part = part._replace(
        project_ptr=offsets(counts),
        mode_ptr=offsets(instance.mode_ptr[activities + 1] - instance.mode_ptr[activities]),
        rank=instance.rank[activities].argsort().argsort(),
        cycle=np.unique(instance.cycle[activities], return_inverse=True)[1],
        tail=np.searchsorted(activities, instance.tail[arcs]),
        head=np.searchsorted(activities, instance.head[arcs]),
        lags=instance.lags.take(arcs),
        supply=instance.supply.take(renewables),
        budget=instance.budget[budgets],
        terms=instance.terms[np.append(projects, -1)],
    )
    return Part(part, activities, modes, renewables, budgets)


def left_over(supply: Ints, load: Ints) -> Ints:
    """Entries of (capacity, limit, unit cost) after a load has taken the capacity first."""
    left = supply.copy()
    left[..., CAPACITY] = np.maximum(supply[..., CAPACITY] - load, 0)
    left[..., LIMIT] = np.maximum(left[..., LIMIT] - np.maximum(load - supply[..., CAPACITY], 0), 0)
    return left


def left_by_period(supply: Ints, load: Ints) -> Ints:
    """One renewable resource's supply after a load that ends with its last period."""
    periods = max(len(supply), len(load) + 1)
    return left_over(extended(supply, periods), np.pad(load, (0, periods - len(load))))


def against(instance: Instance, schedule: Schedule, activities: Ints) -> Part:
    """Some activities, with the rest fixed as in a feasible schedule.

    A schedule is feasible for the part just when it is for the whole, and the two costs differ
    by a constant.
    """
    fixed = np.ones(instance.size, bool)
    fixed[activities] = False
    part = select(
        instance, activities, np.flatnonzero(~fixed[instance.tail] & ~fixed[instance.head])
    )
    modes, start = chosen_modes(instance, schedule), schedule.start
    load = loads(instance, start[fixed], modes[fixed], part.renewables)
    supply = [left_by_period(part.instance.supply.row(r), row) for r, row in enumerate(load)]

    earliest, latest = instance.earliest.copy(), instance.latest.copy()
    (a, b), lag = instance.lag_modes(), instance.lags.data[:, 0]
    arc = owners(instance.lags.ptr)
    tail, head = instance.tail[arc], instance.head[arc]
    inward, outward = fixed[tail] & (a == modes[tail]), fixed[head] & (b == modes[head])
    np.maximum.at(earliest, b[inward], (start[tail] + lag)[inward])
    np.minimum.at(latest, a[outward], (start[head] - lag)[outward])

    floors = instance.completions(np.where(fixed, start + instance.duration[modes], 0))
    projects = np.unique(owners(instance.project_ptr)[activities])
    part.instance.terms[:, FLOOR] = floors[np.append(projects, -1)]
    spent = spending(instance, modes[fixed])[part.budgets]
    narrowed = part.instance._replace(
        earliest=earliest[part.modes],
        latest=latest[part.modes],
        supply=Ragged.stack(supply, 3),
        budget=left_over(part.instance.budget, spent),
    )
    return part._replace(instance=narrowed)


def cut(schedule: Schedule, activities: Ints | slice) -> Schedule:
    """The schedule of some activities."""
    return Schedule(schedule.start[activities], schedule.mode[activities])


def pasted(schedule: Schedule, activities: Ints, piece: Schedule) -> Schedule:
    """A copy of a schedule in which some activities are placed anew."""
    start, mode = schedule.start.copy(), schedule.mode.copy()
    start[activities], mode[activities] = piece
    return Schedule(start, mode)


def joined(schedules: Iterable[Any]) -> Schedule:
    """The schedule of a program from those of its projects, none of which is a ticket."""
    return Schedule(*map(np.concatenate, zip(*schedules, strict=True)))
