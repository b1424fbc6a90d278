"""Modified Nauss: a resource's price is what one more unit of it saves a heuristic plan.

For a renewable resource the unit is added in every period, and the saving is spread over the
plan's duration. The revising form spreads it only over the periods in which the resource is
short, and keeps a running average of its estimates.
"""

import numpy as np

from bidplan.protocol.arrays import Floats
from bidplan.protocol.market import Market, Prices


class Nauss:
    def __init__(self, once: bool = False) -> None:
        self._once, self._estimates = once, 0
        self._prices: Prices | None = None
        self._savings: tuple[float | None, Floats] | None = None  # and the plan that they are for

    def revise(self, market: Market) -> Prices:
        prices = self._prices or Prices(*map(np.zeros_like, market.prices))
        renewable = market.renewable
        if renewable.planned is None or (self._once and self._estimates):
            return prices
        if (
            self._savings is None
            or self._savings[0] != market.objective
            or market.revision % 25 == 0
        ):
            self._savings = market.objective, _savings(market)
        by_resource, by_budget = np.split(self._savings[1], [len(renewable.capacity)])
        if self._once:
            in_use = np.flatnonzero(renewable.planned.any(axis=0))
            short = np.arange(renewable.planned.shape[1])[None, :] <= in_use.max(initial=0)
        else:
            short = np.maximum(renewable.planned, renewable.demand) >= renewable.capacity
        spread = by_resource[:, None] * short / np.maximum(short.sum(axis=1, keepdims=True), 1)
        self._estimates += 1
        weight = max(1 / self._estimates, 0.05)
        self._prices = prices._replace(
            renewable=prices.renewable + weight * (spread - prices.renewable),
            nonrenewable=prices.nonrenewable + weight * (by_budget - prices.nonrenewable),
        )
        return self._prices


def _savings(market: Market) -> Floats:
    """[R + B] what the plan costs less with one more unit of each resource."""
    renewables = len(market.renewable.capacity)
    units = np.eye(renewables + len(market.nonrenewable.capacity))
    base, *others = (
        market.replan(more[:renewables], more[renewables:])
        for more in (np.zeros(len(units)), *units)
    )
    return np.array(
        [0 if base is None or cost is None else max(base - cost, 0) for cost in others], float
    )
