"""A guess at the prices of shared resources that projects queue for.

There the best prices fall smoothly over the whole plan, a shape that subgradient steps find very
slowly. They are close to the duals of a small linear program, in which each project is a lump of
work that may be spread over spans of time, and pays for how late it is done.
"""

from collections.abc import Sequence

import numpy as np

from bidplan.protocol.arrays import Floats, extended
from bidplan.protocol.messages import Footprint
from bidplan.scheduling.decompose import Commons
from bidplan.scheduling.instance import CAPACITY, LIMIT

# The spans of time, and the entries of the program, which is then solved within a second or so.
_MOST_SPANS, _LEAST_SPANS, _MOST_ENTRIES = 60, 10, 40_000


def queue_prices(
    commons: Commons, unpriced: Sequence[Footprint], planned: Sequence[Footprint], periods: int
) -> Floats | None:
    """[R, periods] in price units, from the projects' answers to no prices and from a plan.

    None if the program is too large for it, has expediting, or shows no queue.
    """
    projects, resources = len(planned), commons.supply.shape[1]
    count = min(_MOST_ENTRIES // max(projects * resources, 1), _MOST_SPANS, periods)
    if count < _LEAST_SPANS or not resources or commons.supply[..., LIMIT].any():
        return None
    if (rates := _rates(unpriced, planned)) is None:
        return None
    from scipy import sparse
    from scipy.optimize import linprog

    edges = np.arange(count + 1) * periods // count
    middles = (edges[1:] + edges[:-1]) / 2
    work = np.array([each.load.sum(axis=0) for each in planned], float)
    room = np.add.reduceat(extended(commons.supply[..., CAPACITY], periods) * 1.0, edges[:-1])
    released = edges[1:] > np.array([[each.first] for each in unpriced])
    answer = linprog(
        np.outer(rates / rates.max(), middles).ravel(),
        sparse.kron(work.T, sparse.eye(count)),
        room.T.ravel(),
        sparse.kron(sparse.eye(projects), np.ones((1, count))),
        np.ones(projects),
        bounds=np.outer(released.ravel(), (0, 1)),
    )
    if not answer.success or not answer.ineqlin.marginals.any():
        return None
    duals = -answer.ineqlin.marginals.reshape(resources, count) * rates.max() * commons.scale
    # The first span's slope goes on back to time 0.
    times, values = np.append(0, middles), np.column_stack((duals[:, :2] @ (1.5, -0.5), duals))
    return np.array([np.interp(np.arange(periods) + 0.5, times, row) for row in values])


def _rates(unpriced: Sequence[Footprint], planned: Sequence[Footprint]) -> Floats | None:
    """[P] what a period of delay has cost each project, or the others if it has had none."""
    cost, delay = np.array(
        [
            (late.cost - soon.cost, late.completion - soon.completion)
            for soon, late in zip(unpriced, planned, strict=True)
        ],
        float,
    ).T
    rates = cost.clip(min=0) / delay.clip(min=1) * (delay > 0)
    return np.where(delay > 0, rates, np.median(rates[delay > 0])) if rates.any() else None
