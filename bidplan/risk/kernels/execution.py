"""Carries out a plan with random durations.

Activity i has two points: 2i is its start and 2i + 1 its finish. Its work ends one duration
after its start and frees its resources; a link into its finish may hold the finish back further.
"""

from typing import NamedTuple

import numpy as np

from bidplan.risk.kernels.draws import Laws, mixed, quantile, uniform
from bidplan.risk.kernels.events import drop_first, push
from bidplan.risk.kernels.jit import kernel
from bidplan.scheduling.jit import inline

TIE = 1e-7  # periods


class Course(NamedTuple):
    """A plan. Each `*_at` array gives the first row of each owner, and ends with the count."""

    law: np.ndarray  # [activity]
    rank: np.ndarray  # [activity] who goes first when resources clash
    project: np.ndarray  # [activity]
    earliest: np.ndarray  # [point]
    awaited: np.ndarray  # [point] edges into it, and for a finish the work as well
    edge_at: np.ndarray  # [point + 1]
    edge_to: np.ndarray  # [edge] a point
    edge_lag: np.ndarray  # [edge]
    edge_overlaps: np.ndarray  # [edge] 1 if the source's duration is added to the lag
    demand_at: np.ndarray  # [activity + 1]
    demand_of: np.ndarray  # [demand] a renewable resource
    demand_units: np.ndarray  # [demand]
    step_at: np.ndarray  # [resource + 1]
    step_end: np.ndarray  # [step] infinite for a resource's last
    capacity: np.ndarray  # [step]
    allowed: np.ndarray  # [step] with what may be hired in a clash
    ceiling: np.ndarray  # [step] with all expediting
    unit_cost: np.ndarray  # [step] for each unit and period
    changes: np.ndarray  # the sorted ends of all steps, the last being infinite


class Desk(NamedTuple):
    """The state of one run."""

    awaited: np.ndarray  # [point]
    times: np.ndarray  # the heap: a point, or ~i for the end of i's work
    items: np.ndarray
    log: np.ndarray  # [3 * activity] events as they happened
    waiting: np.ndarray  # [activity] by rank
    use: np.ndarray  # [resource]
    step: np.ndarray  # [resource] the step in force
    paid_until: np.ndarray  # [resource]
    freed: np.ndarray  # [resource] units that came back at `freed_at`
    freed_at: np.ndarray  # [resource]
    tight: np.ndarray  # [demand] 1 if the start relied on units freed at that very moment
    binding: np.ndarray  # [point] 1 if it decides when a project completes
    completion: np.ndarray  # [project]


class Executions(NamedTuple):
    """What happened in each run."""

    time: np.ndarray  # [run, point]
    duration: np.ndarray  # [run, activity]
    critical: np.ndarray  # [run, activity]
    hired: np.ndarray  # [run] the cost of renewable expediting
    short: np.ndarray  # [run] 1 if an activity had to start without its resources


@inline
def _pay(c: Course, d: Desk, r: int, now: float) -> float:
    """Moves a resource on to `now`, and returns what hiring has cost on the way."""
    cost = 0.0
    while True:
        s = d.step[r]
        until = min(now, c.step_end[s])
        extra = min(d.use[r], c.ceiling[s]) - c.capacity[s]
        cost += max(extra, 0) * c.unit_cost[s] * (until - d.paid_until[r])
        d.paid_until[r] = until
        if c.step_end[s] > now:
            return cost
        d.step[r] += 1


@inline
def _held(c: Course, d: Desk, size: int, r: int, moment: float) -> int:
    """The units that work in progress still holds at a later moment."""
    units = 0
    for e in range(size):
        if d.items[e] < 0 and d.times[e] > moment:
            i = ~d.items[e]
            for k in range(c.demand_at[i], c.demand_at[i + 1]):
                if c.demand_of[k] == r:
                    units += c.demand_units[k]
    return units


@inline
def _room(c: Course, s: int, units: int) -> int:
    """Waiting cannot help an activity that needs expediting even when it is alone."""
    return max(c.allowed[s], min(units, c.ceiling[s]))


@inline
def _fits(c: Course, d: Desk, size: int, i: int, now: float, end: float) -> bool:
    for k in range(c.demand_at[i], c.demand_at[i + 1]):
        r, units = c.demand_of[k], c.demand_units[k]
        s = d.step[r]
        while c.step_end[s] <= now:
            s += 1
        room = _room(c, s, units)
        if d.use[r] + units > room:
            return False
        d.tight[k] = d.freed_at[r] == now and d.use[r] + d.freed[r] + units > room
        while c.step_end[s] < end:
            room = _room(c, s + 1, units)
            if d.use[r] + units > room and _held(c, d, size, r, c.step_end[s]) + units > room:
                return False
            s += 1
    return True


@inline
def _hold(c: Course, d: Desk, i: int, now: float, sign: int) -> float:
    """Takes or returns an activity's resources. Returns the cost of hiring up to now."""
    cost = 0.0
    for k in range(c.demand_at[i], c.demand_at[i + 1]):
        r = c.demand_of[k]
        cost += _pay(c, d, r, now)
        d.use[r] += sign * c.demand_units[k]
        if sign < 0:
            d.freed[r] = c.demand_units[k] + (d.freed[r] if d.freed_at[r] == now else 0)
            d.freed_at[r] = now
    return cost


@inline
def _notify(d: Desk, size: int, time: np.ndarray, point: int, earliest: float) -> int:
    time[point] = max(time[point], earliest)
    d.awaited[point] -= 1
    return size if d.awaited[point] else push(d.times, d.items, size, time[point], point)


@inline
def _pass_on(c: Course, d: Desk, size: int, time: np.ndarray, point: int, duration: float) -> int:
    for e in range(c.edge_at[point], c.edge_at[point + 1]):
        lag = c.edge_lag[e] + c.edge_overlaps[e] * duration
        size = _notify(d, size, time, c.edge_to[e], time[point] + max(lag, 0.0))
    return size


@inline
def _queue_up(c: Course, d: Desk, count: int, i: int) -> int:
    at = count
    while at and c.rank[d.waiting[at - 1]] > c.rank[i]:
        d.waiting[at] = d.waiting[at - 1]
        at -= 1
    d.waiting[at] = i
    return count + 1


@inline
def _reset(c: Course, d: Desk, time: np.ndarray) -> int:
    size = 0
    for r in range(len(d.use)):
        d.use[r], d.step[r], d.paid_until[r], d.freed_at[r] = 0, c.step_at[r], 0.0, -1.0
    for point in range(len(time)):
        time[point], d.awaited[point], d.binding[point] = c.earliest[point], c.awaited[point], 0
        if not c.awaited[point]:
            size = push(d.times, d.items, size, time[point], point)
    return size


@inline
def _run(c: Course, d: Desk, time: np.ndarray, duration: np.ndarray) -> tuple[float, bool]:
    size, waiting, logged, change = _reset(c, d, time), 0, 0, 0
    now, hired, short, force = 0.0, 0.0, False, False
    while size or waiting:
        while size and d.times[0] <= now:
            item = d.items[0]
            size = drop_first(d.times, d.items, size)
            if item >= 0 and item % 2 == 0:
                waiting = _queue_up(c, d, waiting, item // 2)
                continue
            d.log[logged] = item
            logged += 1
            if item >= 0:
                size = _pass_on(c, d, size, time, item, 0.0)
                continue
            if duration[~item] > 0:
                hired += _hold(c, d, ~item, now, -1)
            size = _notify(d, size, time, 2 * ~item + 1, now)
        kept, again = 0, False
        for w in range(waiting):
            i = d.waiting[w]
            end = now + duration[i]
            if again or not (force or duration[i] == 0 or _fits(c, d, size, i, now, end)):
                d.waiting[kept] = i
                kept += 1
                continue
            if duration[i] > 0:
                hired += _hold(c, d, i, now, 1)
            time[2 * i], d.log[logged], force = now, 2 * i, False
            logged += 1
            size = push(d.times, d.items, size, end, ~i)
            size = _pass_on(c, d, size, time, 2 * i, duration[i])
            again = d.times[0] <= now  # what it lets start now may rank before the rest
        waiting = kept
        while c.changes[change] <= now:
            change += 1
        later = min(d.times[0] if size else np.inf, c.changes[change] if waiting else np.inf)
        if later < np.inf:
            now = later
        elif waiting:  # the capacity has gone for good
            force = short = True
    return hired, short


@inline
def _trace(
    c: Course, d: Desk, time: np.ndarray, duration: np.ndarray, critical: np.ndarray
) -> None:
    """Follows links and resources without slack back from each project's completion."""
    for p in range(len(d.completion)):
        d.completion[p] = 0.0
    for i in range(len(duration)):
        d.completion[c.project[i]] = max(d.completion[c.project[i]], time[2 * i + 1])
    needed_at = d.freed_at
    for r in range(len(needed_at)):
        needed_at[r] = -1.0
    for at in range(len(d.log) - 1, -1, -1):
        point = d.log[at]
        i = ~point if point < 0 else point // 2
        end = time[2 * i] + duration[i]
        if point < 0:
            binds = d.binding[2 * i + 1] and end >= time[2 * i + 1] - TIE
            for k in range(c.demand_at[i], c.demand_at[i + 1]):
                binds = binds or (duration[i] > 0 and needed_at[c.demand_of[k]] == end)
            d.binding[2 * i] = binds
            continue
        if point % 2 and time[point] >= d.completion[c.project[i]] - TIE:
            d.binding[point] = 1
        for e in range(c.edge_at[point], c.edge_at[point + 1]):
            lag = max(c.edge_lag[e] + c.edge_overlaps[e] * duration[i], 0.0)
            if d.binding[c.edge_to[e]] and time[point] + lag >= time[c.edge_to[e]] - TIE:
                d.binding[point] = 1
        if point % 2 == 0 and d.binding[point]:
            critical[i] = 1
            for k in range(c.demand_at[i], c.demand_at[i + 1]):
                if d.tight[k] and duration[i] > 0:
                    needed_at[c.demand_of[k]] = time[point]


@kernel
def execute(c: Course, laws: Laws, d: Desk, seed: int, first: int, out: Executions) -> None:
    """Fills `out` with the runs numbered from `first`."""
    for run in range(len(out.hired)):
        key, time, duration = mixed(mixed(seed, 0), first + run), out.time[run], out.duration[run]
        for i in range(len(duration)):
            duration[i] = quantile(laws, c.law[i], uniform(key, i))
        out.hired[run], out.short[run] = _run(c, d, time, duration)
        _trace(c, d, time, duration, out.critical[run])
