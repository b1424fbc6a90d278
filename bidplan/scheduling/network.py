"""The graph of arcs: its cycles, an order along it, and the activities that end projects."""

import networkx as nx
import numpy as np

from bidplan.protocol.arrays import Flags, Ints, Ragged, offsets, owners
from bidplan.scheduling.instance import Instance


def least_lags(instance: Instance) -> Ints:
    """[A] each arc's lag in the pair of modes that makes it least."""
    return instance.by_arc(np.minimum, instance.lags.data[:, 0])


def _components(size: int, tail: Ints, head: Ints) -> Ints:
    """[N] each node's strongly connected component, numbered along the arcs between them."""
    if (tail < head).all():
        return np.arange(size)
    graph = nx.DiGraph(zip(tail.tolist(), head.tolist(), strict=True))
    graph.add_nodes_from(range(size))
    condensed = nx.condensation(graph)
    number = np.empty(size, np.int64)
    members = condensed.nodes(data="members")
    in_order = nx.lexicographical_topological_sort(condensed, key=lambda c: min(members[c]))
    for k, component in enumerate(in_order):
        number[list(members[component])] = k
    return number


def ranked(instance: Instance) -> Instance:
    """Fills in `cycle` and `rank`. Within a cycle the rank follows the lags that are not < 0."""
    tail, head = instance.tail, instance.head
    cycle = _components(instance.size, tail, head)
    onward = (cycle[tail] == cycle[head]) & (least_lags(instance) >= 0)
    within = _components(instance.size, tail[onward], head[onward])
    return instance._replace(cycle=cycle, rank=np.lexsort((within, cycle)).argsort())


def positive_cycle(instance: Instance) -> list[int]:
    """The arcs of a cycle whose least lags add up to more than 0, or none."""
    lags, cycle = least_lags(instance), instance.cycle
    graph = nx.DiGraph()
    inner = np.flatnonzero(cycle[instance.tail] == cycle[instance.head])
    inner = inner[np.isin(cycle[instance.tail[inner]], _restless(instance, inner, lags[inner]))]
    for arc in inner[np.argsort(lags[inner])].tolist():  # of parallel arcs, the longest stays
        tail, head = int(instance.tail[arc]), int(instance.head[arc])
        graph.add_edge(tail, head, weight=-int(lags[arc]), arc=arc)
    for members in nx.weakly_connected_components(graph):
        component = graph.subgraph(members).copy()
        if nx.negative_edge_cycle(component):
            return _trace_cycle(component)
    return []


def _restless(instance: Instance, arcs: Ints, lags: Ints) -> Ints:
    """The cycles whose longest paths still grow after some passes. The rest are sound."""
    tail, head, start = instance.tail[arcs], instance.head[arcs], np.zeros(instance.size, np.int64)
    for _ in range(30):
        np.maximum.at(start, head, start[tail] + lags)
    return instance.cycle[head[start[tail] + lags > start[head]]]


def _trace_cycle(graph: nx.DiGraph) -> list[int]:
    """Relaxes every arc until the arcs that last shortened a path close a cycle.

    `nx.find_negative_cycle` can fail to find a cycle that it has detected.
    """
    distance = dict.fromkeys(graph, 0)
    parent: dict[int, int] = {}
    while True:
        for tail, head, weight in graph.edges(data="weight"):
            if distance[tail] + weight < distance[head]:
                distance[head], parent[head] = distance[tail] + weight, tail
        for nodes in nx.simple_cycles(nx.DiGraph((tail, head) for head, tail in parent.items())):
            return [graph[a][b]["arc"] for a, b in zip(nodes, nodes[1:] + nodes[:1], strict=True)]


def ordering_arcs(instance: Instance) -> Flags:
    """[A] the arcs whose tail a serial schedule places before their head."""
    tail, head = instance.tail, instance.head
    onward = (instance.cycle[tail] != instance.cycle[head]) | (least_lags(instance) >= 0)
    return onward & (instance.rank[tail] < instance.rank[head])


def ending_activities(instance: Instance) -> Flags:
    """[N] activities that may finish their project: no later one of it must finish after them."""
    project = owners(instance.project_ptr)
    tail, head = instance.tail, instance.head
    a, b = instance.lag_modes()
    gaps = instance.lags.data[:, 0] + instance.duration[b] - instance.duration[a]
    outlasted = (instance.by_arc(np.minimum, gaps) >= 0) & (project[tail] == project[head])
    ending = np.ones(instance.size, bool)
    ending[tail[outlasted & (instance.rank[tail] < instance.rank[head])]] = False
    return ending


def grouped(keys: Ints, groups: int, *columns: Ints | Flags) -> Ragged:
    """Entries with the given columns, in one row for each key."""
    data = np.stack(columns, 1).astype(np.int64)[np.argsort(keys, kind="stable")]
    return Ragged(offsets(np.bincount(keys, minlength=groups)), data)
