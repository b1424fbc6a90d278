"""A scenario in whole numbers, with users, artifacts and tasks known by their positions."""

import heapq
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np

from bidplan.formats.files import quoted
from bidplan.protocol.arrays import Ints
from bidplan.protocol.errors import ModelError
from bidplan.workflow.model import Scenario
from bidplan.workflow.validation import place_of, validate

# Times keep their 15 digits in JSON, and sums of thousands of them fit in 64 bits.
MAX_TICKS = 10**13
NEVER = 10**14
_MAX_UNITS = 10**18


@dataclass(frozen=True)
class Problem:
    """Time counts in ticks and data in units, both fine enough to make every input whole."""

    ticks: int  # in a period
    units: int  # in a size of 1
    duration: list[dict[int, int]]  # by task: ticks by each user who can do it
    after: list[list[int]]  # by task
    needs: list[list[int]]  # by task
    produces: list[list[int]]  # by task
    size: list[int]  # by artifact
    uplink: list[int]  # by user: units in a period
    downlink: list[int]

    @property
    def tasks(self) -> range:
        return range(len(self.duration))

    @cached_property
    def producers(self) -> list[list[int]]:
        return _inverse(self.produces, len(self.size))

    @cached_property
    def consumers(self) -> list[list[int]]:
        return _inverse(self.needs, len(self.size))

    @cached_property
    def before(self) -> list[list[int]]:
        """By task, the tasks that end before it starts in every plan."""
        sole = [
            self.producers[a][0] if len(self.producers[a]) == 1 else None
            for a in range(len(self.size))
        ]
        return [
            sorted({*self.after[i], *(p for a in self.needs[i] if (p := sole[a]) is not None)})
            for i in self.tasks
        ]

    @cached_property
    def later(self) -> list[list[int]]:
        return _inverse(self.before, len(self.tasks))

    @cached_property
    def tail(self) -> list[int]:
        """By task, the least time from its end to the end of any plan."""
        tail = [0] * len(self.tasks)
        for i in reversed(self.ordered()):
            rest = tail[i] + min(self.duration[i].values())
            for p in self.before[i]:
                tail[p] = max(tail[p], rest)
        return tail

    @cached_property
    def horizon(self) -> int:
        """If there is a plan, doing its tasks and transfers one at a time ends by then."""

        def slowest(rates: list[int], task: int) -> int:
            return min((rates[u] for u in self.duration[task] if rates[u]), default=_MAX_UNITS)

        up = [slowest(self.uplink, i) for i in self.tasks]
        sending = [min((up[p] for p in each), default=_MAX_UNITS) for each in self.producers]
        periods = 0
        for i in self.tasks:
            down = slowest(self.downlink, i)
            periods += sum(1 - (-self.size[a] // min(sending[a], down)) for a in self.needs[i])
        return sum(max(times.values()) for times in self.duration) + periods * self.ticks

    @cached_property
    def _rate(self) -> Ints:
        return np.minimum.outer(np.array(self.uplink), np.array(self.downlink))

    def lags(self, size: int, senders: Sequence[int], receivers: Sequence[int]) -> Ints:
        """[sender, receiver]: the periods that `size` takes on idle links, or NEVER."""
        rate = self._rate[np.ix_(senders, receivers)]
        periods = np.where(rate > 0, -(-min(size, _MAX_UNITS) // rate.clip(min=1)), NEVER)
        return np.where(np.equal.outer(senders, receivers), 0, periods)

    def arrivals(self, artifact: int, made: dict[int, int], receivers: Sequence[int]) -> Ints:
        """When each receiver can have an artifact over idle links, given when users make it."""
        lags = self.lags(self.size[artifact], list(made), receivers)
        times = np.array(list(made.values()))[:, None]
        sent = (-(-times // self.ticks) + lags).clip(max=NEVER // self.ticks + 1) * self.ticks
        return np.where(lags == 0, times, sent).min(axis=0).clip(max=NEVER)

    def ordered(self, priority: Sequence[float] | None = None) -> list[int]:
        """The tasks in an order in which they can be done, a lower priority first.

        A task that can never start is left out.
        """
        rank = priority or [0] * len(self.tasks)
        followers = _inverse(self.after, len(self.tasks))
        waits = [len(self.after[i]) + len(self.needs[i]) for i in self.tasks]
        ready = sorted((rank[i], i) for i in self.tasks if not waits[i])
        order: list[int] = []
        made: set[int] = set()
        while ready:
            _, task = heapq.heappop(ready)
            order.append(task)
            served = [i for a in self.produces[task] if a not in made for i in self.consumers[a]]
            made.update(self.produces[task])
            for i in followers[task] + served:
                waits[i] -= 1
                if not waits[i]:
                    heapq.heappush(ready, (rank[i], i))
        return order


def _inverse(lists: list[list[int]], count: int) -> list[list[int]]:
    inverse: list[list[int]] = [[] for _ in range(count)]
    for position, entries in enumerate(lists):
        for entry in entries:
            inverse[entry].append(position)
    return inverse


def _denominator(values: Iterable[Decimal]) -> int:
    return math.lcm(*(value.as_integer_ratio()[1] for value in set(values)))


def encode(scenario: Scenario) -> Problem:
    """Raises a ModelError if the scenario has a fault."""
    validate(scenario)
    users, tasks, homes = scenario.users, scenario.tasks(), scenario.homes()
    task_at = {key: i for i, key in enumerate(tasks)}
    artifact_at = {artifact.name: a for a, artifact in enumerate(scenario.artifacts)}
    times = [
        {u: time for u, user in enumerate(users) if (time := task.duration_for(user)) is not None}
        for task in tasks.values()
    ]
    sizes = [artifact.size for artifact in scenario.artifacts]
    amounts = sizes + [rate for user in users for rate in (user.uplink, user.downlink)]
    ticks, units = _denominator(t for each in times for t in each.values()), _denominator(amounts)
    if max(amounts) * units > _MAX_UNITS:
        raise ModelError("sizes and bandwidths span more than 18 digits; round the small ones")
    problem = Problem(
        ticks=ticks,
        units=units,
        duration=[{u: int(time * ticks) for u, time in each.items()} for each in times],
        after=[
            sorted({task_at[homes.meant(flow, name)[0]] for name in task.after})
            for (flow, _), task in tasks.items()
        ],
        needs=[sorted({artifact_at[name] for name in task.needs}) for task in tasks.values()],
        produces=[sorted({artifact_at[name] for name in task.produces}) for task in tasks.values()],
        size=[int(size * units) for size in sizes],
        uplink=[int(user.uplink * units) for user in users],
        downlink=[int(user.downlink * units) for user in users],
    )
    if problem.horizon > MAX_TICKS:
        raise ModelError(
            f"one after another, the tasks and transfers take {problem.horizon // ticks:,} "
            f"periods, and the limit is {MAX_TICKS // ticks:,}; use a longer period, or fewer "
            "decimals in the durations"
        )
    _refuse_deadlock(scenario, problem)
    return problem


def _refuse_deadlock(scenario: Scenario, problem: Problem) -> None:
    stuck = set(problem.tasks) - set(problem.ordered())
    if not stuck:
        return
    names = [quoted(name) for _, name in scenario.tasks()]
    steps: dict[int, str] = {}
    task = min(stuck)
    while task not in steps:
        if earlier := stuck.intersection(problem.after[task]):
            awaited, how = min(earlier), "is after"
        else:
            a = next(a for a in problem.needs[task] if stuck.issuperset(problem.producers[a]))
            awaited = problem.producers[a][0]
            how = f"needs {quoted(scenario.artifacts[a].name)} from"
        steps[task] = f"{names[task]} {how} {names[awaited]}"
        task = awaited
    cycle = list(steps.values())[list(steps).index(task) :]
    shown = ", ".join(cycle[:8]) + (f", and {len(cycle) - 8:,} more" if len(cycle) > 8 else "")
    cause = f"this task can never start: {shown}; remove one of these dependencies"
    raise ModelError(cause, place_of(scenario, task))
