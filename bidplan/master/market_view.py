"""The parts of a `Market` that are worked out from the quotes and the ledger."""

from collections.abc import Sequence

import numpy as np

from bidplan.master.combination import combine
from bidplan.master.ledger import Ledger
from bidplan.protocol.arrays import Floats, Ints, extended, ints, owners
from bidplan.protocol.market import Answer, Prices, Supply
from bidplan.protocol.messages import Footprint, Quote
from bidplan.scheduling.decompose import split_lags
from bidplan.scheduling.footprints import totals
from bidplan.scheduling.instance import CAPACITY


class MarketView:
    def __init__(
        self, ledger: Ledger, quotes: Sequence[Quote], periods: int, unit: float, seed: int
    ) -> None:
        self._ledger, self._commons, self._quotes = ledger, ledger.commons, quotes
        self._periods, self._unit, self._seed = periods, unit, seed
        self.demand = self._use([quote.footprint for quote in quotes])

    def supply(self, kind: int) -> Supply:
        """Kind 0 is renewable, and 1 is nonrenewable."""
        commons, plan = self._commons, self._ledger.plan
        table = commons.budget if kind else extended(commons.supply, self._periods).swapaxes(0, 1)
        capacity, limit, cost = np.moveaxis(table.astype(float), -1, 0)
        planned = None
        if plan is not None:
            planned = (plan.spent if kind else self._by_period(plan.taken)).astype(float)
        return Supply(capacity, limit, cost * self._unit, self.demand[kind].astype(float), planned)

    def answers(self, end_value: int, end: int) -> list[Answer]:
        commons, money = self._commons, self._unit / self._commons.scale
        link = np.zeros((commons.projects, len(commons.arcs)))
        start, mode = np.concatenate([quote.footprint.ports for quote in self._quotes]).T
        project = owners(commons.port_ptr)
        for x, (tail, head) in enumerate(commons.arcs):
            by_tail, by_head = split_lags(commons.lag_table(x))
            link[project[tail], x] = start[tail] + by_tail[mode[tail]]
            link[project[head], x] = by_head[mode[head]] - start[head]
        answers = []
        for p, quote in enumerate(self._quotes):
            completion = np.zeros(commons.projects)
            completion[p] = quote.footprint.completion
            taken, spent = (each.astype(float) for each in self._use([quote.footprint]))
            answers.append(Answer(quote.bound * money, Prices(taken, spent, link[p], completion)))
        nothing = Prices(*map(np.zeros_like, answers[0].use))
        return [
            *answers,
            Answer(end_value * money, nothing._replace(completion=nothing.completion - end)),
        ]

    def replan(self, renewable: Floats, nonrenewable: Floats) -> float | None:
        """Every call of one revision draws the same random numbers, so that results compare."""
        supply, budget = self._commons.supply.copy(), self._commons.budget.copy()
        supply[..., CAPACITY] = (supply[..., CAPACITY] + ints(renewable)).clip(min=0)
        budget[:, CAPACITY] = (budget[:, CAPACITY] + ints(nonrenewable)).clip(min=0)
        commons, plan = self._commons._replace(supply=supply, budget=budget), self._ledger.plan
        rng = np.random.default_rng(self._seed)
        chosen = self._ledger.pool.choose(plan.proposals if plan else None, [], rng, commons)
        found = combine(commons, chosen) if chosen else None
        return None if found is None else found.cost * self._unit

    def _use(self, footprints: list[Footprint]) -> tuple[Ints, Ints]:
        taken, spent = totals(self._commons, footprints, self._periods)
        return taken[: self._periods].T, spent

    def _by_period(self, taken: Ints) -> Ints:
        table = np.zeros((taken.shape[1], self._periods), np.int64)
        table[:, : len(taken)] = taken[: self._periods].T
        return table
