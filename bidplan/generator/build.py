"""PAGER's steps in order: basic data, the network, resources and costs."""

from collections import defaultdict
from typing import Any, NamedTuple

from pydantic import ValidationError

from bidplan.formats.files import without_collection
from bidplan.generator.chance import Chance, nearest
from bidplan.generator.costs import Costs
from bidplan.generator.measures import LevelMeasures, Measure, Measures
from bidplan.generator.network import DEFAULT_RESTRICTIVENESS, build_network, framed
from bidplan.generator.reachability import Arc
from bidplan.generator.resources import Holding, build_resources
from bidplan.generator.spec import LevelSpec, Spec
from bidplan.generator.timing import Timing
from bidplan.protocol import limits
from bidplan.protocol.model import Program

_MOST_DEMANDS = 20_000_000


class Generated(NamedTuple):
    program: Program
    measures: Measures


def generate(spec: Spec, seed: int | None = None) -> Generated:
    """The same spec and seed give the same program. Without a seed, the spec's own is used.

    Raises InputError, naming the keys that clash, if the spec cannot be met.
    """
    _check_size(spec)
    with without_collection():
        draft = _Draft(spec, spec.seed if seed is None else seed)
        try:
            return Generated(Program.model_validate(draft.program()), draft.measures())
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(key for key in fault["loc"] if isinstance(key, str) and key[0] != "<")
            cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it must")
            raise spec.clash(f"the generated {place or 'program'} is too large", cause) from None


def _check_size(spec: Spec) -> None:
    def resources(level: LevelSpec) -> int:
        return level.renewable.count[1] + level.nonrenewable.count[1]

    shared = 1 + resources(spec.program)
    activities = sum(project.activities[1] for project in spec.projects)
    demands = sum(p.activities[1] * p.modes[1] * (shared + resources(p)) for p in spec.projects)
    for count, limit, what in (
        (activities, limits.MAX_ACTIVITIES, "activities"),
        (sum(map(resources, spec.projects)) + shared - 1, limits.MAX_RESOURCES, "resources"),
        (demands, _MOST_DEMANDS, "durations and demands"),
    ):
        if count > limit:
            cause = f"the program could have {count:,} {what}, and the limit is {limit:,}"
            raise spec.clash("projects", f"{cause}; ask for fewer or smaller projects")


class _Draft:
    """Lists by level hold the program's entry first, then each project's."""

    def __init__(self, spec: Spec, seed: int) -> None:
        self.spec, self.seed = spec, seed
        self.levels: list[LevelSpec] = [spec.program, *spec.projects]
        chance, dates = Chance(seed, "activities"), Chance(seed, "dates")
        sizes = [chance.whole(project.activities) for project in spec.projects]
        self.durations: list[list[int]] = []  # by node, by mode, shortest first
        for project, size in zip(spec.projects, sizes, strict=True):
            counts = [chance.whole(project.modes) for _ in range(size - 2)]
            drawn = [sorted(chance.whole(project.duration) for _ in range(n)) for n in counts]
            self.durations += [[0], *drawn, [0]]
        releases = [dates.whole(level.release) for level in self.levels]
        self.releases = [max(release, releases[0]) for release in releases]
        self.due_factors = [dates.real(level.due_factor) for level in self.levels]

        network = self.network = build_network(spec, sizes, Chance(seed, "network"))
        by_node = [self.releases[p + 1] for p in network.project_of]
        self.timing = Timing(network, [modes[0] for modes in self.durations], by_node)
        chance = Chance(seed, "lags")
        self.lag_counts = [
            self.timing.convert(arcs, project, chance)
            for arcs, project in zip(network.inner, spec.projects, strict=True)
        ]
        self.lag_counts.insert(0, self.timing.convert(network.cross, spec.program, chance))
        self.starts = self.timing.earliest(across_projects=True)
        self.starts_alone = self.timing.earliest(across_projects=False)
        self.soonest = max(self.starts[members[-1]] for members in network.members)
        self.horizon = self._horizon(max(self.releases), range(len(by_node)), self.soonest)

        self.holdings = build_resources(spec, self.durations, self.timing, self.starts, seed)
        self.costs = Costs(spec, seed)

    def program(self) -> dict[str, Any]:
        network, lags = self.network, self.timing.lags
        demands: list[list[dict[str, int]]] = [[{} for _ in modes] for modes in self.durations]
        for stock in (stock for holding in self.holdings for stock in holding.stocks):
            for i, row in zip(stock.nodes, stock.demands, strict=True):
                for mode, units in zip(demands[i], row, strict=True):
                    if units:
                        mode[stock.name] = units
        across = sorted(network.project_lags + network.cross)
        return {
            "name": self.spec.name,
            "objective": self.spec.objective,
            "deadline": self.horizon,
            **self._terms(0, self.soonest, self.horizon),
            **self.costs.of_program(),
            "projects": [self._project(p, demands) for p in range(len(network.members))],
            "links": [self._link(arc, lags.get(arc), full=True) for arc in across],
        }

    def measures(self) -> Measures:
        notes = self.network.notes.copy()
        if missing := sum(count for _, count in self.lag_counts):
            notes.append(
                f"lag_fraction asks for {missing + len(self.timing.lags):,} links to be lags, "
                f"and {len(self.timing.lags):,} are; the rest touch a dummy or left no room for one"
            )
        program, *projects = (self._measures(k, one) for k, one in enumerate(self.holdings))
        return Measures(
            seed=self.seed,
            activities=len(self.durations),
            cross_project_links=len(self.network.project_lags) + len(self.network.cross),
            horizon=self.horizon,
            program=program,
            projects=tuple(projects),
            notes=tuple(notes),
        )

    def _horizon(self, release: int, nodes: range, soonest: int) -> int:
        """Time for one activity after another in its longest mode. Long lags may need more."""
        return max(soonest, release + sum(self.durations[i][-1] for i in nodes))

    def _terms(self, level: int, soonest: int, horizon: int) -> dict[str, Any]:
        resources = []
        for stock in self.holdings[level].stocks:
            resource = {"name": stock.name, "kind": stock.kind, "capacity": stock.capacity}
            expediting = {"limit": stock.limit, **self.costs.of_expediting(stock.spec)}
            resources.append(resource | ({"expediting": expediting} if stock.limit else {}))
        due = soonest + nearest(self.due_factors[level] * (horizon - soonest))
        return {"release": self.releases[level], "due": due, "resources": resources}

    def _project(self, p: int, demands: list[list[dict[str, int]]]) -> dict[str, Any]:
        project, members, lags = self.spec.projects[p], self.network.members[p], self.timing.lags
        inner, after = self.network.inner[p], defaultdict(list)
        for i, j in framed(members, [arc for arc in inner if arc not in lags]):
            after[j].append(self._name(i))
        activities = []
        for i in members:
            modes: list[dict[str, Any]] = [{"duration": 0}]
            if i not in (members[0], members[-1]):
                modes = self.costs.of_modes(project, len(demands[i]), self.starts_alone[i])
                for mode, duration, units in zip(modes, self.durations[i], demands[i], strict=True):
                    mode.update(duration=duration, demands=units)
            activities.append({"name": self._name(i), "modes": modes, "after": after[i]})
        soonest = self.starts_alone[members[-1]]
        return {
            "name": str(p + 1),
            **self._terms(p + 1, soonest, self._horizon(self.releases[p + 1], members, soonest)),
            **self.costs.of_project(project),
            "activities": activities,
            "links": [self._link(arc, lags[arc]) for arc in inner if arc in lags],
        }

    def _name(self, node: int, full: bool = False) -> str:
        p = self.network.project_of[node]
        number = node - self.network.members[p][0] + 1
        return f"{p + 1}/{number}" if full else str(number)

    def _link(
        self, arc: Arc, lag: tuple[int, int | None] | None, full: bool = False
    ) -> dict[str, Any]:
        ends = {"from": self._name(arc[0], full), "to": self._name(arc[1], full)}
        return ends | {"type": "SS", "lag": lag[0], "max_lag": lag[1]} if lag else ends

    def _measures(self, k: int, holding: Holding) -> LevelMeasures:
        level, shape = self.levels[k], self.network.shapes[k - 1] if k else self.network.shape
        unset = k and level.restrictiveness is None and level.complexity is None
        asked = DEFAULT_RESTRICTIVENESS if unset else level.restrictiveness
        return LevelMeasures(
            restrictiveness=Measure(asked=asked, reached=shape.restrictiveness),
            complexity=Measure(asked=level.complexity, reached=shape.complexity),
            lag_fraction=self.lag_counts[k][0],
            renewable_factor=holding.factors["renewable"],
            nonrenewable_factor=holding.factors["nonrenewable"],
            resources=tuple(stock.measures() for stock in holding.stocks),
        )
