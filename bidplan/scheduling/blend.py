"""Weights that add several shared resources up to one.

With several modes, a project may be able to avoid each resource, and yet not all at once. Any
weights give a valid bound; these are the duals of a linear program that balances the work.
"""

import numpy as np

from bidplan.protocol.arrays import Ints, ints, owners
from bidplan.scheduling import slicing
from bidplan.scheduling.instance import CAPACITY, LIMIT, RESOURCE, UNITS, Instance

# The first projects, up to this many modes, stand for all.
_SAMPLE = 5_000
# The weight of the resource that counts most.
_FINENESS = 1_000


def work_by_mode(instance: Instance, weights: Ints) -> Ints:
    """[M] periods times the weighted units of the first resources."""
    use, work = instance.use, np.zeros(len(instance.duration), np.int64)
    counted = use.data[:, RESOURCE] < len(weights)
    resource, units = use.data[counted].T
    np.add.at(work, owners(use.ptr)[counted], units * weights[resource])
    return work * instance.duration


def blend(instance: Instance, shared: int) -> Ints | None:
    """[shared] weights, or None if a sum would tell no more than its parts."""
    if shared < 2 or len(instance.duration) == instance.size or _may_overflow(instance):
        return None
    from scipy import sparse
    from scipy.optimize import linprog

    first_modes = instance.mode_ptr[instance.project_ptr]
    projects = max(int(np.searchsorted(first_modes, _SAMPLE, side="right")) - 1, 1)
    if first_modes[projects] > 4 * _SAMPLE:
        return None
    part = slicing.select(instance, np.arange(instance.project_ptr[projects]), ints([]))
    own, rows = part.instance, np.flatnonzero(part.renewables < shared)
    modes = len(own.duration)
    room = np.maximum.reduceat(own.supply.data[:, : LIMIT + 1].sum(axis=1), own.supply.ptr[:-1])

    def table(row: Ints, column: Ints, values: Ints, height: int) -> sparse.csr_array:
        """The last column is the time that the work takes."""
        return sparse.csr_array((values * 1.0, (row, column)), shape=(height, modes + 1))

    user, (resource, units) = owners(own.use.ptr), own.use.data.T
    work = table(resource, user, units * own.duration[user], len(room))
    work -= table(np.arange(len(room)), np.full(len(room), modes), room, len(room))
    budget, amount = own.spend.data.T
    answer = linprog(
        np.append(np.zeros(modes), 1),
        sparse.vstack([work[rows], table(budget, owners(own.spend.ptr), amount, len(own.budget))]),
        np.append(np.zeros(len(rows)), own.budget[:, CAPACITY] + own.budget[:, LIMIT]),
        table(owners(own.mode_ptr), np.arange(modes), np.ones(modes, np.int64), own.size),
        np.ones(own.size),
    )
    if not answer.success or np.count_nonzero(duals := -answer.ineqlin.marginals[: len(rows)]) < 2:
        return None
    weights = np.zeros(shared, np.int64)
    weights[part.renewables[rows]] = (duals.clip(min=0) / duals.max() * _FINENESS).round()
    return weights


def _may_overflow(instance: Instance) -> bool:
    work = instance.use.data[:, UNITS] @ instance.duration[owners(instance.use.ptr)].astype(float)
    supply = instance.supply.data[:, : LIMIT + 1].sum(axis=1, dtype=float)
    longest = np.diff(instance.supply.ptr).max()
    return max(work, supply.max() * longest * instance.supply.rows) * _FINENESS > 2**52
