"""Prices from the average utilisation factor: demand / capacity, by resource and period.

Within the capacity the price is 0, and within the expediting limit it is the cost of expediting.
Beyond that, the overloads share out, by their factors, what the plan costs more than the
projects' uncoordinated answers. The revising form keeps a running average over the answers to
its own prices, and charges each share for the whole overload rather than for each unit of it.
"""

import numpy as np

from bidplan.protocol.market import Market, Prices


class Utilisation:
    def __init__(self, once: bool = False) -> None:
        self._once, self._estimates = once, 0
        self._prices: Prices | None = None

    def revise(self, market: Market) -> Prices:
        prices = self._prices or Prices(*map(np.zeros_like, market.prices))
        if self._once and self._estimates:
            return prices
        supplies = market.renewable, market.nonrenewable
        overloads = [(s.demand - s.capacity - s.limit).clip(min=0) for s in supplies]
        factors = [
            s.demand / np.maximum(s.capacity, 1) * (over > 0)
            for s, over in zip(supplies, overloads, strict=True)
        ]
        bought = sum(
            float(((s.demand - s.capacity).clip(0, s.limit) * s.cost).sum()) for s in supplies
        )
        difference = 0.0 if market.objective is None else market.objective - market.value
        difference = max(difference - bought * (market.revision == 0), 0.0)
        per_factor = difference / max(sum(float(factor.sum()) for factor in factors), 1e-9)
        self._estimates += 1
        revised = []
        for supply, over, factor, old in zip(supplies, overloads, factors, prices, strict=False):
            share = per_factor * factor / (1 if self._once else np.maximum(over, 1))
            expediting = supply.cost * (supply.demand > supply.capacity) * (supply.limit > 0)
            target = np.maximum(share + (not self._once) * old * (over > 0), expediting)
            revised.append(old + (target - old) / self._estimates**0.8)
        self._prices = prices._replace(renewable=revised[0], nonrenewable=revised[1])
        return self._prices
