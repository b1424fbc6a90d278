"""The activities and arcs of a program. Nodes count from 0, project by project, with dummies."""

from dataclasses import dataclass, field

from bidplan.generator import weaving
from bidplan.generator.chance import Chance, nearest
from bidplan.generator.goal import ClashError, Goal
from bidplan.generator.reachability import Arc, Shape
from bidplan.generator.spec import ProjectSpec, Spec
from bidplan.generator.thinning import Frame, thin

DEFAULT_RESTRICTIVENESS = 0.5
MOST_THINNED = 250
# The matrix of a program with links across its projects takes nodes**2 / 16 bytes.
MOST_WOVEN = 60_000


@dataclass
class Network:
    members: list[range]  # by project; the first is its source, and the last its sink
    project_of: list[int]
    inner: list[list[Arc]] = field(default_factory=list)  # by project, without the dummies' arcs
    shapes: list[Shape] = field(default_factory=list)  # by project
    project_lags: list[Arc] = field(default_factory=list)
    cross: list[Arc] = field(default_factory=list)  # the other arcs between projects
    order: list[int] = field(default_factory=list)  # every arc leads forward in it
    shape: Shape = field(default_factory=lambda: Shape(0, 0, 0))
    notes: list[str] = field(default_factory=list)

    def is_dummy(self, node: int) -> bool:
        members = self.members[self.project_of[node]]
        return node in (members[0], members[-1])


def framed(members: range, inner: list[Arc]) -> list[Arc]:
    """A project's arcs, with those from its source and to its sink."""
    source, sink = members[0], members[-1]
    tails, heads = {i for i, _ in inner}, {j for _, j in inner}
    first = [(source, j) for j in members[1:-1] if j not in heads]
    return first + inner + [(i, sink) for i in members[1:-1] if i not in tails]


def build_network(spec: Spec, sizes: list[int], chance: Chance) -> Network:
    network = Network([], [])
    for p, size in enumerate(sizes):
        network.members.append(range(len(network.project_of), len(network.project_of) + size))
        network.project_of += [p] * size
    for p, project in enumerate(spec.projects):
        try:
            _add_project(network, spec, project, network.members[p], chance)
        except ClashError as error:
            raise spec.clash(f"project {p + 1}, of {sizes[p]} activities", str(error)) from None
    for p, project in enumerate(spec.projects[1:]):
        if coefficient := chance.real(project.project_lag):
            earlier = network.members[p]
            arc = earlier[nearest(coefficient * (len(earlier) - 1))], network.members[p + 1][0]
            network.project_lags.append(arc)
    try:
        _link_projects(network, spec, chance)
    except ClashError as error:
        raise spec.clash("program", str(error)) from None
    return network


def _add_project(
    network: Network, spec: Spec, project: ProjectSpec, members: range, chance: Chance
) -> None:
    if project.restrictiveness is None and project.complexity is None:
        project = project.model_copy(update={"restrictiveness": DEFAULT_RESTRICTIVENESS})
    nodes = list(members[1:-1])
    goal = Goal(project, spec.tolerance, len(nodes))
    arcs, _, shape = thin(goal, lambda: Frame(nodes, [0] * len(nodes)), chance)
    # Start activities get the lowest numbers and end activities the highest.
    tails, heads = {i for i, _ in arcs}, {j for _, j in arcs}
    ranked = sorted(nodes, key=lambda i: (i in heads) * 2 + (i not in tails))
    number = dict(zip(ranked, nodes, strict=True))
    network.inner.append(sorted((number[i], number[j]) for i, j in arcs))
    network.shapes.append(shape)


def _link_projects(network: Network, spec: Spec, chance: Chance) -> None:
    fixed = network.project_lags.copy()
    for members, inner in zip(network.members, network.inner, strict=True):
        fixed += framed(members, inner)
    nodes = len(network.project_of)
    network.order = list(range(nodes))
    network.shape = weaving.measure(_predecessors(network.order, fixed))
    goal = Goal(spec.program, spec.tolerance, nodes)
    if not goal.pairs and not goal.arcs:
        return
    enough = goal.pairs and goal.pairs.aim <= network.shape.pairs
    if enough or len(network.members) == 1:
        if goal.miss(network.shape.pairs, network.shape.arcs) > 1:
            network.notes.append(
                "no links were added across projects: the projects' networks and project lags "
                f"come first, and give the program restrictiveness "
                f"{network.shape.restrictiveness:.2f} and complexity {network.shape.complexity:.2f}"
            )
    elif nodes <= MOST_THINNED:
        network.cross, frame, network.shape = thin(
            goal, lambda: _frame(network, fixed, chance), chance
        )
        network.order = frame.nodes
    else:
        _weave(network, fixed, goal, chance)


def _weave(network: Network, fixed: list[Arc], goal: Goal, chance: Chance) -> None:
    if goal.nodes > MOST_WOVEN:
        raise ClashError(
            f"restrictiveness and complexity need a program of at most {MOST_WOVEN:,} activities, "
            f"not {goal.nodes:,}; remove them, or use project_lag"
        )
    order = network.order = _intermixed(network, chance)
    group = [network.project_of[node] for node in order]
    arcs, network.shape = weaving.weave(goal, _predecessors(order, fixed), group, chance)
    network.cross = [(order[i], order[j]) for i, j in arcs]
    if goal.miss(network.shape.pairs, network.shape.arcs) > 1:
        effort = f"(above {MOST_THINNED} activities, only one of the two measures is aimed at)"
        raise goal.clash(network.shape, effort if goal.pairs and goal.arcs else "across projects")


def _intermixed(network: Network, chance: Chance) -> list[int]:
    """A random order of all nodes that keeps each project's order, and the project lags."""
    waits_for = {source: node for node, source in network.project_lags}
    keys: list[float] = []
    for members in network.members:
        after = keys[waits_for[members[0]]] if members[0] in waits_for else 0
        keys += sorted(after + chance.unit() for _ in members)
    return sorted(range(len(keys)), key=keys.__getitem__)


def _predecessors(order: list[int], arcs: list[Arc]) -> list[list[int]]:
    """In positions of the order."""
    position = {node: k for k, node in enumerate(order)}
    result: list[list[int]] = [[] for _ in order]
    for i, j in arcs:
        result[position[j]].append(position[i])
    return result


def _frame(network: Network, fixed: list[Arc], chance: Chance) -> Frame:
    order, mask = _intermixed(network, chance), list[int]()
    for nodes in _predecessors(order, fixed):
        column = 0
        for i in nodes:
            column |= mask[i] | 1 << i
        mask.append(column)
    return Frame(order, mask, [network.project_of[node] for node in order])
