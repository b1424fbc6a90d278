"""Turns an order of tasks and their users into times, and anneals both.

A `jitable` function is compiled into the kernels that call it and stays plain Python otherwise,
so a first plan does not wait for the compiler. Numba's cache watches this file alone.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba.extending import register_jitable

from bidplan.protocol.arrays import NEVER, Floats, Ints
from bidplan.scheduling.jit import kernel, part
from bidplan.scheduling.kernels.chance import between, uniform

F = TypeVar("F", bound=Callable[..., Any])

ORDER, USER = 0, 1  # the rows of a choice: [2, tasks]


def jitable(function: F) -> F:
    return cast(F, register_jitable(_nrt=False, error_model="numpy", forceinline=True)(function))


class Arrays(NamedTuple):
    """A problem. In a packed list, the entries of k are packed[packed[k]:packed[k + 1]]."""

    ticks: int
    duration: Ints  # [task, user]: ticks, or -1
    able: Ints  # packed by task: users
    before: Ints  # packed by task: tasks
    later: Ints  # packed by task: tasks
    partners: Ints  # packed by task: tasks that it may exchange an artifact with
    needs: Ints  # packed by task: artifacts
    producers: Ints  # packed by artifact: tasks
    size: Ints  # [artifact]: units
    tail: Ints  # [task]: ticks
    sender: Ints  # like `needs`: the user who must supply it, or -1


class Links(NamedTuple):
    """Free bandwidth as steps in time. User u has the uplink 2u and the downlink 2u + 1."""

    steps: Ints  # [1]: how many are in use
    begin: Ints  # [step + 1]: ascending periods, closed by NEVER
    row: Ints  # [step]: its row of `free`
    free: Ints  # [row, link]: units in a period; the last row is the capacity
    trace: Ints  # [piece, 3]: start, finish and rate of the latest transfer


class Times(NamedTuple):
    start: Ints  # [task]: ticks
    finish: Ints  # [task]: ticks, or NEVER before it is placed
    cause: Ints  # [task]: the task that it waited for last, or -1
    last: Ints  # [user]: the user's latest task, or -1
    arrival: Ints  # [artifact, user]: ticks, or NEVER
    origin: Ints  # [artifact, user]: the task whose copy was received
    source: Ints  # like `needs`: the task that supplies it


@jitable
def clear(links: Links) -> None:
    links.steps[0], links.begin[0], links.begin[1], links.row[0] = 1, 0, NEVER, 0
    for link in range(links.free.shape[1]):
        links.free[0, link] = links.free[len(links.free) - 1, link]


@jitable
def _step_at(links: Links, period: int) -> int:
    step = links.steps[0] - 1
    while links.begin[step] > period:
        step -= 1
    return step


@jitable
def _split(links: Links, step: int, period: int) -> None:
    """Ends a step at `period`, unless it ends there already."""
    count = links.steps[0]
    if links.begin[step + 1] > period:
        for k in range(count, step, -1):
            links.begin[k + 1], links.row[k] = links.begin[k], links.row[k - 1]
        old = links.row[step]
        for link in range(links.free.shape[1]):
            links.free[count, link] = links.free[old, link]
        links.begin[step + 1], links.row[step + 1], links.steps[0] = period, count, count + 1


@jitable
def _arrival(links: Links, sender: int, receiver: int, period: int, left: int) -> int:
    """The period in which `send` would end, or NEVER."""
    for step in range(_step_at(links, period), links.steps[0]):
        row, end = links.row[step], links.begin[step + 1]
        rate = min(links.free[row, 2 * sender], links.free[row, 2 * receiver + 1])
        if rate:
            periods = (left + rate - 1) // rate
            if periods <= end - period:
                return period + periods
            left -= rate * (end - period)
        period = end
    return NEVER


@jitable
def send(links: Links, sender: int, receiver: int, period: int, left: int) -> int:
    """Takes all free bandwidth from `period` on until `left` is sent. Returns the pieces traced."""
    step, pieces = _step_at(links, period), 0
    if links.begin[step] < period:
        _split(links, step, period)
        step += 1
    while left:
        row, begin = links.row[step], links.begin[step]
        rate = min(links.free[row, 2 * sender], links.free[row, 2 * receiver + 1], left)
        if rate:
            _split(links, step, begin + left // rate)
            end = links.begin[step + 1]
            links.free[row, 2 * sender] -= rate
            links.free[row, 2 * receiver + 1] -= rate
            left -= rate * (end - begin)
            links.trace[pieces, 0], links.trace[pieces, 1] = begin, end
            links.trace[pieces, 2] = rate
            pieces += 1
        step += 1
    return pieces


@jitable
def _supply(data: Arrays, links: Links, times: Times, choice: Ints, need: int, user: int) -> int:
    """Gets an artifact to a user, and returns when it is there, or NEVER."""
    artifact = data.needs[need]
    first, last = data.producers[artifact], data.producers[artifact + 1]
    for k in range(first, last):
        task = data.producers[k]
        if choice[USER, task] == user and times.finish[task] < NEVER:
            times.source[need] = task
            return times.finish[task]
    if times.arrival[artifact, user] == NEVER:
        best, soonest, release, size = -1, NEVER, 0, data.size[artifact]
        for k in range(first, last):
            task = data.producers[k]
            sender = choice[USER, task]
            if times.finish[task] < NEVER and (
                data.sender[need] < 0 or data.sender[need] == sender
            ):
                period = (times.finish[task] + data.ticks - 1) // data.ticks
                arrival = _arrival(links, sender, user, period, size)
                if arrival < soonest:
                    best, soonest, release = task, arrival, period
        if best < 0:
            return NEVER
        send(links, choice[USER, best], user, release, size)
        times.arrival[artifact, user], times.origin[artifact, user] = soonest * data.ticks, best
    times.source[need] = times.origin[artifact, user]
    return times.arrival[artifact, user]


def decode(data: Arrays, links: Links, times: Times, choice: Ints, limit: int) -> int:
    """Starts each task in turn as early as it can. Returns the makespan.

    Returns NEVER if the choice is not feasible, or the makespan is above `limit`.
    """
    clear(links)
    for user in range(len(times.last)):
        times.last[user] = -1
    for task in range(len(times.finish)):
        times.finish[task] = NEVER
        for need in range(data.needs[task], data.needs[task + 1]):
            times.arrival[data.needs[need], choice[USER, task]] = NEVER
    makespan = 0
    for position in range(len(times.finish)):
        task = choice[ORDER, position]
        user = choice[USER, task]
        cause = times.last[user]
        start = times.finish[cause] if cause >= 0 else 0
        for k in range(data.before[task], data.before[task + 1]):
            if times.finish[data.before[k]] > start:
                start, cause = times.finish[data.before[k]], data.before[k]
        for need in range(data.needs[task], data.needs[task + 1]):
            ready = _supply(data, links, times, choice, need, user)
            if ready > start:
                start, cause = ready, times.source[need]
        finish = start + data.duration[task, user]
        if start >= NEVER or finish + data.tail[task] > limit:
            return NEVER
        times.start[task], times.finish[task], times.cause[task] = start, finish, cause
        times.last[user], makespan = task, max(makespan, finish)
    return makespan


compiled_decode = kernel(decode)
compiled_send = kernel(send)


class Chain(NamedTuple):
    """The state of one annealing run."""

    current: Ints  # a choice
    trial: Ints  # a choice
    best: Ints  # a choice
    start: Ints  # [task]: ticks, under the current choice
    critical: Ints  # [task]: the current critical path, from its end
    random: Ints  # [1]
    shortest: Ints  # [1]: the makespan of `best`


@part
def _any(random: Ints, packed: Ints, k: int) -> int:
    """An entry of a packed list, or -1 if it has none."""
    return (
        packed[between(random, packed[k], packed[k + 1] - 1)] if packed[k] < packed[k + 1] else -1
    )


@part
def _position(choice: Ints, task: int) -> int:
    position = 0
    while choice[ORDER, position] != task:
        position += 1
    return position


@part
def _shift(choice: Ints, task: int, steps: int, barriers: Ints) -> None:
    """Moves a task along the order, but not past a task that `barriers` lists for it."""
    position, way = _position(choice, task), 1 if steps > 0 else -1
    for _ in range(abs(steps)):
        if not 0 <= position + way < choice.shape[1]:
            return
        other = choice[ORDER, position + way]
        for k in range(barriers[task], barriers[task + 1]):
            if barriers[k] == other:
                return
        choice[ORDER, position], choice[ORDER, position + way] = other, task
        position += way


@part
def _sort(choice: Ints, start: Ints) -> None:
    """Orders by start, so that neighbours in the order are neighbours in time."""
    for position in range(1, len(start)):
        task = choice[ORDER, position]
        while position and start[choice[ORDER, position - 1]] > start[task]:
            choice[ORDER, position] = choice[ORDER, position - 1]
            position -= 1
        choice[ORDER, position] = task


@part
def _reassign(data: Arrays, choice: Ints, random: Ints, task: int) -> None:
    """Gives a task another user. A partner may come along, or a neighbour change places."""
    old, new = choice[USER, task], _any(random, data.able, task)
    partner, draw = _any(random, data.partners, task), uniform(random)
    if partner >= 0 and draw < 0.25 and data.duration[task, choice[USER, partner]] >= 0:
        new = choice[USER, partner]
    elif partner >= 0 and draw < 0.5 and data.duration[partner, new] >= 0:
        choice[USER, partner] = new
    if uniform(random) < 0.4:
        way = 1 if uniform(random) < 0.5 else -1
        position = _position(choice, task) + way
        while 0 <= position < choice.shape[1]:
            other = choice[ORDER, position]
            if choice[USER, other] == new and other != partner:
                swaps = data.duration[other, old] >= 0
                choice[USER, other] = old if swaps else _any(random, data.able, other)
                break
            position += way
    choice[USER, task] = new


@part
def _move(data: Arrays, chain: Chain, critical: int) -> None:
    random, count = chain.random, len(chain.start)
    task, draw = int(uniform(random) * count), uniform(random)
    if uniform(random) < 0.4:
        task = chain.critical[int(uniform(random) * critical)]
    if draw < 0.02:
        _sort(chain.trial, chain.start)
    elif draw < 0.7:
        _reassign(data, chain.trial, random, task)
    if draw > 0.4:
        steps = 1 + int(uniform(random) * uniform(random) * min(count, 6 * data.duration.shape[1]))
        back = uniform(random) < 0.5
        _shift(chain.trial, task, -steps if back else steps, data.before if back else data.later)


@part
def _copy(source: Ints, target: Ints) -> None:
    for task in range(source.shape[1]):
        target[ORDER, task], target[USER, task] = source[ORDER, task], source[USER, task]


@part
def _accept(chain: Chain, times: Times) -> int:
    """Makes the trial current, and returns the length of its critical path."""
    _copy(chain.trial, chain.current)
    last, count = 0, 0
    for task in range(len(chain.start)):
        chain.start[task] = times.start[task]
        if times.finish[task] > times.finish[last]:
            last = task
    while last >= 0:
        chain.critical[count], last = last, times.cause[last]
        count += 1
    return count


@part
def _crowding(data: Arrays, times: Times, makespan: int) -> float:
    """A norm of the tasks' ends, which tells apart the many choices with one makespan."""
    total = 0.0
    for task in range(len(times.finish)):
        share = (times.finish[task] + data.tail[task]) / (makespan + 1.0)
        total += share * share * share * share
    return (makespan + 1.0) * np.sqrt(np.sqrt(total / len(times.finish)))


@kernel
def anneal(data: Arrays, links: Links, times: Times, chain: Chain, temperatures: Floats) -> None:
    """Tries one move at each temperature, in ticks. `chain.current` must be feasible."""
    cost, critical = float(NEVER), 0
    for k in range(len(temperatures)):
        _copy(chain.current, chain.trial)
        if k:
            _move(data, chain, critical)
        allowed = cost - temperatures[k] * np.log(uniform(chain.random))
        makespan = compiled_decode(data, links, times, chain.trial, int(min(2 * allowed, NEVER)))
        if makespan == NEVER:
            continue
        if makespan < chain.shortest[0]:
            chain.shortest[0] = makespan
            _copy(chain.trial, chain.best)
        trial = 0.25 * makespan + 0.75 * _crowding(data, times, makespan)
        if trial <= allowed:
            cost, critical = trial, _accept(chain, times)
