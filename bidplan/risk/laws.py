"""Turns distributions of durations into the tables that the simulators read."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from scipy.special import betaincinv

from bidplan.protocol.uncertainty import Uncertainty
from bidplan.risk.kernels.draws import CELLS, CURVE, DISCRETE, FIXED, Laws

Duration = float | Uncertainty


def widened(duration: Duration, spread: float) -> Duration:
    """A fixed duration becomes a three-point one that reaches `spread` of it to either side."""
    if isinstance(duration, Uncertainty) or not duration * spread:
        return duration
    return Uncertainty.model_construct(
        beta=(duration * (1 - spread), duration, duration * (1 + spread))
    )


def cumulative(chances: Iterable[float]) -> list[float]:
    """Scaled so that the last is exactly 1, which no uniform number reaches."""
    sums = np.cumsum(list(chances))
    return (sums / sums[-1]).tolist()


@lru_cache(maxsize=1024)
def _curve(is_beta: bool, peak: float) -> np.ndarray:
    """The quantiles of a distribution on [0, 1] whose density is highest at `peak`."""
    u = np.linspace(0, 1, CELLS + 1)
    if is_beta:
        return betaincinv(1 + 4 * peak, 5 - 4 * peak, u)
    return np.where(u < peak, np.sqrt(u * peak), 1 - np.sqrt((1 - u) * (1 - peak)))


def tabulated(durations: Iterable[Duration]) -> Laws:
    """One law for each duration. Curves of the same shape share their quantiles."""
    rows: list[tuple[int, float, float, int]] = []
    parts, size = [np.zeros(1)], 1
    curves: dict[tuple[bool, float], int] = {}
    for duration in durations:
        if not isinstance(duration, Uncertainty):
            rows.append((FIXED, duration, 0, 0))
        elif duration.discrete:
            values, chances = zip(*sorted(duration.discrete.items()), strict=True)
            rows.append((DISCRETE, 0, 0, size))
            parts.append(np.column_stack([cumulative(chances), values]).ravel())
            size += 2 * len(values)
        else:
            least, likely, most = duration.beta or duration.triangular or ()
            # Rounding the peak bounds the number of tables, and moves a mean by under 2e-5 widths.
            shape = bool(duration.beta), round((likely - least) / (most - least or 1) * 24e3) / 24e3
            if shape not in curves:
                curves[shape] = size
                parts.append(_curve(*shape))
                size += CELLS + 1
            rows.append((CURVE, least, most - least, curves[shape]))
    kind, lows, widths, first = np.array(rows, float).reshape(-1, 4).T.copy()
    return Laws(kind.astype(np.int64), lows, widths, first.astype(np.int64), np.concatenate(parts))
