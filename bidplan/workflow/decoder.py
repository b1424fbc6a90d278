"""Builds schedules from an order of the tasks and a user for each."""

from collections.abc import Mapping, Sequence
from itertools import chain, islice

import numpy as np

from bidplan.protocol import arrays
from bidplan.protocol.arrays import Ints, ints, offsets
from bidplan.workflow import kernels
from bidplan.workflow.problem import NEVER, Problem
from bidplan.workflow.schedule import Flow, Outline, Piece, Schedule

# With more needs than this, even one schedule is worth the wait for the compiler.
_INTERPRETED_NEEDS = 1_000
_MOST_PARTNERS = 50


def _packed(lists: Sequence[Sequence[int]]) -> Ints:
    heads = offsets([len(entries) for entries in lists]) + len(lists) + 1
    return np.concatenate((heads, ints(chain.from_iterable(lists))))


def _partners(problem: Problem, task: int) -> list[int]:
    suppliers = (p for a in problem.needs[task] for p in problem.producers[a])
    customers = (i for a in problem.produces[task] for i in problem.consumers[a])
    return list(islice(chain(suppliers, customers), _MOST_PARTNERS))


class Decoder:
    """Holds working arrays, so each thread needs its own."""

    def __init__(
        self, problem: Problem, senders: Mapping[tuple[int, int], int] | None = None
    ) -> None:
        """`senders` fixes, by task and artifact, the user who supplies it."""
        self.problem = problem
        tasks, users = len(problem.tasks), len(problem.uplink)
        self._needs = [(i, a) for i in problem.tasks for a in problem.needs[i]]
        duration = np.full((tasks, users), -1, np.int64)
        for i, times in enumerate(problem.duration):
            duration[i, list(times)] = list(times.values())
        self.data = kernels.Arrays(
            ticks=problem.ticks,
            duration=duration,
            able=_packed([list(times) for times in problem.duration]),
            before=_packed(problem.before),
            later=_packed(problem.later),
            partners=_packed([_partners(problem, i) for i in problem.tasks]),
            needs=_packed(problem.needs),
            producers=_packed(problem.producers),
            size=ints(problem.size),
            tail=ints(problem.tail),
            sender=ints([-1] * (tasks + 1) + [(senders or {}).get(n, -1) for n in self._needs]),
        )

        def zeros(*shape: int) -> Ints:
            return np.zeros(shape, np.int64)

        # A transfer adds a step at its start, at its last full period and at its end.
        steps, artifacts = 3 * len(self._needs) + 2, len(problem.size)
        self.links = kernels.Links(
            zeros(1), zeros(steps + 1), zeros(steps), zeros(steps, 2 * users), zeros(steps, 3)
        )
        self.links.free[-1, ::2], self.links.free[-1, 1::2] = problem.uplink, problem.downlink
        self.times = kernels.Times(
            start=zeros(tasks),
            finish=zeros(tasks),
            cause=zeros(tasks),
            last=zeros(users),
            arrival=zeros(artifacts, users),
            origin=zeros(artifacts, users),
            source=zeros(len(self.data.needs)),
        )

    def schedule(self, order: list[int], user: list[int]) -> Schedule | None:
        """None if an artifact cannot reach a user who needs it."""
        large = len(self._needs) > _INTERPRETED_NEEDS
        decode = kernels.compiled_decode if large else kernels.decode
        send = kernels.compiled_send if large else kernels.send
        problem, links, times = self.problem, self.links, self.times
        if decode(self.data, links, times, ints([order, user]), NEVER) == arrays.NEVER:
            return None
        source = dict(zip(self._needs, times.source[len(order) + 1 :].tolist(), strict=True))
        outline = Outline(user, times.start.tolist(), times.finish.tolist(), order, source)
        # The decoder keeps no rates, so its transfers are sent again.
        kernels.clear(links)
        flows: dict[tuple[int, int], Flow] = {}
        needs = [(i, a) for i in order for a in problem.needs[i]]
        for i, a in needs:
            p = source[i, a]
            if user[p] != user[i] and (a, user[i]) not in flows:
                release = -(-outline.finish[p] // problem.ticks)
                count = send(links, user[p], user[i], release, problem.size[a])
                pieces = [Piece(*piece) for piece in links.trace[:count].tolist()]
                flows[a, user[i]] = Flow(a, user[p], user[i], pieces)
        return Schedule(outline, list(flows.values()))


def greedy(problem: Problem, users: Sequence[int] | None = None) -> tuple[list[int], list[int]]:
    """An order, longest tail first, and for each task the user who would end it soonest.

    The estimate takes links for idle. `users` fixes the users instead.
    """
    order = problem.ordered(
        [-problem.tail[i] - min(problem.duration[i].values()) for i in problem.tasks]
    )
    if users is not None:
        return order, list(users)
    user, finish = [0] * len(order), [0] * len(order)
    free = np.zeros(len(problem.uplink), np.int64)
    made: list[dict[int, int]] = [{} for _ in problem.size]
    mute = ints(problem.uplink) == 0
    for i in order:
        able = list(problem.duration[i])
        start = free[able].clip(min=max((finish[p] for p in problem.after[i]), default=0))
        for a in problem.needs[i]:
            start = np.maximum(start, problem.arrivals(a, made[a], able))
        ends = start + ints(problem.duration[i].values())
        best = int(np.argmin(ends + mute[able] * (NEVER // 2 if problem.produces[i] else 0)))
        user[i], finish[i] = able[best], min(int(ends[best]), NEVER)
        free[user[i]] = finish[i]
        for a in problem.produces[i]:
            made[a].setdefault(user[i], finish[i])
    return order, user
