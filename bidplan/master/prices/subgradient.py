"""Subgradient ascent, steadied as in the volume algorithm of Barahona and Anbil (2000).

Each step leaves from the best prices so far, along a running average of the subgradients.
"""

import numpy as np

from bidplan.protocol.arrays import Floats
from bidplan.protocol.market import Market, Prices

# The weight of the newest subgradient in the average. Less is slower, and ends higher.
_FIRST_WEIGHT, _LAST_WEIGHT = 0.3, 0.03
# The part of the gap that a step aims to close.
_BOLD, _BOLDEST, _MEEKEST = 0.1, 2.0, 2e-4


class Subgradient:
    def __init__(self) -> None:
        self._centre: Prices | None = None
        self._value = -np.inf
        self._direction: list[Floats] = []
        self._sizes: list[Floats] = []
        self._boldness, self._weight = _BOLD, _FIRST_WEIGHT

    def revise(self, market: Market) -> Prices:
        if self._centre is None or market.value > self._value:
            self._centre, self._value = market.prices, market.value
            self._boldness = min(self._boldness * 1.3, _BOLDEST)
        elif self._boldness > _MEEKEST:
            self._boldness *= 0.9
        else:  # stalled: look further afield, with a longer memory
            self._boldness, self._weight = _BOLD / 5, max(self._weight / 2, _LAST_WEIGHT)
        self._absorb(market.excess)
        # A price at 0 cannot follow a direction that points down.
        slopes = [
            np.where((centre > 0) | (direction > 0), direction, 0.0)
            for centre, direction in zip(self._centre, self._direction, strict=True)
        ]
        steps = [slope / size for slope, size in zip(slopes, self._sizes, strict=True)]
        gain = sum(float((step * slope).sum()) for step, slope in zip(steps, slopes, strict=True))
        target = abs(self._value) * 1.2 + 1 if market.objective is None else market.objective
        length = self._boldness * abs(target - self._value) / max(gain, 1e-12)
        return Prices(*(c + length * step for c, step in zip(self._centre, steps, strict=True)))

    def _absorb(self, excess: Prices) -> None:
        """Also tracks each constraint's usual size, so that its unit does not matter."""
        sizes = [(excess.renewable**2).sum(axis=1, keepdims=True), *(e**2 for e in excess[1:])]
        if not self._direction:
            self._direction, self._sizes = list(excess), [size + 1.0 for size in sizes]
        for k, (new, size) in enumerate(zip(excess, sizes, strict=True)):
            self._direction[k] = (1 - self._weight) * self._direction[k] + self._weight * new
            self._sizes[k] = 0.95 * self._sizes[k] + 0.05 * (size + 1.0)
