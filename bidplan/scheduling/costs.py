"""Exact costs of an instance's schedules, and their extremes within the time windows."""

import numpy as np

from bidplan.protocol.arrays import NEVER, Ints, Ragged, extended, owners
from bidplan.protocol.messages import Schedule
from bidplan.scheduling.instance import (
    BASE,
    BONUS,
    CAPACITY,
    DUE,
    EARLY_RATE,
    FROM,
    LATE_RATE,
    PENALTY,
    RESOURCE,
    SLOPE,
    UNIT_COST,
    UNITS,
    Instance,
)


def completion_costs(terms: Ints, completion: Ints | int) -> Ints:
    """The cost of each completion under its row of terms. It never falls with time."""
    late = completion - terms[..., DUE]
    return np.where(
        late > 0,
        terms[..., PENALTY] + terms[..., LATE_RATE] * late,
        terms[..., EARLY_RATE] * late - terms[..., BONUS],
    )


def start_costs(pieces: Ints, starts: Ints) -> Ints:
    """The cost of each start, under one mode's pieces."""
    since, base, slope = pieces[np.searchsorted(pieces[:, FROM], starts, side="right") - 1].T
    return base + slope * (starts - since)


def piece_spans(cost: Ragged, first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """The first and the last start that each piece covers within its row's window."""
    row = owners(cost.ptr)
    ends = np.append(cost.data[1:, FROM] - 1, NEVER)
    ends[cost.ptr[1:] - 1] = NEVER
    return np.maximum(cost.data[:, FROM], first[row]), np.minimum(ends, last[row])


def least_costs(cost: Ragged, first: Ints, last: Ints) -> Ints:
    """For each row, the least cost of a start in [first, last]; NEVER if there is none."""
    low, high = piece_spans(cost, first, last)
    since, base, slope = cost.data[:, FROM], cost.data[:, BASE], cost.data[:, SLOPE]
    values = base + slope * (np.where(slope < 0, high, low) - since)
    return np.minimum.reduceat(np.where(low <= high, values, NEVER), cost.ptr[:-1])


def falling_modes(instance: Instance) -> Ints:
    """The modes whose cost falls somewhere, so that waiting may pay."""
    since, base, slope = instance.cost.data.T
    falls = slope < 0
    reached = base[:-1] + slope[:-1] * (since[1:] - 1 - since[:-1])
    falls[1:] |= (since[1:] > 0) & (base[1:] < reached)
    return np.unique(owners(instance.cost.ptr)[falls])


def chosen_modes(instance: Instance, schedule: Schedule) -> Ints:
    """[N] each activity's mode as a position among all M."""
    return instance.mode_ptr[:-1] + schedule.mode


def finishes(instance: Instance, schedule: Schedule) -> Ints:
    return schedule.start + instance.duration[chosen_modes(instance, schedule)]


def loads(instance: Instance, start: Ints, modes: Ints, resources: Ints, first: int = 0) -> Ints:
    """[resources, periods] what some placed modes use from period `first` to their last finish."""
    finish = start + instance.duration[modes]
    use = instance.use.take(modes)
    row_of = np.full(instance.supply.rows, -1)
    row_of[resources] = np.arange(len(resources))
    rows = row_of[use.data[:, RESOURCE]]
    who, units = owners(use.ptr)[rows >= 0], use.data[rows >= 0, UNITS]
    changes = np.zeros((len(resources), finish.max(initial=first) - first + 1), np.int64)
    np.add.at(changes, (rows[rows >= 0], start[who] - first), units)
    np.subtract.at(changes, (rows[rows >= 0], finish[who] - first), units)
    return changes.cumsum(axis=1)[:, :-1]


def spending(instance: Instance, modes: Ints) -> Ints:
    """[B] what some modes take from each budget."""
    spend = instance.spend.take(modes).data
    totals = np.zeros(len(instance.budget), np.int64)
    np.add.at(totals, spend[:, RESOURCE], spend[:, UNITS])
    return totals


def expediting_cost(supply: Ints, load: Ints) -> int:
    """The cost of the load beyond capacity, for entries of (capacity, limit, unit cost)."""
    return int((np.maximum(load - supply[..., CAPACITY], 0) * supply[..., UNIT_COST]).sum())


def dear_resources(instance: Instance) -> Ints:
    """The renewable resources whose expediting costs something."""
    _, limit, unit_cost = instance.supply.data.T
    return np.unique(owners(instance.supply.ptr)[(limit > 0) & (unit_cost > 0)])


def total_cost(instance: Instance, schedule: Schedule) -> int:
    """The objective of a feasible schedule."""
    modes, start = chosen_modes(instance, schedule), schedule.start
    ends = instance.completions(start + instance.duration[modes])
    total = int(least_costs(instance.cost.take(modes), start, start).sum())
    total += int(completion_costs(instance.terms, ends).sum())
    total += expediting_cost(instance.budget, spending(instance, modes))
    dear = dear_resources(instance)
    for r, load in zip(dear, loads(instance, start, modes, dear), strict=True):
        total += expediting_cost(extended(instance.supply.row(r), len(load)), load)
    return total


def earliest_completions(instance: Instance) -> Ints:
    """[P + 1] no project, nor the program, completes sooner."""
    return instance.completions(instance.least(instance.earliest + instance.duration))


def window_bound(instance: Instance) -> int:
    """A lower bound from the time windows alone: every cost at its least, no expediting."""
    by_activity = instance.least(least_costs(instance.cost, instance.earliest, instance.latest))
    by_completion = completion_costs(instance.terms, earliest_completions(instance))
    return int(by_activity.sum() + by_completion.sum())
