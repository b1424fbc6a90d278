"""What a network must meet, and the words for a network that does not."""

from typing import NamedTuple

from bidplan.generator.chance import nearest
from bidplan.generator.reachability import Shape, all_pairs
from bidplan.generator.spec import LevelSpec, Tolerance

_LIMITS = ("start_activities", "end_activities", "max_successors", "max_predecessors")


class ClashError(Exception):
    """Values of a spec that cannot all be met. The caller adds the file and the project."""


class _Target(NamedTuple):
    aim: int
    slack: float

    def miss(self, count: int) -> float:
        """0 on target, and at most 1 within the tolerance."""
        return abs(count - self.aim) / self.slack


def _target(value: float | None, tolerance: float, scale: int) -> _Target | None:
    """The nearest count always passes, for a small network has none within the tolerance."""
    if value is None:
        return None
    count = nearest(value * scale)
    return _Target(count, max(0.5, tolerance * scale - abs(count - value * scale) + 1e-9))


class Goal:
    def __init__(self, level: LevelSpec, tolerance: Tolerance, nodes: int) -> None:
        self.level, self.nodes, self.trials = level, nodes, tolerance.trials
        self.pairs = _target(level.restrictiveness, tolerance.restrictiveness, all_pairs(nodes))
        self.arcs = _target(level.complexity, tolerance.complexity, nodes + 2)
        self.most_out = level.max_successors or nodes
        self.most_in = level.max_predecessors or nodes
        self.starts = getattr(level, "start_activities", None) or (1, nodes)
        self.ends = getattr(level, "end_activities", None) or (1, nodes)

    def miss(self, pairs: int, arcs: int) -> float:
        """The greater of the two measures' misses."""
        by_pairs = self.pairs.miss(pairs) if self.pairs else 0
        return max(by_pairs, self.arcs.miss(arcs)) if self.arcs else by_pairs

    def clash(self, closest: Shape | None, effort: str) -> ClashError:
        wishes = [
            f"{key} = {list(value) if isinstance(value, tuple) else value}"
            for key in ("restrictiveness", "complexity", *_LIMITS)
            if (value := getattr(self.level, key, None)) is not None
        ]
        cause = f"no network was found with {' and '.join(wishes)} {effort}"
        if closest:
            cause += (
                f"; the closest had restrictiveness {closest.restrictiveness or 0:.2f} "
                f"and complexity {closest.complexity:.2f}"
            )
        return ClashError(f"{cause}; change one of these, or widen its [tolerance]")
