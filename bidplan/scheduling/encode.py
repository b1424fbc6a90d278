"""Turns a program into its array form, under one objective."""

from decimal import Decimal
from fractions import Fraction
from math import gcd, lcm
from typing import Any, NamedTuple

import numpy as np

from bidplan.protocol.arrays import NEVER, Ints, Ragged, ints, offsets
from bidplan.protocol.due_dates import due_dates
from bidplan.protocol.errors import InputError
from bidplan.protocol.index import SHARED, Index, IndexedLink, lag_between
from bidplan.protocol.model import Mode, Objective, Resource, Terms
from bidplan.protocol.values import steps
from bidplan.scheduling.instance import Instance

# Costs stay below this, so that sums of them and of prices are exact in 64 bits.
COST_CEILING = 2**58
# The most entries in any table by period, or by pair of modes.
MOST_CELLS = 100_000_000
NO_DEADLINE = 2**45

_CHARGES = ("bonus", "bonus_per_period", "penalty", "penalty_per_period")


class Encoding(NamedTuple):
    """An instance, and the way back from it to the program."""

    instance: Instance
    unit: Fraction  # objective = offset + unit * cost
    offset: Fraction  # what projects without activities cost
    projects: Ints  # [P] positions in the program
    modes: Ints  # [M] positions in their activities
    links: Ints  # [A] positions in `Index.links`
    renewables: Ints  # [R] positions in `Index.resources`
    budgets: Ints  # [B] likewise
    shared_renewables: int  # the shared ones come first
    shared_budgets: int
    cuts: tuple[tuple[int, int], ...] = ()  # (time in the instance, idle periods left out there)

    def program_times(self, times: Ints) -> Ints:
        """Of periods in the instance."""
        at, lengths = ints(self.cuts, 2).T
        return times + offsets(lengths)[np.searchsorted(at, times, side="right")]

    def shifts(self) -> Ints:
        """[N] how much earlier each activity is in the instance than in the program."""
        earliest = self.instance.least(self.instance.earliest)
        return self.program_times(earliest) - earliest


def too_large(what: str) -> InputError:
    return InputError(f"the program is too large: {what}")


def costs_too_large() -> InputError:
    return too_large(
        "its costs, counted in their smallest common unit over the whole horizon, could pass "
        f"{COST_CEILING:.1e}; round them, or use a larger unit of money"
    )


def encode(index: Index, objective: Objective) -> Encoding:
    """The windows hold only releases and deadlines; `windows.prepare` narrows them."""
    money = _Money(index, objective)
    kinds = [resource.kind for resource in index.resources]
    renewables = [r for r, kind in enumerate(kinds) if kind != "nonrenewable"]
    budgets = [r for r, kind in enumerate(kinds) if kind != "renewable"]
    projects = [p for p, members in enumerate(index.members) if members]
    modes = [(i, mode) for i, activity in enumerate(index.activities) for mode in activity.modes]
    counts = [len(activity.modes) for activity in index.activities]
    duration = ints(mode.duration for _, mode in modes)
    deadlines = (index.deadline(i) for i in range(len(counts)))
    last_finish = ints(NO_DEADLINE if date is None else date for date in deadlines)
    use, spend = _demands(index, modes, renewables, budgets)
    arcs, lags = _arcs(index, counts)
    terms = _terms(index, objective, money)
    instance = Instance(
        project_ptr=offsets([len(index.members[p]) for p in projects]),
        mode_ptr=offsets(counts),
        rank=np.arange(len(counts)),
        cycle=np.arange(len(counts)),
        duration=duration,
        earliest=np.repeat(ints(index.release(i) for i in range(len(counts))), counts),
        latest=np.repeat(last_finish, counts) - duration,
        use=use,
        spend=spend,
        cost=Ragged.of([money.pieces(mode) for _, mode in modes], 3),
        tail=arcs[:, 0].copy(),
        head=arcs[:, 1].copy(),
        lags=lags,
        supply=_supply([index.resources[r] for r in renewables], money),
        budget=ints((_budget(index.resources[r], money) for r in budgets), 3),
        terms=ints((terms[p] for p in [*projects, -1]), 6),
    )
    idle = (terms[p] for p, members in enumerate(index.members) if not members)
    return Encoding(
        instance=instance,
        unit=money.unit,
        offset=money.unit * sum(_cost_at_floor(*row) for row in idle),
        projects=ints(projects),
        modes=ints(position for count in counts for position in range(count)),
        links=arcs[:, 2].copy(),
        renewables=ints(renewables),
        budgets=ints(budgets),
        shared_renewables=sum(index.owner[r] == SHARED for r in renewables),
        shared_budgets=sum(index.owner[r] == SHARED for r in budgets),
    )


class _Money:
    """Counts costs in their greatest common unit. Objectives other than cost ignore money."""

    def __init__(self, index: Index, objective: Objective) -> None:
        self.counts = objective == "cost"
        exact = {value: Fraction(value) for value in _all_costs(index)} if self.counts else {}
        common = gcd(*(value.numerator for value in exact.values())) or 1
        self.unit = Fraction(common, lcm(*(value.denominator for value in exact.values())))
        self._scaled = {value: int(fraction / self.unit) for value, fraction in exact.items()}
        if any(abs(value) >= COST_CEILING for value in self._scaled.values()):
            raise costs_too_large()

    def __call__(self, value: Decimal) -> int:
        return self._scaled[value] if self.counts else 0

    def pieces(self, mode: Mode) -> list[tuple[int, int, int]]:
        if not self.counts:
            return [(0, 0, 0)]
        pieces = [(first, self(base), self(slope)) for first, base, slope in mode._pieces()]
        return pieces if pieces[0][0] == 0 else [(0, 0, 0), *pieces]


def _all_costs(index: Index) -> set[Decimal]:
    costs: set[Any] = set()
    for terms in (index.program, *index.program.projects):
        costs.update(getattr(terms, key) for key in _CHARGES)
    for activity in index.activities:
        costs.update(x for mode in activity.modes for piece in mode._pieces() for x in piece[1:])
    for resource in index.resources:
        for extra in filter(None, (resource.expediting, resource.total_expediting)):
            costs.update(cost for _, cost in steps(extra.cost))
    return costs


def _terms(index: Index, objective: Objective, money: _Money) -> list[list[int]]:
    program = index.program
    parties: list[Terms] = [*program.projects, program]
    floors = [max(party.release, program.release) for party in parties]
    if objective == "cost":
        rows = [[t.due or 0, *(money(getattr(t, key)) for key in _CHARGES)] for t in parties]
    elif objective == "delay":
        rows = [[due, 0, 0, 0, 1] for due in due_dates(index)] + [[0] * 5]
    else:
        rows = [[0] * 5 for _ in program.projects] + [[0, 0, 0, 0, 1]]
    return [[*row, floor] for row, floor in zip(rows, floors, strict=True)]


def _cost_at_floor(due: int, bonus: int, early: int, penalty: int, late: int, floor: int) -> int:
    return penalty + late * (floor - due) if floor > due else early * (floor - due) - bonus


def _demands(
    index: Index, modes: list[tuple[int, Mode]], renewables: list[int], budgets: list[int]
) -> tuple[Ragged, Ragged]:
    renewable_at = {r: k for k, r in enumerate(renewables)}
    budget_at = {r: k for k, r in enumerate(budgets)}
    use: list[list[tuple[int, int]]] = [[] for _ in modes]
    spend: list[list[tuple[int, int]]] = [[] for _ in modes]
    grand_total = 0
    for m, (i, mode) in enumerate(modes):
        for name, units in mode.demands.items():
            r = index.resource_at(index.project_of[i], name)
            total = units * mode.duration if r in renewable_at else units
            if total and r in renewable_at:
                use[m].append((renewable_at[r], units))
            if total and r in budget_at:
                spend[m].append((budget_at[r], total))
            grand_total += total
        use[m].sort()  # shared resources first: they are the likeliest to be full
    if grand_total >= NEVER // 16:
        raise too_large("its demands times durations add up to more than 1e17; use larger units")
    return Ragged.of(use, 2), Ragged.of(spend, 2)


def _arcs(index: Index, counts: list[int]) -> tuple[Ints, Ragged]:
    """(tail, head, link) for each arc, and the arcs' lags."""
    if sum(counts[link.source] * counts[link.target] for link in index.links) > MOST_CELLS // 4:
        raise too_large(f"its links join more than {MOST_CELLS // 4:,} pairs of modes")
    durations = [[mode.duration for mode in activity.modes] for activity in index.activities]
    arcs, lags = [], []
    for k, link in enumerate(index.links):
        arcs.append((link.source, link.target, k))
        lags += [lag for row in _start_lags(link, link.lag, durations) for lag in row]
        if link.max_lag is not None:
            arcs.append((link.target, link.source, k))
            columns = zip(*_start_lags(link, link.max_lag, durations), strict=True)
            lags += [-lag for column in columns for lag in column]
    ptr = offsets([counts[tail] * counts[head] for tail, head, _ in arcs])
    return ints(arcs, 3), Ragged(ptr, ints(lags, 1))


def _start_lags(link: IndexedLink, lag: Any, durations: list[list[int]]) -> list[list[int]]:
    """A lag between the link's two ends as lags between starts, by pair of modes."""
    from_finish, to_finish = link.type[0] == "F", link.type[1] == "F"
    return [
        [
            lag_between(lag, a, b) + first * from_finish - second * to_finish
            for b, second in enumerate(durations[link.target])
        ]
        for a, first in enumerate(durations[link.source])
    ]


def _supply(resources: list[Resource], money: _Money) -> Ragged:
    rows, cells = [], 0
    for resource in resources:
        extra = resource.expediting
        columns: list[list[Any]] = [steps(resource.capacity), [(0, 0)], [(0, 0)]]
        if extra:
            columns[1:] = steps(extra.limit), [(t, money(cost)) for t, cost in steps(extra.cost)]
        periods = max(column[-1][0] for column in columns) + 1
        cells += 3 * periods
        if cells > MOST_CELLS:
            raise too_large("its capacities change over too many periods; use longer periods")
        rows.append(np.stack([_by_period(ints(column, 2), periods) for column in columns], 1))
    return Ragged.stack(rows, 3)


def _by_period(changes: Ints, periods: int) -> Ints:
    return np.repeat(changes[:, 1], np.diff(changes[:, 0], append=periods))


def _budget(resource: Resource, money: _Money) -> tuple[int, int, int]:
    capacity, expediting = resource._budget()
    extra: Any = expediting
    return (capacity, extra.limit, money(extra.cost)) if extra else (capacity, 0, 0)
