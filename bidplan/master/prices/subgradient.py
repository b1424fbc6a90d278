"""Subgradient ascent, steadied as in the volume algorithm of Barahona and Anbil (2000).

Each step leaves from the best prices so far, along a running average of the subgradients.
"""

import os
import numpy as np

from bidplan.protocol.arrays import Floats
from bidplan.protocol.market import Market, Prices


def _e(k, d):
    return float(os.environ.get(k, d))


_ALPHA = _e("ALPHA", 0.1)
_UP = _e("UP", 1.3)
_DOWN = _e("DOWN", 0.9)
_SM = _e("SM", 0.1)
_TH = _e("TH", 0.1)
_FORGET = _e("FORGET", 0.0)


class Subgradient:
    def __init__(self) -> None:
        self._centre: Prices | None = None
        self._value = -np.inf
        self._direction: list[Floats] = []
        self._sizes: list[Floats] = []
        self._boldness = _TH

    def revise(self, market: Market) -> Prices:
        if self._centre is None or market.value > self._value:
            self._centre, self._value = market.prices, market.value
            self._boldness = min(self._boldness * _UP, 2.0)
        else:
            self._boldness = max(self._boldness * _DOWN, 1e-4)
        self._absorb(market.excess)
        # A price at 0 cannot follow a direction that points down.
        slopes = [
            np.where((centre > 0) | (direction > 0), direction, 0.0)
            for centre, direction in zip(self._centre, self._direction, strict=True)
        ]
        steps = [slope / size for slope, size in zip(slopes, self._sizes, strict=True)]
        steps[0] = _smoothed(steps[0], market.revision)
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
            self._direction[k] = (1 - _ALPHA) * self._direction[k] + _ALPHA * new
            self._sizes[k] = 0.95 * self._sizes[k] + 0.05 * (size + 1.0)


def _smoothed(step: Floats, revision: int) -> Floats:
    """Damps the ripples of a step over time: projects dodge a lone spike, and the bound gains
    nothing. The width takes turns between short and long."""
    periods = step.shape[1]
    width = (periods * _SM) ** (revision * 0.618 % 1)
    if not step.size or width <= 1:
        return step
    mirrored = np.concatenate((step, step[:, ::-1]), axis=1)
    damping = 1 / (1 + (2 * np.pi * width * np.fft.rfftfreq(2 * periods)) ** 2)
    return np.fft.irfft(np.fft.rfft(mirrored) * damping, 2 * periods)[:, :periods]
