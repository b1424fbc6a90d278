"""The time-indexed model: a binary column for each start that a mode's window leaves open."""

from bisect import bisect_left
from collections import defaultdict
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np

from bidplan.formats.mps_text import Mip
from bidplan.protocol.arrays import extended, owners
from bidplan.protocol.evaluator import start_cost
from bidplan.protocol.index import Index
from bidplan.protocol.model import ZERO
from bidplan.scheduling import costs
from bidplan.scheduling.encode import Encoding
from bidplan.scheduling.instance import BONUS, CAPACITY, LATE_RATE

Entries = list[tuple[str, int]]


def formulate(index: Index, encoding: Encoding, mip: Mip) -> None:
    """For an encoding whose windows are finite."""
    instance = encoding.instance
    mip.expect(4 * (instance.latest - instance.earliest + 1).sum(dtype=float))
    with localcontext(prec=60):
        model = _Model(index, encoding, mip)
        model.add_links()
        model.add_completions()
        model.add_budgets()
        model.add_capacities()
        model.add_activities()
        mip.constant(_decimal(encoding.offset))


def _decimal(value: Fraction) -> Decimal:
    return Decimal(value.numerator) / value.denominator


class _Model:
    """Rows come first, and leave their entries here for the activities' columns to take up."""

    def __init__(self, index: Index, encoding: Encoding, mip: Mip) -> None:
        self.index, self.encoding, self.mip = index, encoding, mip
        self.instance = instance = encoding.instance
        self.unit = _decimal(encoding.unit)
        self.first = instance.least(instance.earliest).tolist()  # by activity
        self.last = instance.most(instance.latest).tolist()
        self.of_start: dict[int, Entries] = defaultdict(list)
        self.of_mode: dict[int, Entries] = defaultdict(list)
        self.periods: dict[int, list[int]] = {}  # by renewable resource, those that have a row

    def add_links(self) -> None:
        """start(head) - start(tail) >= lag(mode of tail, mode of head)."""
        instance = self.instance
        for arc, (tail, head) in enumerate(zip(instance.tail, instance.head, strict=True)):
            tails, heads = self._modes(tail), self._modes(head)
            lags = instance.lags.row(arc).reshape(len(tails), len(heads))
            by_tail, by_head = lags[:, 0] - lags[0, 0], lags[0] - lags[0, 0]
            if (lags == lags[0, 0] + by_tail[:, None] + by_head).all():
                terms = [*zip(tails, by_tail, strict=True), *zip(heads, by_head, strict=True)]
                self._link(f"link_{arc + 1}", tail, head, lags[0, 0], terms)
                continue
            # The lag is no sum of two parts: a row for each mode of the tail, slack in the others.
            for k, (m, row) in enumerate(zip(tails, lags, strict=True), 1):
                slack = max(0, row.max() + self.last[tail] - self.first[head])
                terms = [(m, slack), *zip(heads, row, strict=True)]
                self._link(f"link_{arc + 1}_{k}", tail, head, -slack, terms)

    def add_completions(self) -> None:
        """completion >= every finish. Its cost never falls with time, so the least is chosen."""
        instance, mip = self.instance, self.mip
        bounds = instance.project_ptr
        groups = [*map(range, bounds[:-1], bounds[1:]), range(instance.size)]
        names = [*(str(p + 1) for p in self.encoding.projects), "program"]
        soonest = costs.earliest_completions(instance)
        latest = instance.completions(instance.most(instance.latest + instance.duration))
        for name, members, terms, first, last in zip(
            names, groups, instance.terms, soonest, latest, strict=True
        ):
            if not terms[BONUS : LATE_RATE + 1].any():
                continue
            mip.expect(4 * (last - first))
            once, clock = mip.row(f"ends_{name}", "E", 1), mip.row(f"ending_{name}", "E", -first)
            for t in range(first, last + 1):
                cost = self.unit * int(costs.completion_costs(terms, t))
                mip.binary(f"end_{name}_{t}", cost, [(once, 1), (clock, t - first)])
            entries = [(clock, -1)]
            for i in members:
                row = mip.row(f"finish_{name}_{self._name(i)}", "G", 0)
                entries.append((row, 1))
                self.of_start[i].append((row, -1))
                for m in self._modes(i):
                    self.of_mode[m].append((row, -instance.duration[m]))
            mip.continuous(f"completion_{name}", ZERO, entries, last)

    def add_budgets(self) -> None:
        """Total use - expediting <= capacity."""
        instance, rows = self.instance, []
        for r, supply in zip(self.encoding.budgets, instance.budget, strict=True):
            rows.append(self._limit(f"budget_{r + 1}", *supply.tolist()))
        for m, (b, units) in zip(owners(instance.spend.ptr), instance.spend.data, strict=True):
            self.of_mode[m].append((rows[b], units))

    def add_capacities(self) -> None:
        """Use - expediting <= capacity, in each period in which the use could be greater."""
        instance = self.instance
        activity, ends = (
            owners(instance.mode_ptr),
            instance.most(instance.latest + instance.duration),
        )
        peaks: dict[int, dict[int, int]] = defaultdict(dict)
        for m, (r, units) in zip(owners(instance.use.ptr), instance.use.data, strict=True):
            peaks[r][activity[m]] = max(units, peaks[r].get(activity[m], 0))
        for r, users in sorted(peaks.items()):
            supply = instance.supply.row(r)
            if sum(users.values()) <= supply[:, CAPACITY].min():
                continue
            changes = np.zeros(max(ends[i] for i in users) + 1, np.int64)
            for i, units in users.items():
                changes[self.first[i]] += units
                changes[ends[i]] -= units
            periods = np.flatnonzero(changes.cumsum() > extended(supply[:, CAPACITY], len(changes)))
            self.mip.expect(3 * len(periods))
            self.periods[r] = periods.tolist()
            for t in self.periods[r]:
                self._limit(self._period(r, t), *supply[min(t, len(supply) - 1)].tolist())

    def add_activities(self) -> None:
        """Each starts once. Its start and its modes are columns too, which keeps links short."""
        instance, mip = self.instance, self.mip
        for i in range(instance.size):
            name = self._name(i)
            once = mip.row(f"once_{name}", "E", 1)
            clock = mip.row(f"starting_{name}", "E", -self.first[i])
            mip.continuous(f"start_{name}", ZERO, [(clock, -1), *self.of_start[i]], self.last[i])
            for m in self._modes(i):
                label = f"{name}_{self.encoding.modes[m] + 1}"
                chosen = mip.row(f"choosing_{label}", "E", 0)
                mip.binary(f"mode_{label}", ZERO, [(once, 1), (chosen, -1), *self.of_mode[m]])
                self._add_starts(i, m, label, chosen, clock)

    def _add_starts(self, i: int, m: int, label: str, chosen: str, clock: str) -> None:
        instance = self.instance
        mode = self.index.activities[i].modes[self.encoding.modes[m]]
        use = [(r, units) for r, units in instance.use.row(m).tolist() if r in self.periods]
        for t in range(instance.earliest[m], instance.latest[m] + 1):
            entries = [(chosen, 1), (clock, t - self.first[i])]
            for r, units in use:
                periods = self.periods[r]
                held = periods[bisect_left(periods, t) : bisect_left(periods, t + mode.duration)]
                entries += [(self._period(r, period), units) for period in held]
            cost = start_cost(mode, t) if self.index.program.objective == "cost" else ZERO
            self.mip.binary(f"x_{label}_{t}", cost, entries)

    def _link(
        self, name: str, tail: int, head: int, side: int, by_mode: list[tuple[int, int]]
    ) -> None:
        self.mip.row(name, "G", side)
        self.of_start[head].append((name, 1))
        self.of_start[tail].append((name, -1))
        for m, periods in by_mode:
            self.of_mode[m].append((name, -periods))

    def _limit(self, name: str, capacity: int, limit: int, unit_cost: int) -> str:
        if limit:
            self.mip.continuous(f"buy_{name}", self.unit * unit_cost, [(name, -1)], limit)
        return self.mip.row(name, "L", capacity)

    def _modes(self, i: int) -> range:
        return range(self.instance.mode_ptr[i], self.instance.mode_ptr[i + 1])

    def _name(self, i: int) -> str:
        p = self.index.project_of[i]
        return f"{p + 1}_{i - self.index.members[p][0] + 1}"

    def _period(self, r: int, t: int) -> str:
        return f"use_{self.encoding.renewables[r] + 1}_{t}"
