"""The rules of a program that can clash: each can be dropped, and put in the user's words."""

from collections.abc import Collection, Mapping
from typing import Any, Literal, NamedTuple

from bidplan.planning import pins, variants
from bidplan.planning.pins import Pin
from bidplan.protocol.index import Index, IndexedLink
from bidplan.protocol.model import Program
from bidplan.protocol.values import steps

_MOST_NAMED = 6


class Rule(NamedTuple):
    kind: Literal["pin", "status", "release", "deadline", "lag", "max_lag", "resource"]
    position: int
    level: Literal["activity", "project", "program"] = "activity"


class Rules:
    def __init__(self, index: Index, held: Mapping[int, Pin], now: int) -> None:
        self._user, self._pins, self._now = index, held, now
        self._index = Index(variants.without_money(index.program))

    def binding(self, activities: Collection[int]) -> list[Rule]:
        """Those that touch these activities."""
        index, rules = self._index, [Rule("status", 0)] * bool(self._now)
        parties = [(i, "activity") for i in sorted(activities)]
        parties += [(p, "project") for p in sorted({index.project_of[i] for i in activities})]
        for party in (*parties, (0, "program")):
            dated = self._party(*party)
            place: Any = party
            rules += [Rule("release", *place)] * bool(dated.release)
            rules += [Rule("deadline", *place)] * (dated.deadline is not None)
        rules += [Rule("pin", i) for i in sorted(activities) if i in self._pins]
        for k, link in enumerate(index.links):
            if link.source in activities and link.target in activities:
                rules += [Rule("lag", k), *[Rule("max_lag", k)] * (link.max_lag is not None)]
        used = {r for i in activities for r in self._demands(i)}
        return rules + [Rule("resource", r) for r in sorted(used)]

    def program(self, activities: Collection[int], rules: Collection[Rule]) -> Program:
        """A relaxation: only these activities, under only these rules, and without costs."""
        index, kept = self._index, set(rules)
        held = {r.position: self._pins[r.position] for r in rules if r.kind == "pin"}
        held = {i: pin for i, pin in held.items() if i in activities}
        chosen = {}
        for i in activities:
            p, activity = index.project_of[i], index.activities[i]
            parties: Any = ((i, "activity"), (p, "project"), (0, "program"))
            releases = [self._party(*x).release for x in parties if Rule("release", *x) in kept]
            ends = [self._party(*x).deadline for x in parties if Rule("deadline", *x) in kept]
            if Rule("status", 0) in kept and self._pins.get(i, Pin(None, 0)).start is None:
                releases.append(self._now)
            names = {name for r, name in self._demands(i).items() if Rule("resource", r) in kept}
            modes = tuple(
                m.model_copy(
                    update={"demands": {n: m.demands[n] for n in names & m.demands.keys()}}
                )
                for m in activity.modes
            )
            dates = {"release": max(releases, default=0), "deadline": min(ends, default=None)}
            chosen[i] = activity.model_copy(update=dates | {"modes": modes})
        links = [self._arc(rule) for rule in rules if rule.kind in ("lag", "max_lag")]
        program = variants.rebuilt(index, *pins.pinned(chosen, links, held))
        undated = {"release": 0, "deadline": None}
        projects = tuple(p.model_copy(update=undated) for p in program.projects if p.activities)
        return program.model_copy(update=undated | {"projects": projects})

    def described(self, rule: Rule, activities: Collection[int]) -> str:
        index, k = self._user, rule.position
        if rule.kind == "status":
            return f"nothing else starts before the status date, {self._start(self._now)}"
        if rule.kind == "resource":
            return self._resource(k, [i for i in sorted(activities) if k in self._demands(i)])
        if rule.kind == "pin":
            pin, activity = self._pins[k], index.activities[k]
            mode = f" in mode '{activity._mode_names()[pin.mode]}'" * (len(activity.modes) > 1)
            when = "" if pin.start is None else f" at {self._start(pin.start)}"
            return f"{index.label(k)} {'began' if pin.frozen else 'is pinned'}{when}{mode}"
        if rule.kind in ("lag", "max_lag"):
            link = index.links[k]
            lag, which = (link.lag, "minimum") if rule.kind == "lag" else (link.max_lag, "maximum")
            amount = f"of {lag}" if isinstance(lag, int) else "by mode"
            return index.link_label(link) + f", with a {which} lag {amount}" * bool(
                lag or rule.kind == "max_lag"
            )
        party = self._party(k, rule.level)
        who = "the program" if rule.level == "program" else f"project '{party.name}'"
        who = index.label(k) if rule.level == "activity" else who
        if rule.kind == "release":
            return f"{who} is released at {self._start(party.release)}"
        return f"{who} has its deadline at {self._finish(party.deadline)}"

    def _party(self, position: int, level: str) -> Any:
        index = self._index
        if level == "program":
            return index.program
        return (
            index.activities[position] if level == "activity" else index.program.projects[position]
        )

    def _demands(self, i: int) -> dict[int, str]:
        index = self._index
        names = (
            name for mode in index.activities[i].modes for name, n in mode.demands.items() if n
        )
        return {index.resource_at(index.project_of[i], name): name for name in names}

    def _arc(self, rule: Rule) -> IndexedLink:
        """A maximum lag is a minimum lag in the other direction."""
        link = self._index.links[rule.position]
        if rule.kind == "lag":
            return link._replace(max_lag=None)
        most: Any = link.max_lag
        if isinstance(most, tuple):
            lag: Any = tuple(tuple(-x for x in column) for column in zip(*most, strict=True))
        else:
            lag = -most
        mirrored: Any = link.type[::-1]
        return IndexedLink(link.target, link.source, mirrored, lag)

    def _resource(self, r: int, users: list[int]) -> str:
        index, resource = self._user, self._user.resources[r]
        values = sorted({value for _, value in steps(resource.capacity)})
        amount = f"{values[0]}" if len(values) == 1 else f"{values[0]} to {values[-1]} by period"
        what = "a budget" if resource.kind == "nonrenewable" else "a capacity"
        more = f" and a total of {resource.total}" * (resource.kind == "both")
        more += " before expediting" * bool(resource.expediting or resource.total_expediting)
        names = ", ".join(index.label(i) for i in users[:_MOST_NAMED])
        names += f" and {len(users) - _MOST_NAMED} more" * (len(users) > _MOST_NAMED)
        return f"{index.resource_label(r)} has {what} of {amount}{more}, for {names}"

    def _start(self, period: int) -> str:
        calendar = self._user.program.calendar
        return f"{period}" + (f" ({calendar._day_of(period)})" if calendar else "")

    def _finish(self, time: int) -> str:
        calendar = self._user.program.calendar
        return f"{time}" + (f" (the end of {calendar._dates(time, time)[1]})" if calendar else "")
