"""Resolves a net's names to positions, and refuses a net whose faults show without a run."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from bidplan.protocol.errors import ModelError, Path, suggestion
from bidplan.protocol.index import _positions
from bidplan.risk.net import Change, Measure, Net, Transition


class Decision(NamedTuple):
    """A whole number to choose: a resource's units, or which measure of a group, 0 being none."""

    least: int
    most: int
    resource: int | None = None
    measures: tuple[Measure, ...] = ()


class Layout:
    """A flat view of a net. Decision r is the size of resource r; the measures follow."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.resource_at = _positions((r.name for r in net.resources), "resources", ("resources",))
        self.workflow_at = _positions((w.name for w in net.workflows), "workflows", ("workflows",))
        _positions((measure.name for measure in net.measures), "measures", ("measures",))
        self.transitions: list[Transition] = []
        self.workflow_of: list[int] = []
        self.paths: list[Path] = []
        self.places: dict[tuple[int | None, str], int] = {}
        self._shared = set(net.shared_places)
        self._named: dict[str, dict[int, int]] = defaultdict(dict)
        for w in range(len(net.workflows)):
            self._add_workflow(w)
        self.decisions = [
            Decision(supply.units.least, supply.units.most, r)
            for r, supply in enumerate(net.resources)
        ]
        # For each transition that measures change: the decision, and the change by its value.
        self.changed: dict[int, tuple[int, dict[int, Change]]] = {}
        self._add_measures()
        self._check_demands()
        self._check_reach()

    def place(self, workflow: int, name: str) -> int:
        key = None if name in self._shared else workflow, name
        return self.places.setdefault(key, len(self.places))

    def label(self, t: int) -> str:
        return f"'{self.net.workflows[self.workflow_of[t]].name}/{self.transitions[t].name}'"

    def changes(self, t: int) -> list[Change | None]:
        """What is changed in each variant of a transition, from value 0 of its decision up."""
        if t not in self.changed:
            return [None]
        decision, by_value = self.changed[t]
        return [by_value.get(value) for value in range(self.decisions[decision].most + 1)]

    def demands(self, t: int, change: Change | None) -> dict[str, int]:
        own = self.transitions[t].demands
        return own if change is None or change.demands is None else change.demands

    def chances(self, t: int, change: Change | None) -> Iterable[float]:
        own = [outcome.chance for outcome in self.transitions[t].outcomes] or [1.0]
        return change.chances if change and change.chances else own

    def _add_workflow(self, w: int) -> None:
        workflow, path = self.net.workflows[w], ("workflows", w, "transitions")
        _positions((t.name for t in workflow.transitions), "transitions", path)
        for k, transition in enumerate(workflow.transitions):
            self._require_resources(transition.demands, (*path, k))
            self._named[transition.name][w] = len(self.transitions)
            self.transitions.append(transition)
            self.workflow_of.append(w)
            self.paths.append((*path, k))
        if workflow.end in self._shared or workflow.end in workflow.start:
            cause = "the end place must be the workflow's own, and hold no token at the start"
            raise ModelError(cause, ("workflows", w, "end"))

    def _require_resources(self, names: Iterable[str], path: Path) -> None:
        for name in names:
            if name not in self.resource_at:
                cause = f"there is no resource '{name}'{suggestion(name, self.resource_at)}"
                raise ModelError(cause, (*path, "demands", name))

    def _add_measures(self) -> None:
        groups: dict[str | int, list[int]] = defaultdict(list)
        for m, measure in enumerate(self.net.measures):
            groups[measure.group or m].append(m)
        for members in groups.values():
            measures = tuple(self.net.measures[m] for m in members)
            self.decisions.append(Decision(0, len(members), None, measures))
            for value, m in enumerate(members, 1):
                for k, change in enumerate(self.net.measures[m].changes):
                    self._add_change(change, value, ("measures", m, "changes", k))

    def _add_change(self, change: Change, value: int, path: Path) -> None:
        self._require_resources(change.demands or (), path)
        for t in self._targets(change, path):
            decision, by_value = self.changed.setdefault(t, (len(self.decisions) - 1, {}))
            if value in by_value and decision == len(self.decisions) - 1:
                raise ModelError(f"the measure changes {self.label(t)} twice; join the two", path)
            if decision != len(self.decisions) - 1:
                other = self.decisions[decision].measures[min(by_value) - 1].name
                raise ModelError(
                    f"measure '{other}' also changes {self.label(t)}; "
                    "give both the same 'group', so that only one is taken",
                    path,
                )
            outcomes = len(self.transitions[t].outcomes)
            if change.chances and len(change.chances) != outcomes:
                cause = f"{self.label(t)} has {outcomes} outcomes; give a chance for each"
                raise ModelError(cause, (*path, "chances"))
            by_value[value] = change

    def _targets(self, change: Change, path: Path) -> list[int]:
        name, home = change.transition, change.workflow
        if home is not None and home not in self.workflow_at:
            cause = f"there is no workflow '{home}'{suggestion(home, self.workflow_at)}"
            raise ModelError(cause, (*path, "workflow"))
        named = self._named.get(name, {})
        if home is None and named:
            return list(named.values())
        if home is not None and self.workflow_at[home] in named:
            return [named[self.workflow_at[home]]]
        known = (n for n, at in self._named.items() if home is None or self.workflow_at[home] in at)
        cause = f"there is no transition '{name}'{suggestion(name, known)}"
        raise ModelError(cause, (*path, "transition"))

    def _check_demands(self) -> None:
        for t, transition in enumerate(self.transitions):
            for name, units in transition.demands.items():
                supply = self.net.resources[self.resource_at[name]]
                most = supply.units.most + (supply.expediting.limit if supply.expediting else 0)
                if all(self.demands(t, change).get(name, 0) > most for change in self.changes(t)):
                    cause = f"it can never fire: it needs {units} of '{name}', which has {most}"
                    raise ModelError(cause, (*self.paths[t], "demands", name))

    def _given(self, t: int) -> list[str]:
        """The places to which a transition gives tokens with some chance."""
        transition = self.transitions[t]
        names = [*transition.gives_at_start, *transition.gives]
        for change in self.changes(t):
            for outcome, chance in zip(transition.outcomes, self.chances(t, change), strict=False):
                names += outcome.gives if chance else ()
        return names

    def _check_reach(self) -> None:
        """Pretends that tokens are never used up. A place still empty then is always empty."""
        starts = [
            self.place(w, name) for w, flow in enumerate(self.net.workflows) for name in flow.start
        ]
        gives, takers = [], defaultdict(list)
        for t, w in enumerate(self.workflow_of):
            gives.append([self.place(w, name) for name in self._given(t)])
            for name in self.transitions[t].takes:
                takers[self.place(w, name)].append(t)
        fed = {*starts, *(place for places in gives for place in places)}
        lacking = [len(transition.takes) for transition in self.transitions]
        marked = set()
        while starts:
            if (place := starts.pop()) not in marked:
                marked.add(place)
                for t in takers[place]:
                    lacking[t] -= 1
                    starts += () if lacking[t] else gives[t]
        for w, workflow in enumerate(self.net.workflows):
            if self.place(w, workflow.end) not in marked:
                raise self._unreached(w, fed, marked)

    def _unreached(self, w: int, fed: set[int], marked: set[int]) -> ModelError:
        workflow = self.net.workflows[w]
        names = [name for (home, name), p in self.places.items() if home in (w, None) and p in fed]
        if self.place(w, workflow.end) not in fed:
            cause = f"the workflow never ends: no transition gives a token to '{workflow.end}'"
            return ModelError(cause + suggestion(workflow.end, names), ("workflows", w, "end"))
        starved = [
            (self.place(w, name) in fed, t, name)
            for t, transition in enumerate(self.transitions)
            for name in transition.takes
            if self.workflow_of[t] == w and self.place(w, name) not in marked
        ]
        has_giver, t, name = min(starved)
        cause = f"the net deadlocks: {self.label(t)} waits for a token in '{name}', "
        if has_giver:
            cause += "but every transition that could give one waits too; break the circle"
        else:
            cause += f"which neither 'start' nor any transition gives{suggestion(name, names)}"
        return ModelError(cause, (*self.paths[t], "takes"))
