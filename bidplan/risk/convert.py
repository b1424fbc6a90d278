"""A program as a net: modes become measures, and expediting a workforce to choose."""

from collections import Counter, defaultdict
from decimal import Decimal
from typing import Any

import numpy as np
from scipy import optimize, sparse

from bidplan.protocol.due_dates import due_dates
from bidplan.protocol.errors import InputError
from bidplan.protocol.evaluator import start_cost
from bidplan.protocol.index import SHARED, Index, IndexedLink, lag_between
from bidplan.protocol.model import Expediting, Mode, Objective, Program, Terms
from bidplan.protocol.values import steps
from bidplan.risk.net import Dues, Net

Data = dict[str, Any]

_DROPPED = {
    "deadline": "deadlines are left out",
    "max_lag": "maximum lags, and negative lags that act as such, are left out",
    "overlap": "an overlap counts from its predecessor's start, with the planned duration",
    "table": "a lag that depends on modes keeps the value of the base modes",
    "calendar": "a resource that varies by period keeps its highest capacity, limit and cost",
    "start_cost": "a cost that depends on the start is taken at the activity's release",
    "total": "a total over periods counts planned durations",
}
_SECONDS_FOR_MODES = 10


def to_net(program: Program, objective: Objective) -> tuple[Net, list[str]]:
    """The net, and a note for each thing that a net cannot hold."""
    conversion = _Conversion(Index(program), objective)
    net = conversion.net()
    notes = [note for key, note in _DROPPED.items() if key in conversion.lost]
    notes += [f"the only cost is 1 for each period of {objective}"] * (objective != "cost")
    return net, [f"in the net, {note}" for note in notes]


def _fresh(name: str, taken: set[str]) -> str:
    """A name that is short enough, and that nothing else has."""
    found, count = name[:480].strip(), 1
    while found in taken:
        count += 1
        found = f"{name[:480]} ({count})"
    taken.add(found)
    return found


def _totals(index: Index, i: int, mode: Mode) -> dict[int, int]:
    """What a mode uses up of each budget."""
    used = {}
    for name, units in mode.demands.items():
        r = index.resource_at(index.project_of[i], name)
        if (kind := index.resources[r].kind) != "renewable":
            used[r] = units * (mode.duration if kind == "both" else 1)
    return used


def _highest(values: Any) -> Any:
    return max(value for _, value in steps(values))


def _base_modes(index: Index) -> list[int]:
    """The first modes that can run, moved as little as needed to fit the budgets."""
    limits = [
        _highest(r.capacity) + (_highest(r.expediting.limit) if r.expediting else 0)
        for r in index.resources
    ]
    columns = []
    for i, activity in enumerate(index.activities):
        usable = [
            (i, m)
            for m, mode in enumerate(activity.modes)
            if not mode.duration
            or all(
                units <= limits[index.resource_at(index.project_of[i], name)]
                for name, units in mode.demands.items()
            )
        ]
        if not usable:
            raise InputError(f"every mode of {index.label(i)} needs more than a resource has")
        columns += usable
    count, first = len(index.activities), dict(reversed(columns))
    use = sparse.lil_array((count + len(limits), len(columns)))
    for column, (i, m) in enumerate(columns):
        use[i, column] = 1
        for r, units in _totals(index, i, index.activities[i].modes[m]).items():
            use[count + r, column] = units
    budgets: list[Any] = [
        (0, None) if r.kind == "renewable" else r._budget() for r in index.resources
    ]
    most = [1] * count + [total + (extra.limit if extra else 0) for total, extra in budgets]
    moved = np.array([m != first[i] for i, m in columns], float)
    if (use @ (1 - moved) <= most).all():
        return [first[i] for i in range(count)]
    found = optimize.milp(
        moved,
        constraints=optimize.LinearConstraint(use, [1] * count + [0] * len(limits), most),
        integrality=1,
        bounds=(0, 1),
        options={"time_limit": _SECONDS_FOR_MODES},
    )
    if found.x is None:
        raise InputError("no modes were found that fit the budgets; `bidplan solve` says why")
    return [m for (_, m), taken in zip(columns, found.x, strict=True) if taken > 0.5]


class _Conversion:
    def __init__(self, index: Index, objective: Objective) -> None:
        self.index, self.objective = index, objective
        self.lost: set[str] = set()
        self.base = _base_modes(index)
        self.supplies: list[Data] = []
        self.held: dict[int, str] = {}  # the name of each renewable resource in the net
        self.used: dict[int, str] = {}  # and of each budget
        self.places = {"end"}
        self.shared: list[str] = []
        self.measures: list[Data] = []
        self.measure_names: set[str] = set()
        self.cost = Decimal(0)
        projects = index.program.projects
        self.names = [{activity.name for activity in p.activities} for p in projects]
        self.flows: list[Data] = [
            {"name": p.name, "start": [], "end": "end", "transitions": []} for p in projects
        ]
        self.work: list[Data] = []
        self.finishes: dict[int, Data] = {}

    def net(self) -> Net:
        index, program = self.index, self.index.program
        if not index.activities:
            raise InputError("the program has no activities, so there is nothing to simulate")
        self._add_resources()
        for i in range(len(index.activities)):
            self._add_activity(i)
        for i in dict.fromkeys(link.target for link in index.links if link.type[1] == "F"):
            self.finishes[i] = self._step(index.project_of[i], f"finish {self.work[i]['name']}")
            self._join(self.work[i], "gives", self.finishes[i])
        for link in index.links:
            self._add_link(link)
        self._close()
        terms = {
            "cost": self._dues(program),
            "delay": {},
            "makespan": {"due": 0, "penalty_per_period": 1},
        }
        return Net(
            name=program.name,
            cost=self.cost,
            resources=self.supplies,
            shared_places=self.shared,
            workflows=self.flows,
            measures=self.measures,
            **terms[self.objective],
        )

    def _priced(self, cost: Decimal) -> Decimal:
        return cost if self.objective == "cost" else Decimal(0)

    def _dues(self, terms: Terms) -> Data:
        return {key: getattr(terms, key) for key in Dues.model_fields}

    def _add_resources(self) -> None:
        taken: set[str] = set()
        counts = Counter(resource.name for resource in self.index.resources)
        for r, resource in enumerate(self.index.resources):
            name, owner = resource.name, self.index.owner[r]
            if owner != SHARED and counts[name] > 1:
                name = f"{self.index.program.projects[owner].name}/{name}"
            if resource.kind != "nonrenewable":
                extra = resource.expediting or Expediting(limit=0)
                profiles: list[Any] = [resource.capacity, extra.limit, extra.cost]
                if any(len(steps(profile)) > 1 for profile in profiles):
                    self.lost.add("calendar")
                capacity, limit, cost = map(_highest, profiles)
                self.held[r] = _fresh(name, taken)
                units = {"least": capacity, "most": capacity + limit}
                rent = {"extra_cost_per_period": self._priced(cost)}
                self.supplies.append({"name": self.held[r], "units": units} | rent)
            if resource.kind != "renewable":
                total, top_up = resource._budget()
                if resource.kind == "both":
                    self.lost.add("total")
                    name += " in total"
                self.used[r] = _fresh(name, taken)
                supply = {"name": self.used[r], "kind": "consumable", "units": total}
                if top_up:
                    cost = self._priced(_highest(top_up.cost))
                    supply["expediting"] = {"limit": top_up.limit, "cost": cost}
                self.supplies.append(supply)

    def _mode(self, i: int, mode: Mode) -> tuple[Data, Decimal]:
        """A mode's duration and demands, and its cost."""
        index = self.index
        demands = {self.used[r]: units for r, units in _totals(index, i, mode).items()}
        for name, units in mode.demands.items():
            r = index.resource_at(index.project_of[i], name)
            if r in self.held and (mode.duration or mode.uncertainty):
                demands[self.held[r]] = units
        first, *later = mode._pieces()
        if self.objective == "cost" and (later or first[0] or first[2]):
            self.lost.add("start_cost")
        needed = {name: units for name, units in demands.items() if units}
        cost = self._priced(start_cost(mode, index.release(i)))
        return {"duration": mode.uncertainty or mode.duration, "demands": needed}, cost

    def _add_activity(self, i: int) -> None:
        activity, p = self.index.activities[i], self.index.project_of[i]
        modes = [self._mode(i, mode) for mode in activity.modes]
        own, cost = modes[self.base[i]]
        self.cost += cost
        self.work.append({"name": activity.name, "takes": []} | own)
        self.flows[p]["transitions"].append(self.work[i])
        if self.index.deadline(i) is not None:
            self.lost.add("deadline")
        label = self.index.label(i)[1:-1]
        group = _fresh(label, self.measure_names)
        target = {"workflow": self.flows[p]["name"], "transition": activity.name}
        for m, name in enumerate(activity._mode_names()):
            if m != self.base[i]:
                self.measures.append(
                    {
                        "name": _fresh(f"{label}: {name}", self.measure_names),
                        "cost": modes[m][1] - cost,
                        "group": group,
                        "changes": [target | modes[m][0]],
                    }
                )

    def _step(self, p: int, name: str, duration: int = 0) -> Data:
        """A transition that is no activity."""
        step = {"name": _fresh(name, self.names[p]), "takes": [], "duration": duration}
        self.flows[p]["transitions"].append(step)
        step["exact"] = bool(duration)
        return step

    def _join(self, source: Data, key: str, target: Data, shared: bool = False) -> None:
        place = _fresh(f"{source['name']} > {target['name']}", self.places)
        source.setdefault(key, []).append(place)
        target["takes"].append(place)
        self.shared += [place] * shared

    def _add_link(self, link: IndexedLink) -> None:
        i, j, home = link.source, link.target, self.index.project_of
        lag = lag_between(link.lag, self.base[i], self.base[j])
        if link.max_lag is not None:
            self.lost.add("max_lag")
        if isinstance(link.lag, tuple):
            self.lost.add("table")
        source, key = self.work[i], "gives_at_start"
        if link.type[0] == "F" and lag < 0:
            lag += self.index.activities[i].modes[self.base[i]].duration
            # An overlap of the whole duration and more is a maximum lag the other way.
            self.lost.add("overlap" if lag >= 0 else "max_lag")
        elif link.type[0] == "F":
            source, key = self.finishes.get(i, source), "gives"
        if lag < 0:
            self.lost.add("max_lag")
            return
        target, shared = (
            self.finishes[j] if link.type[1] == "F" else self.work[j],
            home[i] != home[j],
        )
        if lag:
            wait = self._step(home[j], f"lag from {source['name']} to {target['name']}", lag)
            self._join(source, key, wait, shared)
            source, key, shared = wait, "gives", False
        self._join(source, key, target, shared)

    def _close(self) -> None:
        """Gives each workflow its releases, its first tokens, its end and its due date."""
        index, dues = self.index, due_dates(self.index)
        for p, (project, flow) in enumerate(zip(index.program.projects, self.flows, strict=True)):
            released: dict[int, list[Data]] = defaultdict(list)
            for i in index.members[p]:
                released[index.release(i)].append(self.work[i])
            end = self._step(p, "complete")
            end["gives"] = ["end"]
            for i in index.members[p]:
                self._join(self.finishes.get(i, self.work[i]), "gives", end)
            released = released or {max(project.release, index.program.release): [end]}
            for date in filter(None, released):
                wait = self._step(p, f"release at {date}", date)
                for step in released[date]:
                    self._join(wait, "gives", step)
            for step in flow["transitions"]:
                if not step["takes"]:
                    step["takes"].append(_fresh(f"before {step['name']}", self.places))
                    flow["start"] += step["takes"]
            flow |= {
                "cost": self._dues(project),
                "delay": {"due": dues[p], "penalty_per_period": 1},
                "makespan": {"due": project.due},
            }[self.objective]
