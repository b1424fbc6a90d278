"""The CP-SAT model of everything but the rates: users, times, and who supplies each artifact.

It relaxes the problem: it knows how long transfers take over idle links, and learns how they
crowd one another from the overloads that `cuts.py` adds.
"""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from bidplan.workflow.problem import NEVER, Problem
from bidplan.workflow.schedule import Outline

Literal = Any


class Fixed(NamedTuple):
    """What a decomposition has already decided."""

    user: list[int] | None = None  # by task
    order: list[int] | None = None  # of each user's tasks; needs `user`
    sender: dict[tuple[int, int], int] | None = None  # by task and artifact; needs `user`


class Master:
    def __init__(
        self,
        problem: Problem,
        ceiling: int,
        fixed: Fixed,
        earliest: list[dict[int, int]] | None,
    ) -> None:
        """Outlines that end by `ceiling`. Without `earliest` starts, transfers take no time."""
        self.problem, self.ceiling, self.fixed = problem, ceiling, fixed
        self.model = model = cp_model.CpModel()
        self.makespan = model.new_int_var(0, ceiling, "")
        self.start = [model.new_int_var(0, ceiling, "") for _ in problem.tasks]
        self.finish = [model.new_int_var(0, ceiling, "") for _ in problem.tasks]
        self.does = [
            {u: model.new_bool_var("") for u in ([fixed.user[i]] if fixed.user else times)}
            for i, times in enumerate(problem.duration)
        ]
        self.rank = {
            i: model.new_int_var(0, len(problem.tasks), "")
            for i in problem.tasks
            if 0 in problem.duration[i].values()
        }
        self.supplies: dict[tuple[int, int], dict[int, Literal]] = {}
        # In periods: a task's products can leave from `release`, its needs are in by `deadline`.
        self.release, self.deadline = self.finish, self.start
        self._assign()
        self._supply()
        self._deliver_once()
        if fixed.user and fixed.order:
            self._keep_order(fixed.user, fixed.order)
        if earliest:
            self._round_to_periods()
            self._wait_for_transfers(earliest)
        model.minimize(self.makespan)

    def _assign(self) -> None:
        """Each task has one user, who does one task at a time."""
        model, problem = self.model, self.problem
        lanes, loads = defaultdict(list), defaultdict(list)
        for i, does in enumerate(self.does):
            times = {u: problem.duration[i][u] for u in does}
            model.add_exactly_one(does.values())
            length = model.new_int_var_from_domain(
                cp_model.Domain.from_values(sorted(set(times.values()))), ""
            )
            model.add(self.finish[i] == self.start[i] + length)
            if len(set(times.values())) > 1:
                model.add(length == sum(times[u] * does[u] for u in does))
            for u, time in times.items():
                lanes[u].append(
                    model.new_optional_fixed_size_interval_var(self.start[i], time, does[u], "")
                )
                loads[u].append(time * does[u])
            model.add(self.makespan >= self.finish[i] + problem.tail[i])
            for p in problem.after[i]:
                self._precede(p, i, [])
        for u, lane in lanes.items():
            model.add_no_overlap(lane)
            model.add(sum(loads[u]) <= self.makespan)

    def _precede(self, first: int, second: int, when: list[Literal]) -> None:
        """Ranks keep tasks that take no time from waiting for one another in a circle."""
        self.model.add(self.start[second] >= self.finish[first]).only_enforce_if(when)
        if first in self.rank and second in self.rank:
            self.model.add(self.rank[second] > self.rank[first]).only_enforce_if(when)

    def _supply(self) -> None:
        """Each need has one producer, which ends first."""
        user, sender = self.fixed.user, self.fixed.sender
        for i in self.problem.tasks:
            for a in self.problem.needs[i]:
                producers = [p for p in self.problem.producers[a] if p != i]
                if user and sender:
                    producers = [p for p in producers if user[p] == sender[i, a]]
                self.supplies[i, a] = {p: self.model.new_bool_var("") for p in producers}
                self.model.add_exactly_one(self.supplies[i, a].values())
                for p, supplies in self.supplies[i, a].items():
                    self._precede(p, i, [supplies])

    def _deliver_once(self) -> None:
        """A user receives an artifact from at most one producer."""
        for a, producers in enumerate(self.problem.producers):
            if len(producers) < 2 or len(self.problem.consumers[a]) < 2:
                continue
            feeds: dict[int, dict[int, Literal]] = defaultdict(dict)
            for i in self.problem.consumers[a]:
                for u, does in self.does[i].items():
                    for p, supplies in self.supplies[i, a].items():
                        if p not in feeds[u]:
                            feeds[u][p] = self.model.new_bool_var("")
                        local = self.does[p].get(u, False)
                        self.model.add_bool_or(~does, ~supplies, local, feeds[u][p])
            for feed in feeds.values():
                self.model.add_at_most_one(feed.values())

    def _keep_order(self, user: list[int], order: list[int]) -> None:
        for u in set(user):
            for first, second in pairwise(i for i in order if user[i] == u):
                self._precede(first, second, [])

    def _round_to_periods(self) -> None:
        """release = ceil(finish) and deadline = floor(start): transfers use whole periods."""
        model, ticks = self.model, self.problem.ticks
        if ticks > 1:
            last = self.ceiling // ticks + 1
            self.release = [model.new_int_var(0, last, "") for _ in self.start]
            self.deadline = [model.new_int_var(0, last, "") for _ in self.start]
            for i in self.problem.tasks:
                model.add_linear_constraint(ticks * self.release[i] - self.finish[i], 0, ticks - 1)
                model.add_linear_constraint(self.start[i] - ticks * self.deadline[i], 0, ticks - 1)

    def _wait_for_transfers(self, earliest: list[dict[int, int]]) -> None:
        """What a task alone can supply to another crosses the same two links in one window."""
        bundles: dict[tuple[int, int], int] = defaultdict(int)
        for (i, a), producers in self.supplies.items():
            if len(producers) == 1:
                bundles[next(iter(producers)), i] += self.problem.size[a]
        for (p, i), size in bundles.items():
            self._lag(p, i, size, [])
        for (i, a), producers in self.supplies.items():
            for p, supplies in producers.items() if len(producers) > 1 else ():
                self._lag(p, i, self.problem.size[a] + bundles.get((p, i), 0), [supplies])
        for i, does in enumerate(self.does):
            for u, literal in does.items():
                if earliest[i][u]:
                    self.model.add(self.start[i] >= earliest[i][u]).only_enforce_if(literal)

    def _lag(self, producer: int, consumer: int, size: int, when: list[Literal]) -> None:
        """deadline - release >= size / min(uplink, downlink), between two different users."""
        senders, receivers = self.does[producer], self.does[consumer]
        lags = self.problem.lags(size, list(senders), list(receivers)).clip(max=NEVER)
        window = self.deadline[consumer] - self.release[producer]
        for sends, row in zip(senders.values(), lags.tolist(), strict=True):
            by_user = dict(zip(receivers, row, strict=True))
            for lag in sorted(set(row) - {0}):
                # It holds unless the consumer goes to a user who can have the artifact sooner.
                sooner = [~receivers[v] for v, other in by_user.items() if other < lag]
                self.model.add(window >= lag).only_enforce_if([*when, sends, *sooner])

    def hint(self, outline: Outline) -> None:
        self.model.clear_hints()
        for i, does in enumerate(self.does):
            self.model.add_hint(self.start[i], min(outline.start[i], self.ceiling))
            for u, literal in does.items():
                self.model.add_hint(literal, u == outline.user[i])

    def outline(self, value: Callable[[Any], int]) -> Outline:
        start, finish = list(map(value, self.start)), list(map(value, self.finish))
        rank = {i: value(variable) for i, variable in self.rank.items()}
        return Outline(
            user=[next(u for u, literal in does.items() if value(literal)) for does in self.does],
            start=start,
            finish=finish,
            order=sorted(self.problem.tasks, key=lambda i: (start[i], finish[i], rank.get(i, 0))),
            source={
                need: next(p for p, literal in producers.items() if value(literal))
                for need, producers in self.supplies.items()
            },
        )
