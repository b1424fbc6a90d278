"""Measures a program from its own data. It uses nothing of the generator."""

import networkx as nx

from bidplan.protocol.index import Index


def graph_of(program, project=None):
    """The whole program's links, or those among one project's activities without its dummies."""
    index = Index(program)
    graph = nx.DiGraph([(link.source, link.target) for link in index.links])
    graph.add_nodes_from(range(len(index.activities)))
    return graph if project is None else graph.subgraph(index.members[project][1:-1])


def restrictiveness(graph):
    pairs = sum(len(nx.descendants(graph, node)) for node in graph)
    return 2 * pairs / (len(graph) * (len(graph) - 1))


def loose_ends(degrees):
    return sum(degree == 0 for _, degree in degrees)


def complexity(graph):
    arcs = nx.transitive_reduction(graph).number_of_edges()
    return (arcs + loose_ends(graph.in_degree) + loose_ends(graph.out_degree)) / (len(graph) + 2)


def earliest_plan(program):
    """Every activity in its first mode, as early as its links allow."""
    index = Index(program)
    starts = [index.release(i) for i in range(len(index.activities))]
    for _ in starts:
        before = starts.copy()
        for i, j, kind, least, most in index.links:
            gap = least + index.activities[i].modes[0].duration * (kind == "FS")
            starts[j] = max(starts[j], starts[i] + gap)
            if most is not None:
                starts[i] = max(starts[i], starts[j] - most)
        if starts == before:
            break
    names = [(p.name, activity.name) for p in program.projects for activity in p.activities]
    return [
        {"project": project, "activity": activity, "mode": "1", "start": start}
        for (project, activity), start in zip(names, starts, strict=True)
    ]
