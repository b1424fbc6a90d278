"""The exact k-best scheduler of one project at one set of prices."""

from typing import NamedTuple

import numpy as np

from bidplan.protocol.arrays import NEVER, Ints, extended, ints, owners
from bidplan.scheduling import costs, milestones, network, pricing
from bidplan.scheduling.decompose import ProjectData
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.instance import CAPACITY, FLOOR, LIMIT, UNIT_COST, Instance
from bidplan.scheduling.kernels import kbest
from bidplan.scheduling.kernels.forest import fill_costs
from bidplan.scheduling.kernels.kbest import GROUND, HEAP, LISTED, NODES, WORK, Tree
from bidplan.scheduling.kernels.lookahead import HIGH, LOW, Partial

# The largest table by mode and start. The bound alone answers for a project with a larger one.
_MOST_CELLS = 4_000_000
# Activities looked at, times periods, in a nominal second and between two looks at the clock.
_WORK_PER_SECOND, _CHUNK = 100_000_000, 2_000_000


class Batch(NamedTuple):
    """Q schedules of N activities, cheapest first."""

    priced: Ints  # [Q]
    start: Ints  # [Q, N]
    mode: Ints  # [Q, N] among all M
    support: Ints  # [Q, N] see `kbest.GROUND`


def can_enumerate(instance: Instance) -> bool:
    rows = len(instance.duration) + 2 * instance.supply.rows
    return rows * (instance.horizon + 1) * max(instance.size // 100, 1) <= _MOST_CELLS


class Enumerator:
    """Lists every schedule once, cheapest first. It keeps at most `room` nodes of 36 bytes."""

    def __init__(self, project: ProjectData, priced: pricing.Priced, room: int) -> None:
        self._instance, self._room = priced.instance, room
        self._partial, least_spending = _partial(priced)
        self._constant = priced.constant + least_spending
        self._ceiling = NEVER - 1  # without the constant, like every cost in the kernels
        own_bit = np.zeros(priced.instance.size, np.int64)
        entered = owners(project.ends.ptr)[project.ends.data[:, 1] < 0]
        for k in np.searchsorted(project.ports, entered).tolist():
            # Past the bits of a word, a plan may be listed twice, with a milestone moved.
            own_bit[project.ports[k]] = 1 << k if 1 << k < GROUND else GROUND
        self._tree = Tree(
            nodes=np.zeros((1, 5), np.int32),
            heap=ints([(-NEVER, 0)]),
            tally=ints([1, 1, 0, 0]),
            floating=milestones.floating(project.instance),
            own_bit=own_bit,
            support=np.zeros_like(own_bit),
        )

    @property
    def bound(self) -> int:
        """No unlisted schedule that is still of interest has a lower priced cost."""
        if not self._tree.tally[HEAP] or self._tree.heap[0, 0] > self._ceiling:
            return NEVER
        return max(int(self._tree.heap[0, 0]) + self._constant, -NEVER)

    @property
    def full(self) -> bool:
        """It has no room to go on."""
        return bool(self._tree.tally[NODES] + kbest.BROOD > self._room)

    def restrict(self, ceiling: int) -> None:
        """Rules out the schedules of a priced cost above `ceiling`, and all ruled out before."""
        self._ceiling = min(self._ceiling, ceiling - self._constant)
        kbest.narrow(self._instance, self._partial, self._ceiling)

    def confine(self, modes: Ints, windows: Ints, taken: Ints, spent: Ints) -> None:
        """Rules out what does not fit some modes' windows, or beside a load [resources, periods]
        and a spending of the first resources and budgets. These replace earlier ones."""
        instance, partial = self._instance, self._partial
        window = partial.window
        window[modes, LOW] = np.maximum(window[modes, LOW], windows[:, 0].clip(max=NEVER // 2))
        window[modes, HIGH] = np.minimum(window[modes, HIGH], windows[:, 1])
        periods = min(taken.shape[1], partial.supply.shape[2])
        for r, load in enumerate(taken[:, :periods]):
            whole = extended(instance.supply.row(r), periods)[:, CAPACITY]
            partial.supply[r, CAPACITY, :periods] = whole - load
        least = _least_spending(instance)[1]
        partial.budget[: len(spent), CAPACITY] = (instance.budget[:, CAPACITY] - least)[
            : len(spent)
        ] - spent

    def more(self, count: int, effort: Effort) -> Batch:
        """The next `count` schedules, or as many as there are or as the effort yields."""
        n, periods = self._instance.size, int(np.diff(self._partial.window).max()) + 10
        listed, tally = np.empty((count, 1 + 3 * n), np.int64), self._tree.tally
        visits, tally[LISTED] = max(_CHUNK // (n * max(periods, 10)), 1), 0
        while tally[HEAP] and tally[LISTED] < count and not self.full:
            self._grow(int(tally[NODES]) + visits * kbest.BROOD)
            tally[WORK] = 0
            kbest.list_schedules(
                self._instance, self._partial, self._tree, self._ceiling, visits, listed
            )
            effort.counted += int(tally[WORK]) * max(periods, 10) / _WORK_PER_SECOND
            if effort.spent():
                break
        rows = listed[: tally[LISTED]]
        return Batch(rows[:, 0] + self._constant, *np.split(rows[:, 1:], 3, axis=1))

    def _grow(self, needed: int) -> None:
        """The heap holds a node at most once, so the two have the same room."""
        tree = self._tree
        if needed > len(tree.nodes) < self._room:
            room = min(max(needed, len(tree.nodes) * 3 // 2), self._room)
            nodes, heap = np.empty((room, 5), np.int32), np.empty((room, 2), np.int64)
            nodes[: tree.tally[NODES]] = tree.nodes[: tree.tally[NODES]]
            heap[: tree.tally[HEAP]] = tree.heap[: tree.tally[HEAP]]
            self._tree = tree._replace(nodes=nodes, heap=heap)


def _least_spending(instance: Instance) -> tuple[Ints, Ints]:
    """[M, B] each mode's spending beyond its activity's least, and [B] the sum of those least."""
    spend = np.zeros((len(instance.duration), len(instance.budget)), np.int64)
    spend[owners(instance.spend.ptr), instance.spend.data[:, 0]] = instance.spend.data[:, 1]
    least = instance.least(spend)
    return spend - least[owners(instance.mode_ptr)], least.sum(axis=0)


def _partial(priced: pricing.Priced) -> tuple[Partial, int]:
    """With nothing placed; and the expediting that the least spending needs."""
    instance = priced.instance
    n, modes, resources = instance.size, len(instance.duration), instance.supply.rows
    periods = max(instance.horizon, int(instance.terms[0, FLOOR])) + 2
    table = np.empty((modes, periods), np.int64)
    fill_costs(instance, priced.tolls, table)
    supply = np.empty((resources, 3, periods), np.int64)
    for r in range(resources):
        supply[r] = extended(instance.supply.row(r), periods).T
    mode, (resource, units) = owners(instance.use.ptr), instance.use.data.T
    over = (units[:, None] - supply[resource, CAPACITY]).clip(min=0)
    until = np.minimum(np.arange(periods) + instance.duration[mode, None], periods)
    sums = np.zeros((2, modes, periods), np.int64)
    for total, by_period in zip(
        sums, (over * supply[resource, UNIT_COST], over > supply[resource, LIMIT]), strict=True
    ):
        running = np.pad(by_period.cumsum(axis=1), ((0, 0), (1, 0)))
        np.add.at(total, mode, np.take_along_axis(running, until, 1) - running[:, :-1])
    table = np.where((table < NEVER) & (sums[1] == 0), table + sums[0], NEVER)

    spend, least = _least_spending(instance)
    budget = instance.budget.copy()
    budget[:, CAPACITY] -= least
    arcs = np.arange(len(instance.tail))
    partial = Partial(
        order=np.argsort(instance.rank),
        parent=pricing.forest(instance),
        before=network.grouped(instance.head, n, instance.tail, arcs),
        after=network.grouped(instance.tail, n, instance.head, arcs),
        table=table,
        window=np.stack((instance.earliest, instance.latest), 1),
        supply=supply,
        spend=spend,
        budget=budget,
        placed=np.full((n, 2), -1),
        load=np.zeros((resources, periods), np.int64),
        spent=np.zeros(len(budget), np.int64),
        bound=np.empty_like(table),
        span=np.zeros((modes, 2), np.int64),
        on_path=np.zeros(n, bool),
        rows=np.zeros((3, periods + 1), np.int64),
    )
    return partial, costs.expediting_cost(instance.budget, least)
