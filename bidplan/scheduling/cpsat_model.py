"""An instance as a CP-SAT model. Importing this module loads OR-Tools, which is slow."""

from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from bidplan.protocol.arrays import Ints, extended, owners
from bidplan.protocol.messages import Schedule
from bidplan.scheduling import costs, network, slicing, windows
from bidplan.scheduling.instance import CAPACITY, FLOOR, LIMIT, UNIT_COST, Instance

# Expediting needs a variable for each period. Later periods than fit in this number count as
# free, which can only lower the model's optimum: its bound stays a proof.
_MOST_EXPEDITED_PERIODS = 20_000


class Model:
    """Its optimum, plus `offset`, is at most the instance's; its solutions are all feasible."""

    def __init__(self, instance: Instance, hint: Schedule | None) -> None:
        usable = windows.usable(instance)
        # Each usable mode's position in its activity, as schedules count it.
        self._position = (
            np.flatnonzero(usable) - instance.mode_ptr[owners(instance.mode_ptr)][usable]
        )
        self.instance = slicing.keep_modes(instance, usable)
        self.model, self.offset = cp_model.CpModel(), 0
        self._terms: list[tuple[Any, int]] = []
        self.starts: list[Any] = []
        self.finishes: list[Any] = []
        self.chosen: list[Any] = []  # [M] literals; True for an activity's only mode
        self._intervals: list[Any] = []
        for i in range(instance.size):
            self._add_activity(i)
        self._add_arcs()
        self._add_renewables()
        self._add_budgets()
        self._add_start_costs()
        self.end = self._add_completions()
        self.objective = cp_model.LinearExpr.weighted_sum(
            [variable for variable, _ in self._terms], [weight for _, weight in self._terms]
        )
        self.model.minimize(self.objective)
        if hint is not None:
            self._hint(hint)

    def _hint(self, schedule: Schedule) -> None:
        for i, (start, mode) in enumerate(zip(*schedule, strict=True)):
            self.model.add_hint(self.starts[i], int(start))
            if len(self._modes(i)) > 1:
                for m in self._modes(i):
                    self.model.add_hint(self.chosen[m], taken := bool(self._position[m] == mode))
                    if taken:
                        finish = int(start + self.instance.duration[m])
                        self.model.add_hint(self.finishes[i], finish)

    def schedule(self, solver: cp_model.CpSolver) -> Schedule:
        modes = np.flatnonzero([solver.boolean_value(literal) for literal in self.chosen])
        start = np.array([solver.value(variable) for variable in self.starts], np.int64)
        return Schedule(start, self._position[modes])

    def _modes(self, i: int) -> range:
        return range(self.instance.mode_ptr[i], self.instance.mode_ptr[i + 1])

    def _charge(self, variable: Any, weight: int) -> None:
        if variable is True:
            self.offset += int(weight)
        elif weight:
            self._terms.append((variable, int(weight)))

    def _by_mode(self, i: int, values: list[int]) -> Any:
        """A value of activity i's mode, as an expression."""
        least = min(values)
        pairs = zip(self._modes(i), values, strict=True)
        return least + sum((value - least) * self.chosen[m] for m, value in pairs if value > least)

    def _variable_by_mode(self, i: int, values: list[int]) -> Any:
        """Likewise, in the affine form that intervals and demands need."""
        if min(values) == max(values):
            return values[0]
        variable = self.model.new_int_var_from_domain(cp_model.Domain.from_values(values), "")
        for m, value in zip(self._modes(i), values, strict=True):
            self.model.add(variable == value).only_enforce_if(self.chosen[m])
        self.model.add(variable == self._by_mode(i, values))
        return variable

    def _add_activity(self, i: int) -> None:
        model, instance, modes = self.model, self.instance, self._modes(i)
        first, last = instance.earliest[modes].tolist(), instance.latest[modes].tolist()
        durations = instance.duration[modes].tolist()
        start = model.new_int_var(min(first), max(last), "")
        if len(modes) == 1:
            self.chosen.append(True)
            finish = start + durations[0]
            interval = model.new_fixed_size_interval_var(start, durations[0], "")
        else:
            literals = [model.new_bool_var("") for _ in modes]
            self.chosen += literals
            model.add_exactly_one(literals)
            for literal, low, high in zip(literals, first, last, strict=True):
                if (low, high) != (min(first), max(last)):
                    model.add_linear_constraint(start, low, high).only_enforce_if(literal)
            finish = model.new_int_var(min(first) + min(durations), max(last) + max(durations), "")
            size = self._variable_by_mode(i, durations)
            interval = model.new_interval_var(start, size, finish, "")
        self.starts.append(start)
        self.finishes.append(finish)
        self._intervals.append(interval)

    def _add_arcs(self) -> None:
        instance = self.instance
        for arc, (i, j) in enumerate(zip(instance.tail, instance.head, strict=True)):
            tails, heads = self._modes(i), self._modes(j)
            lags = instance.lags.row(arc).reshape(len(tails), len(heads))
            if not self._add_plain_arc(i, j, lags):
                self.model.add(self.starts[j] >= self.starts[i] + int(lags.min()))
                for a, b in np.argwhere(lags > lags.min()):
                    both = self.chosen[tails[a]], self.chosen[heads[b]]
                    later = self.starts[j] >= self.starts[i] + int(lags[a, b])
                    self.model.add(later).only_enforce_if(both)

    def _add_plain_arc(self, i: int, j: int, lags: Ints) -> bool:
        """Adds an arc that is one number between some two ends. Says whether it was one."""
        first, second = (self.instance.duration[self._modes(k)] for k in (i, j))
        for source, before in ((self.finishes[i], first[:, None]), (self.starts[i], 0)):
            for target, after in ((self.starts[j], 0), (self.finishes[j], second)):
                between = lags - before + after
                if between.min() == between.max():
                    self.model.add(target >= source + int(between.min()))
                    return True
        return False

    def _demands(self, by_mode: Any, count: int) -> list[dict[int, list[int]]]:
        """For each resource: the units of each mode of each activity that may use it."""
        instance, activity = self.instance, owners(self.instance.mode_ptr).tolist()
        users: list[dict[int, list[int]]] = [{} for _ in range(count)]
        for m, (r, units) in zip(owners(by_mode.ptr).tolist(), by_mode.data.tolist(), strict=True):
            i = activity[m]
            users[r].setdefault(i, [0] * len(self._modes(i)))[m - instance.mode_ptr[i]] = units
        return users

    def _add_renewables(self) -> None:
        instance, model = self.instance, self.model
        opening = instance.least(instance.earliest)
        closing = instance.most(instance.latest + instance.duration)
        allowance = _MOST_EXPEDITED_PERIODS // max(len(costs.dear_resources(instance)), 1)
        for r, users in enumerate(self._demands(instance.use, instance.supply.rows)):
            if not users:
                continue
            first, end = int(opening[list(users)].min()), int(closing[list(users)].max())
            row = instance.supply.row(r)
            supply = extended(row, min(end, max(len(row), first + allowance) + 1))[first:]
            total = supply[:, CAPACITY] + supply[:, LIMIT]
            peak = int(total.max())
            intervals = [self._intervals[i] for i in users]
            demands = [self._variable_by_mode(i, units) for i, units in users.items()]
            changes = [0, *(np.flatnonzero(np.diff(total)) + 1).tolist(), end - first]
            for begin, until in pairwise(changes):
                if total[begin] < peak:
                    size = until - begin
                    intervals.append(model.new_fixed_size_interval_var(first + begin, size, ""))
                    demands.append(peak - int(total[begin]))
            dear = (supply[:, LIMIT] > 0) & (supply[:, UNIT_COST] > 0)
            for t in np.flatnonzero(dear[:allowance]).tolist():
                limit = int(supply[t, LIMIT])
                bought = model.new_int_var(0, limit, "")
                intervals.append(model.new_fixed_size_interval_var(first + t, 1, ""))
                demands.append(limit - bought)
                self._charge(bought, supply[t, UNIT_COST])
            model.add_cumulative(intervals, demands, peak)

    def _add_budgets(self) -> None:
        budget = self.instance.budget.tolist()
        for b, users in enumerate(self._demands(self.instance.spend, len(budget))):
            capacity, limit, unit_cost = budget[b]
            if (most := sum(max(units) for units in users.values())) > capacity:
                bought = self.model.new_int_var(0, min(limit, most - capacity), "")
                spent = sum(self._by_mode(i, units) for i, units in users.items())
                self.model.add(spent <= capacity + bought)
                self._charge(bought, unit_cost)

    def _add_start_costs(self) -> None:
        instance, cost = self.instance, self.instance.cost
        low, high = costs.piece_spans(cost, instance.earliest, instance.latest)
        mode = owners(cost.ptr)
        for i, start in enumerate(self.starts):
            entries = range(cost.ptr[instance.mode_ptr[i]], cost.ptr[instance.mode_ptr[i + 1]])
            # (mode, first start, last start, cost at time 0, slope) of each piece in the window
            pieces = [
                (int(mode[e]), int(low[e]), int(high[e]), base - slope * since, slope)
                for e, (since, base, slope) in zip(
                    entries, cost.data[entries].tolist(), strict=True
                )
                if low[e] <= high[e]
            ]
            literals = [self.chosen[piece[0]] for piece in pieces]
            if len({piece[0] for piece in pieces}) < len(pieces):
                literals = self._piece_literals(start, pieces)
            self._charge_pieces(start, pieces, literals)

    def _piece_literals(
        self, start: Any, pieces: list[tuple[int, int, int, int, int]]
    ) -> list[Any]:
        literals = [self.model.new_bool_var("") for _ in pieces]
        by_mode: dict[int, list[Any]] = {}
        for literal, (m, low, high, _, _) in zip(literals, pieces, strict=True):
            self.model.add_linear_constraint(start, low, high).only_enforce_if(literal)
            by_mode.setdefault(m, []).append(literal)
        for m, own in by_mode.items():
            self.model.add(sum(own) == (1 if self.chosen[m] is True else self.chosen[m]))
        return literals

    def _charge_pieces(
        self, start: Any, pieces: list[tuple[int, int, int, int, int]], literals: list[Any]
    ) -> None:
        """cost = the least slope * start + the chosen piece's constant and further slope."""
        least = min(piece[4] for piece in pieces)
        self._charge(start, least)
        for literal, (_, low, high, constant, slope) in zip(literals, pieces, strict=True):
            steeper = slope - least
            self._charge(literal, constant + steeper * low)
            if steeper and high > low:
                further = self.model.new_int_var(0, high - low, "")
                self.model.add(further >= start - low).only_enforce_if(literal)
                self._charge(further, steeper)

    def _add_completions(self) -> Any:
        """Returns the program's completion."""
        instance = self.instance
        soonest = costs.earliest_completions(instance).tolist()
        last = instance.completions(instance.most(instance.latest + instance.duration)).tolist()
        ending = network.ending_activities(instance)
        ends = [self.model.new_int_var(*window, "") for window in zip(soonest, last, strict=True)]
        for i, p in enumerate(owners(instance.project_ptr)):
            if ending[i]:
                self.model.add(ends[p] >= self.finishes[i])
        for end in ends[:-1]:
            self.model.add(ends[-1] >= end)
        for end, first, final, terms in zip(ends, soonest, last, instance.terms, strict=True):
            self._charge_completion(end, first, final, *terms[:FLOOR].tolist())
        return ends[-1]

    def _charge_completion(self, end: Any, first: int, last: int, *terms: int) -> None:
        """cost = -bonus + early rate * (end - due), and if late, a step and a change of rate."""
        due, bonus, early_rate, penalty, late_rate = terms
        if first > due or (first == due and not bonus + penalty):
            self.offset += penalty - late_rate * due
            self._charge(end, late_rate)
            return
        self.offset -= bonus + early_rate * due
        self._charge(end, early_rate)
        if last > due and bonus + penalty:
            late = self.model.new_bool_var("")
            self.model.add(end <= due).only_enforce_if(~late)
            self._charge(late, bonus + penalty)
        if last > due and late_rate != early_rate:
            lateness = self.model.new_int_var(0, last - due, "")
            self.model.add_max_equality(lateness, [end - due, 0])
            self._charge(lateness, late_rate - early_rate)
