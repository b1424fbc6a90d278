"""Splits an instance into what the master knows and what each project keeps to itself."""

from typing import NamedTuple

import numpy as np

from bidplan.protocol.arrays import Ints, Ragged, extended, ints, offsets, owners, spans
from bidplan.scheduling import costs, network, pressure
from bidplan.scheduling.encode import MOST_CELLS, too_large
from bidplan.scheduling.instance import (
    CAPACITY,
    DUE,
    FLOOR,
    FROM,
    LIMIT,
    UNIT_COST,
    UNITS,
    Instance,
)
from bidplan.scheduling.prepare import Prepared
from bidplan.scheduling.slicing import select

# Columns of `Commons.arcs`. Ports are numbered project by project.
TAIL_PORT, HEAD_PORT = 0, 1
# The finest price is this part of a cost unit, if the program's costs leave room for it.
_FINEST = 2**20


class Commons(NamedTuple):
    """What projects share. Sizes are as in `protocol.messages`."""

    supply: Ints  # [periods, R, 3] (capacity, limit, unit cost); the last period lasts
    budget: Ints  # [B, 3]
    terms: Ints  # [6] the program's completion cost
    port_ptr: Ints  # [P + 1] the ports of each project
    port_modes: Ints  # [ports + 1] the modes of each port
    arcs: Ints  # [X, 2]
    lags: Ragged  # by arc, as in `Instance`
    soonest: Ints  # [P] no project completes earlier
    horizon: int  # nothing finishes later
    likely_end: int  # a guess at a good plan's makespan
    scale: int  # price units in a cost unit
    most_use: int  # no total use of all resources is larger
    most_time: int  # nor is any sum of two dates and three lags

    @property
    def projects(self) -> int:
        return len(self.soonest)

    def lag_table(self, arc: int) -> Ints:
        """[modes of the tail, modes of the head]"""
        head = self.arcs[arc, HEAD_PORT]
        return self.lags.row(arc).reshape(-1, self.port_modes[head + 1] - self.port_modes[head])


class ProjectData(NamedTuple):
    """One project. Shared resources appear in its instance whole, and free of charge."""

    number: int
    instance: Instance
    renewables: Ints  # the number in `Commons` of each of its first resources, the shared ones
    budgets: Ints  # likewise
    ports: Ints  # its activities with arcs to other projects
    # By activity: (arc, 1 as its tail or -1 as its head).
    ends: Ragged
    # By mode: (arc, share), where the tail's share + the head's share <= the arc's lag.
    shares: Ragged


def decompose(prepared: Prepared) -> tuple[Commons, list[ProjectData]]:
    encoding = prepared.encoding
    instance = encoding.instance
    project = owners(instance.project_ptr)
    a, b = instance.lag_modes()
    may_break = instance.latest[a] + instance.lags.data[:, 0] > instance.earliest[b]
    between = project[instance.tail] != project[instance.head]
    crossing = np.flatnonzero(between & instance.by_arc(np.logical_or, may_break))
    tail, head = instance.tail[crossing], instance.head[crossing]
    ports = np.union1d(tail, head)
    rows = [instance.supply.row(r) for r in range(encoding.shared_renewables)]
    periods = max((len(row) for row in rows), default=1)
    if 3 * periods * len(rows) > MOST_CELLS:
        raise too_large("its shared capacities change over too many periods; use longer periods")
    supply = ints([extended(row, periods) for row in rows]).reshape(len(rows), periods, 3)
    soonest = costs.earliest_completions(instance)
    work = instance.use.data[:, UNITS] @ instance.duration[owners(instance.use.ptr)]
    due = np.abs(instance.terms[:, DUE]).max()
    dates = max(instance.horizon, due, instance.cost.data[:, FROM].max())
    likely = soonest[-1] + 1.5 * instance.least(pressure.crowding(instance)).sum()
    commons = Commons(
        supply=np.ascontiguousarray(supply.swapaxes(0, 1)),
        budget=instance.budget[: encoding.shared_budgets],
        terms=instance.terms[-1],
        port_ptr=np.searchsorted(ports, instance.project_ptr),
        port_modes=offsets(np.diff(instance.mode_ptr)[ports]),
        arcs=np.stack((np.searchsorted(ports, tail), np.searchsorted(ports, head)), 1),
        lags=instance.lags.take(crossing),
        soonest=soonest[:-1],
        horizon=instance.horizon,
        likely_end=min(int(likely), instance.horizon),
        scale=min(_FINEST, 2 ** max(44 - prepared.magnitude.bit_length(), 0)),
        most_use=_rounded_up(work + instance.spend.data[:, UNITS].sum()),
        most_time=_rounded_up(2 * dates + 3 * np.abs(instance.lags.data).max(initial=0)),
    )
    arcs, ones = np.tile(np.arange(len(crossing)), 2), np.ones(len(crossing), np.int64)
    ends = network.grouped(np.append(tail, head), instance.size, arcs, np.append(ones, -ones))
    shares = _shares(instance, crossing)
    inner = np.flatnonzero(~between)
    arcs_of = network.grouped(project[instance.tail[inner]], instance.projects, inner)
    return commons, [
        _project(instance, commons, p, arcs_of.row(p)[:, 0], ports, ends, shares)
        for p in range(instance.projects)
    ]


def _rounded_up(value: int) -> int:
    """To a power of two, so that the figure tells nothing of any one project."""
    return 2 ** int(value).bit_length()


def split_lags(lags: Ints) -> tuple[Ints, Ints]:
    """A share for each mode of the tail and one for each of the head, which sum to <= the lag."""
    by_tail = lags.min(axis=1)
    return by_tail, (lags - by_tail[:, None]).min(axis=0)


def _shares(instance: Instance, crossing: Ints) -> Ragged:
    entries = []
    for x, arc in enumerate(crossing):
        tails, heads = (
            spans(instance.mode_ptr, ints([i[arc]])) for i in (instance.tail, instance.head)
        )
        lags = instance.lags.row(arc).reshape(len(tails), len(heads))
        pairs = zip(np.append(tails, heads), np.append(*split_lags(lags)), strict=True)
        entries += [(m, x, share) for m, share in pairs]
    mode, arcs, share = ints(entries, 3).T
    return network.grouped(mode, len(instance.duration), arcs, share)


def _project(
    instance: Instance,
    commons: Commons,
    p: int,
    arcs: Ints,
    ports: Ints,
    ends: Ragged,
    shares: Ragged,
) -> ProjectData:
    first = instance.project_ptr[p]
    part = select(instance, np.arange(first, instance.project_ptr[p + 1]), arcs)
    own = part.instance
    renewables = part.renewables[part.renewables < commons.supply.shape[1]]
    budgets = part.budgets[part.budgets < len(commons.budget)]
    for shared in (own.supply.data[: own.supply.ptr[len(renewables)]], own.budget[: len(budgets)]):
        shared[:, CAPACITY] += shared[:, LIMIT]
        shared[:, [LIMIT, UNIT_COST]] = 0
    own.terms[-1, :FLOOR] = 0
    own_ports = ports[commons.port_ptr[p] : commons.port_ptr[p + 1]] - first
    return ProjectData(
        p, own, renewables, budgets, own_ports, ends.take(part.activities), shares.take(part.modes)
    )
