"""One project under prices: its priced costs, and a fast proven bound on them."""

from typing import NamedTuple

import numpy as np

from bidplan.protocol.arrays import NEVER, Ints, Ragged, offsets, owners
from bidplan.protocol.messages import PostedPrices, Schedule
from bidplan.scheduling import costs, network, pressure
from bidplan.scheduling.decompose import ProjectData
from bidplan.scheduling.instance import (
    BASE,
    BONUS,
    CAPACITY,
    DUE,
    EARLY_RATE,
    FLOOR,
    FROM,
    LATE_RATE,
    LIMIT,
    SLOPE,
    UNIT_COST,
    Instance,
)
from bidplan.scheduling.kernels.forest import cheapest_forest, fill_costs

# The largest table of costs by mode and start. Later starts share its last column.
_MOST_CELLS = 8_000_000


class Priced(NamedTuple):
    """priced cost = the cost in `instance` + the tolls of what it uses + `constant`."""

    instance: Instance
    tolls: Ints  # [R, periods + 1] running totals of the prices of the project's resources
    constant: int


def row_sums(rows: Ragged, prices: Ints) -> Ints:
    """For rows of (item, amount): each row's amounts at the items' prices."""
    return np.diff(offsets(prices[rows.data[:, 0]] * rows.data[:, 1])[rows.ptr])


def _charged(instance: Instance, by_mode: Ints) -> Instance:
    pieces = instance.cost.data.copy()
    pieces[:, BASE] += by_mode[owners(instance.cost.ptr)]
    return instance._replace(cost=Ragged(instance.cost.ptr, pieces))


def priced(project: ProjectData, prices: PostedPrices, scale: int, floor: int) -> Priced:
    """The project's costs in price units, with all prices added."""
    instance = project.instance
    pieces = instance.cost.data * (1, scale, scale)
    slope = row_sums(project.ends, prices.link)[owners(instance.mode_ptr)][
        owners(instance.cost.ptr)
    ]
    pieces[:, BASE] += slope * pieces[:, FROM]
    pieces[:, SLOPE] += slope
    terms, rate = instance.terms.copy(), prices.completion[project.number]
    terms[:, BONUS:FLOOR] *= scale
    terms[0, [EARLY_RATE, LATE_RATE]] += rate
    terms[0, FLOOR] = max(terms[0, FLOOR], floor)
    scaled = instance._replace(
        cost=Ragged(instance.cost.ptr, pieces),
        supply=Ragged(instance.supply.ptr, instance.supply.data * (1, 1, scale)),
        budget=instance.budget * (1, 1, scale),
        terms=terms,
    )
    budget_prices = np.zeros(len(instance.budget), np.int64)
    budget_prices[: len(project.budgets)] = prices.budget[project.budgets]
    by_mode = row_sums(instance.spend, budget_prices) + row_sums(project.shares, prices.link)
    tolls = np.zeros((instance.supply.rows, prices.renewable.shape[1] + 1), np.int64)
    tolls[: len(project.renewables), 1:] = prices.renewable[project.renewables].cumsum(axis=1)
    return Priced(_charged(scaled, by_mode), tolls, int(rate * terms[0, DUE]))


def priced_cost(project: Priced, schedule: Schedule) -> int:
    """Of a schedule that is feasible for the project."""
    instance, last = project.instance, project.tolls.shape[1] - 1
    use = instance.use.take(costs.chosen_modes(instance, schedule))
    who, (resource, units) = owners(use.ptr), use.data.T
    start, finish = schedule.start[who], costs.finishes(instance, schedule)[who]
    tolls = (
        project.tolls[resource, finish.clip(max=last)]
        - project.tolls[resource, start.clip(max=last)]
    )
    return costs.total_cost(instance, schedule) + int(units @ tolls) + project.constant


def _periods(instance: Instance, wanted: int) -> int:
    return max(min(wanted, instance.horizon + 1, _MOST_CELLS // len(instance.duration)), 1)


def tabulated(project: Priced) -> Instance:
    """An instance for heuristics, with the tolls in its costs as far as one table holds them."""
    instance, modes = project.instance, len(project.instance.duration)
    periods = _periods(instance, project.tolls.shape[1] - 1)
    table = np.empty((modes, periods + 1), np.int64)
    fill_costs(instance, project.tolls, table)
    # One flat piece for each tabulated period, then the mode's own pieces.
    flat = np.zeros((modes, periods, 3), np.int64)
    flat[:, :, FROM], flat[:, :, BASE] = np.arange(periods), table[:, :-1]
    flat[flat == NEVER] = 0  # outside the window
    _, until = costs.piece_spans(instance.cost, instance.earliest, np.full(modes, NEVER))
    later = instance.cost.keep(until >= periods)
    skipped = np.maximum(periods - later.data[:, FROM], 0)
    later.data[:, FROM] += skipped
    later.data[:, BASE] += skipped * later.data[:, SLOPE]
    rows = [np.concatenate((flat[m], later.row(m))) for m in range(modes)]
    return instance._replace(cost=Ragged.stack(rows, 3))


class Relaxation:
    """Bounds a project's priced cost on a spanning forest of its arcs.

    The project's own budgets are relaxed too, at prices that it keeps and tunes by itself. Any
    such prices give a valid bound, so losing them to a restart does no harm.
    """

    def __init__(self, project: ProjectData, scale: int, most_use: int) -> None:
        instance = project.instance
        self._order = np.argsort(instance.rank)
        self._parent = forest(instance)
        self._span = int(pressure.spans(instance)[0])
        self._own = np.arange(len(instance.budget)) >= len(project.budgets)
        self._have = instance.budget[:, CAPACITY] + instance.budget[:, LIMIT]
        self._prices, self._last_sign = np.zeros((2, len(instance.budget)))
        self._steps = np.full(len(instance.budget), 0.05 * scale * pressure.cost_step(instance))
        self._steps /= np.maximum(self._have / instance.size, 1)
        self._ceiling = 2**55 // ((most_use + self._have) * max(len(self._have), 1))

    def solve(self, project: Priced) -> tuple[int, Schedule | None]:
        """A lower bound on the priced cost, and the relaxed schedule that has that cost."""
        instance, prices = project.instance, self._prices.astype(np.int64)
        # An expediting unit is bought just when it is cheaper than the price.
        margin = np.maximum(prices - instance.budget[:, UNIT_COST], 0)
        credit = prices @ instance.budget[:, CAPACITY] + margin @ instance.budget[:, LIMIT]
        instance = _charged(instance, row_sums(instance.spend, prices))
        settled = max(project.tolls.shape[1], costs.earliest_completions(instance)[0])
        periods = _periods(instance, int(settled) + self._span)
        table = np.empty((len(instance.duration), periods + 1), np.int64)
        scratch, placed = (
            np.empty((2, periods + 1), np.int64),
            np.zeros((instance.size, 2), np.int64),
        )
        fill_costs(instance, project.tolls, table)
        cost = cheapest_forest(instance, self._order, self._parent, table, scratch, placed)
        if cost >= NEVER:
            return NEVER, None
        self._tune(instance, placed[:, 1], margin > 0)
        schedule = Schedule(placed[:, 0].copy(), placed[:, 1] - instance.mode_ptr[:-1])
        return int(cost) - int(credit) + project.constant, schedule

    def _tune(self, instance: Instance, modes: Ints, buying: Ints) -> None:
        """A price's step grows while it keeps its direction, and shrinks when it turns."""
        have = np.where(buying, self._have, instance.budget[:, CAPACITY])
        sign = np.sign(costs.spending(instance, modes) - have) * self._own
        sign[(sign < 0) & (self._prices == 0)] = 0
        self._steps *= np.select(
            [sign * self._last_sign > 0, sign * self._last_sign < 0], [1.3, 0.6], 1
        )
        self._steps = self._steps.clip(0.002 * self._prices + 1, self._ceiling + 1)
        self._prices = (self._prices + sign * self._steps).clip(0, self._ceiling)
        self._last_sign = sign


def forest(instance: Instance) -> Ints:
    """[N] for each activity the arc with the longest path behind it, or -1 if it may end last."""
    arcs = np.flatnonzero(network.ordering_arcs(instance))
    room = instance.most(instance.latest)[instance.head] - network.least_lags(instance)
    arcs = arcs[np.lexsort((room[arcs], instance.tail[arcs]))]
    tails, tightest = np.unique(instance.tail[arcs], return_index=True)
    parent = np.full(instance.size, -1)
    parent[tails] = arcs[tightest]
    parent[network.ending_activities(instance)] = -1
    return parent
