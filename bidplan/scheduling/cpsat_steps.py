"""An instance as a time-indexed CP-SAT model. Importing this module loads OR-Tools.

A literal for each mode and period says that the activity has started in that mode by then. The
model is large, but its linear relaxation sees start costs and expediting, which that of the
interval model does not.
"""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from bidplan.protocol.arrays import extended, owners
from bidplan.protocol.messages import Schedule
from bidplan.scheduling import costs, network, windows
from bidplan.scheduling.decompose import split_lags
from bidplan.scheduling.instance import Instance


class StepModel:
    """Its optimum, plus `offset`, is the instance's. It is built with its hint."""

    def __init__(self, instance: Instance, hint: Schedule | None) -> None:
        self.instance, self.model, self.offset = instance, cp_model.CpModel(), 0
        self._hint = hint
        self._terms: list[Any] = []
        self._first, self._usable = instance.earliest.tolist(), windows.usable(instance)
        self._steps: list[list[Any]] = []  # [M] the literals from the mode's earliest start on
        for i in range(instance.size):
            self._add_activity(i)
        for arc in range(len(instance.tail)):
            self._add_arc(arc)
        self._add_resources()
        self._add_completions()
        self.model.minimize(sum(self._terms))

    def schedule(self, solver: cp_model.CpSolver) -> Schedule:
        on = np.array([sum(map(solver.boolean_value, steps)) for steps in self._steps], np.int64)
        modes = np.flatnonzero(on)
        return Schedule((self.instance.latest + 1 - on)[modes], modes - self.instance.mode_ptr[:-1])

    def _modes(self, i: int) -> list[int]:
        ptr = self.instance.mode_ptr
        return [m for m in range(ptr[i], ptr[i + 1]) if self._usable[m]]

    def _by(self, m: int, t: int) -> Any:
        """Whether mode m has started by time t."""
        steps, k = self._steps[m], t - self._first[m]
        return steps[min(k, len(steps) - 1)] if k >= 0 else 0

    def _variable(self, most: int, hinted: int) -> Any:
        variable = self.model.new_bool_var("") if most == 1 else self.model.new_int_var(0, most, "")
        if self._hint is not None:
            self.model.add_hint(variable, int(hinted))
        return variable

    def _add_activity(self, i: int) -> None:
        instance, first = self.instance, self.instance.mode_ptr[i]
        start, mode = (self._hint.start[i], self._hint.mode[i]) if self._hint else (0, 0)
        for m in range(first, instance.mode_ptr[i + 1]):
            times = np.arange(instance.earliest[m], instance.latest[m] + 1)
            steps = [self._variable(1, m == first + mode and t >= start) for t in times]
            self._steps.append(steps)
            for sooner, later in pairwise(steps):
                self.model.add_implication(sooner, later)
            cost = costs.start_costs(instance.cost.row(m), times)
            falls = (cost - np.append(cost[1:], 0)).tolist()
            self._terms += [fall * step for fall, step in zip(falls, steps, strict=True) if fall]
        self.model.add_exactly_one(self._steps[m][-1] for m in self._modes(i))

    def _add_arc(self, arc: int) -> None:
        """If the head's moment has come by t, so has the tail's. Each is a start plus a share."""
        instance, i, j = self.instance, self.instance.tail[arc], self.instance.head[arc]
        tails, heads = np.array(self._modes(i)), np.array(self._modes(j))
        lags = instance.lags.row(arc).reshape(-1, instance.mode_ptr[j + 1] - instance.mode_ptr[j])
        lags = lags[np.ix_(tails - instance.mode_ptr[i], heads - instance.mode_ptr[j])]
        after, before = split_lags(lags)
        first, last = (
            (instance.earliest[heads] - before).min(),
            (instance.latest[tails] + after).max(),
        )
        for t in range(first, last):
            head = sum(self._by(b, t + share) for b, share in zip(heads, before, strict=True))
            tail = sum(self._by(a, t - share) for a, share in zip(tails, after, strict=True))
            self.model.add(head <= tail)
        for row, column in np.argwhere(lags > after[:, None] + before):
            a, b = tails[row], heads[column]
            for t in range(instance.earliest[b], instance.latest[b] + 1):
                waits = self._steps[a][-1] - self._by(a, t - lags[row, column])
                self.model.add(self._by(b, t) + waits <= 1)

    def _add_resources(self) -> None:
        instance = self.instance
        by_period: dict[tuple[int, int], list[Any]] = defaultdict(list)
        by_budget: dict[int, list[Any]] = defaultdict(list)
        for m in np.flatnonzero(self._usable).tolist():
            duration = int(instance.duration[m])
            for t in range(instance.earliest[m], instance.latest[m] + duration):
                running = self._by(m, t) - self._by(m, t - duration)
                for r, units in instance.use.row(m).tolist():
                    by_period[r, t].append(units * running)
            for b, units in instance.spend.row(m).tolist():
                by_budget[b].append(units * self._steps[m][-1])
        load = np.zeros((instance.supply.rows, instance.horizon), np.int64)
        spent = np.zeros(len(instance.budget), np.int64)
        if self._hint is not None:
            modes = costs.chosen_modes(instance, self._hint)
            hinted = costs.loads(instance, self._hint.start, modes, np.arange(len(load)))
            load[:, : hinted.shape[1]], spent = hinted, costs.spending(instance, modes)
        supply = [extended(instance.supply.row(r), instance.horizon) for r in range(len(load))]
        for (r, t), uses in by_period.items():
            self._limit(sum(uses), load[r, t], *supply[r][t].tolist())
        for b, uses in by_budget.items():
            self._limit(sum(uses), spent[b], *instance.budget[b].tolist())

    def _limit(self, use: Any, hinted: int, capacity: int, limit: int, unit_cost: int) -> None:
        bought = limit
        if limit and unit_cost:
            bought = self._variable(limit, max(hinted - capacity, 0))
            self._terms.append(unit_cost * bought)
        self.model.add(use <= capacity + bought)

    def _add_completions(self) -> None:
        """A literal for each period says that the project, or the program, is not yet complete."""
        instance = self.instance
        soonest = costs.earliest_completions(instance).tolist()
        last = instance.completions(
            instance.most(np.where(self._usable, instance.latest + instance.duration, 0))
        )
        hinted = instance.completions(costs.finishes(instance, self._hint)) if self._hint else last
        project, ending = owners(instance.project_ptr), network.ending_activities(instance)
        for p, terms in enumerate(instance.terms):
            cost = costs.completion_costs(terms, np.arange(soonest[p], last[p] + 1))
            self.offset += int(cost[0])
            members = np.flatnonzero(ending & ((project == p) | (p == instance.projects))).tolist()
            for t, rise in enumerate(np.diff(cost).tolist(), soonest[p]):
                if rise:
                    unfinished = self._variable(1, hinted[p] > t)
                    self._terms.append(rise * unfinished)
                    for i in members:
                        done = sum(self._by(m, t - instance.duration[m]) for m in self._modes(i))
                        self.model.add(done + unfinished >= 1)
