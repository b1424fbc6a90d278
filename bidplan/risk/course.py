"""Turns a verified plan into the arrays that the simulator carries out."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from bidplan.protocol.index import SHARED, Index, IndexedLink, lag_between
from bidplan.protocol.model import Expediting, Mode, Resource
from bidplan.protocol.plan import Placement, Purchase
from bidplan.protocol.values import steps
from bidplan.risk.kernels.execution import Course
from bidplan.risk.rows import flattened, wholes


class Rule(NamedTuple):
    """time[target] - time[source] >= lag, between two points."""

    source: int
    target: int
    lag: int
    link: IndexedLink


class Placed:
    """A plan by position: each activity's mode, and the planned time of each point."""

    def __init__(self, index: Index, placements: Sequence[Placement]) -> None:
        self.index = index
        self.positions = [0] * len(index.activities)
        self.times = [0] * (2 * len(index.activities))
        for entry in placements:
            i = index.activity_at[index.project_at[entry.project]][entry.activity]
            activity = index.activities[i]
            m = self.positions[i] = activity._mode_names().index(entry.mode) if entry.mode else 0
            self.times[2 * i : 2 * i + 2] = entry.start, entry.start + activity.modes[m].duration
        self.modes: list[Mode] = [
            activity.modes[m] for activity, m in zip(index.activities, self.positions, strict=True)
        ]

    def rules(self, maximum: bool) -> Iterator[Rule]:
        """The minimum lags, or the maximum lags as minimum lags the other way."""
        for link in self.index.links:
            first = 2 * link.source + (link.type[0] == "F")
            second = 2 * link.target + (link.type[1] == "F")
            modes = self.positions[link.source], self.positions[link.target]
            if not maximum:
                yield Rule(first, second, lag_between(link.lag, *modes), link)
            elif link.max_lag is not None:
                yield Rule(second, first, -lag_between(link.max_lag, *modes), link)

    def demands(self, i: int) -> Iterator[tuple[int, int]]:
        """Each resource that an activity uses, with the units."""
        for name, units in self.modes[i].demands.items():
            if units:
                yield self.index.resource_at(self.index.project_of[i], name), units


def _ranks(placed: Placed, rules: list[Rule]) -> list[int]:
    """Points in the plan's order. Among equal times a link's source comes before its target."""
    times = placed.times
    pairs = [(point, point + 1) for point in range(0, len(times), 2)]
    pairs += [(rule.source, rule.target) for rule in rules if rule.lag >= 0]
    ties = nx.condensation(nx.DiGraph((a, b) for a, b in pairs if times[a] == times[b]))
    depth = {
        point: level
        for level, groups in enumerate(nx.topological_generations(ties))
        for group in groups
        for point in ties.nodes[group]["members"]
    }
    order = sorted(range(len(times)), key=lambda p: (times[p], depth.get(p, 0), p % 2, p))
    return np.argsort(order).tolist()


def _steps(resource: Resource, bought: list[Purchase], hire: bool) -> list[tuple[float, ...]]:
    """(end, capacity, allowed, ceiling, unit cost) for each stretch without a change."""
    if resource.kind == "nonrenewable":
        return [(inf, 0, 0, 0, 0)]
    extra = resource.expediting or Expediting(limit=0)
    planned: dict[Any, int] = {0: 0} | {purchase.finish: 0 for purchase in bought}
    planned |= {purchase.start: purchase.units for purchase in bought}
    values: list[Any] = [resource.capacity, extra.limit, extra.cost, planned]
    profiles = [steps(each) for each in values]
    firsts = sorted({first for profile in profiles for first, _ in profile})
    rows: list[tuple[float, ...]] = []
    for first, end in zip(firsts, [*firsts[1:], inf], strict=True):
        capacity, limit, cost, units = (
            profile[bisect_right(profile, first, key=lambda step: step[0]) - 1][1]
            for profile in profiles
        )
        rows.append((end, capacity, capacity + (limit if hire else units), capacity + limit, cost))
    return rows


def course(
    placed: Placed, purchases: Sequence[Purchase], hire: bool, early: bool
) -> tuple[Course, list[Rule]]:
    """The arrays, and the rules that a run may break, because keeping them takes foresight."""
    index, count = placed.index, len(placed.modes)
    rules, watched = list(placed.rules(False)), list(placed.rules(True))
    rank = _ranks(placed, rules)
    edges: list[list[tuple[int, int, int]]] = [[] for _ in rank]
    awaited = [0, 1] * count
    for rule in rules:
        kept = rule.lag >= 0 and rank[rule.source] < rank[rule.target]
        # An overlap counts back from the end of the work, which is in sight once it has started.
        source = rule.source if kept else rule.source - rule.source % 2
        if rank[source] < rank[rule.target]:
            edges[source].append((rule.target, rule.lag, rule.source - source))
            awaited[rule.target] += 1
        if not kept:
            watched.append(rule)
    bought = defaultdict(list)
    for purchase in purchases:
        if purchase.start is not None:
            owner = SHARED if purchase.project is None else index.project_at[purchase.project]
            bought[owner, purchase.resource].append(purchase)
    profiles = [
        _steps(resource, bought[owner, resource.name], hire)
        for owner, resource in zip(index.owner, index.resources, strict=True)
    ]
    demands = [
        [(r, units) for r, units in placed.demands(i) if index.resources[r].kind != "nonrenewable"]
        for i in range(count)
    ]
    earliest = np.zeros(2 * count)
    earliest[::2] = [index.release(i) for i in range(count)] if early else placed.times[::2]
    columns = [
        wholes(range(count)),
        wholes(rank[::2]),
        wholes(index.project_of),
        earliest,
        wholes(awaited),
        *flattened(edges, np.int64, float, np.int64),
        *flattened(demands, np.int64, np.int64),
        *flattened(profiles, float, np.int64, np.int64, np.int64, float),
        np.unique([inf, *(step[0] for profile in profiles for step in profile)]),
    ]
    return Course(*columns), watched
