"""Writes a program, or a plan of it, as MS Project XML. Elements keep the schema's order."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from bidplan.formats.export import has_charges
from bidplan.formats.planners import NAMESPACE, mspdi_calendar_writer, xml_text
from bidplan.formats.planners.clock import FIRST_DAY, LAST_DAY, Clock
from bidplan.formats.planners.layout import Layout
from bidplan.formats.planners.mspdi_fields import LINK_TYPES, note_of
from bidplan.formats.planners.naming import Named, unique_names
from bidplan.formats.planners.working_time import midnight
from bidplan.formats.planners.xml_text import Items
from bidplan.formats.pooling import PERCENT
from bidplan.protocol.calendar import Calendar
from bidplan.protocol.evaluator import start_cost
from bidplan.protocol.index import SHARED, Index, lag_between
from bidplan.protocol.model import Program, Terms
from bidplan.protocol.plan import Placement
from bidplan.protocol.values import steps

_SOON_AS_POSSIBLE, _MUST_START_ON, _START_NO_EARLIER_THAN = 0, 2, 4
_HOURS, _DAYS, _FIXED_DURATION, _MATERIAL, _WORK, _PRORATED = 5, 7, 1, 0, 1, 3
_LONGEST_NAME = 230  # of 255, with room for a number
_UNFIT = re.compile(r"[^\S ]|[\x00-\x1f\x7f-\x9f\u200b\ufeff\ud800-\udfff\ufffe\uffff]")
_UNFIT_FOR_RESOURCES = str.maketrans("[],;", "()  ")  # they would split a list of resources


def _shown(name: str) -> str:
    return _UNFIT.sub(" ", name)[:_LONGEST_NAME].strip()


def _keys(record: BaseModel, names: Sequence[str]) -> dict[str, Any]:
    return record.model_dump(mode="json", include=set(names), exclude_defaults=True)


def _notes(kind: str, extras: dict[str, Any]) -> str | None:
    return note_of(kind, extras) if extras else None


class Writer:
    """Tasks are numbered in turn: 0 for the program, then each project and its activities."""

    def __init__(
        self, program: Program, placements: Sequence[Placement] | None, path: Path
    ) -> None:
        self.program, self.index = program, Index(program)
        self.is_plan, self.layout = placements is not None, Layout(self.index, placements, path)
        self.clock = Clock(program.calendar or Calendar(start=date.today()), path)
        self.format = _DAYS if self.clock.calendar.periods_per_day == 1 else _HOURS
        self.notes: list[str] = []
        if program.calendar is None:
            start = self.clock.day(0)
            self.notes.append(f"the program has no dates; periods are weekdays from {start}")
        self.title = _shown(program.name or path.stem)

    def text(self) -> str:
        clock, everything = self.clock, range(len(self.index.activities))
        hours = clock.hours
        project: Items = [
            ("SaveVersion", 14),
            ("Title", self.title),
            ("ScheduleFromStart", 1),
            ("StartDate", clock.start(0)),
            ("FinishDate", clock.finish(max(map(self.layout.finish, everything), default=0))),
            ("CalendarUID", 1),
            ("DefaultStartTime", clock.start(0).time()),
            ("DefaultFinishTime", clock.finish(clock.calendar.periods_per_day).time()),
            ("MinutesPerDay", hours.day_minutes),
            ("MinutesPerWeek", hours.day_minutes * sum(map(bool, hours.week))),
            ("DurationFormat", self.format),
            ("HonorConstraints", 1),
            ("NewTasksAreManual", 0),
            ("Calendars", [("Calendar", mspdi_calendar_writer.calendar(hours))]),
            ("Tasks", [("Task", task) for task in self._tasks()]),
            ("Resources", [("Resource", resource) for resource in self._resources()]),
            ("Assignments", [("Assignment", one) for one in self._assignments()]),
        ]
        return xml_text.document("Project", NAMESPACE, project)

    def _uid(self, i: int) -> int:
        return i + self.index.project_of[i] + 2

    def _project_uid(self, p: int) -> int:
        return self.index.members[p].start + p + 1

    def _only_in_notes(self, what: str, present: object = True) -> None:
        if present and not self.is_plan:
            self.notes.append(f"MS Project will not apply {what}; the notes keep it for bidplan")

    def _tasks(self) -> Iterator[Items]:
        program, index = self.program, self.index
        extras = _keys(program, [*Terms.model_fields, "name"]) | {
            "objective": program.objective,
            "periods_per_day": self.clock.calendar.periods_per_day,
        }
        if program.calendar is None:
            extras["calendar"] = None
        self._only_in_notes("the program's bonus or penalty", has_charges(program))
        self._only_in_notes("the program's deadline", program.deadline is not None)
        everything = range(len(index.activities))
        yield [*self._summary(0, self.title, everything, 0), ("Notes", note_of("program", extras))]
        for p, project in enumerate(program.projects):
            terms = [key for key in Terms.model_fields if key not in ("release", "deadline")]
            extras = _keys(project, terms) | self._exact_name(project.name)
            label = f"the bonus or penalty of project '{project.name}'"
            self._only_in_notes(label, has_charges(project))
            release = max(project.release, program.release)
            yield [
                *self._summary(self._project_uid(p), project.name, index.members[p], release),
                *self._constraint(_START_NO_EARLIER_THAN, self.clock.start(release), release),
                ("Deadline", self._deadline(project.deadline)),
                ("Notes", note_of("project", extras)),
            ]
            yield from map(self._activity, index.members[p])

    def _exact_name(self, name: str) -> dict[str, Any]:
        return {} if _shown(name) == name else {"name": name}

    def _deadline(self, time: int | None) -> datetime | None:
        return None if time is None else self.clock.finish(time)

    def _constraint(self, kind: int, moment: datetime, applies: object) -> Items:
        return [
            ("ConstraintType", kind if applies else _SOON_AS_POSSIBLE),
            ("CalendarUID", -1),
            ("ConstraintDate", moment if applies else None),
        ]

    def _task(self, uid: int, name: str, level: int, start: int, finish: int) -> Items:
        begins, ends = self.clock.span(start, finish)
        return [
            ("UID", uid),
            ("ID", uid),
            ("Name", _shown(name)),
            ("Active", 1),
            ("Manual", 0),
            ("Type", _FIXED_DURATION),
            ("IsNull", 0),
            ("OutlineLevel", level),
            ("Start", begins),
            ("Finish", ends),
            ("Duration", self.clock.duration(finish - start)),
            ("DurationFormat", self.format),
            ("EffortDriven", 0),
            ("Estimated", 0),
            ("Milestone", int(start == finish)),
        ]

    def _summary(self, uid: int, name: str, members: range, release: int) -> Items:
        start = min((self.layout.starts[i] for i in members), default=release)
        finish = max(map(self.layout.finish, members), default=release)
        task = self._task(uid, name, min(uid, 1), start, finish)
        return [*task, ("Summary", int(bool(members) or not uid))]

    def _activity(self, i: int) -> Items:
        layout, activity, mode = self.layout, self.index.activities[i], self.layout.modes[i]
        start, cost = layout.starts[i], start_cost(mode, layout.starts[i]) * 100
        release = start if self.is_plan else activity.release
        pinned = activity.deadline == activity.release + mode.duration
        kind = _MUST_START_ON if pinned else _START_NO_EARLIER_THAN
        moment = self.clock.span(release, release + mode.duration)[0]
        return [
            *self._task(self._uid(i), activity.name, 2, start, layout.finish(i)),
            ("Summary", 0),
            ("FixedCost", cost),
            ("FixedCostAccrual", _PRORATED),
            ("Cost", cost),
            # MS Project takes the duration of a task that has not begun from this.
            ("RemainingDuration", self.clock.duration(mode.duration)),
            *self._constraint(kind, moment, release or pinned),
            ("Deadline", None if pinned else self._deadline(activity.deadline)),
            ("Notes", _notes("activity", self._activity_extras(i))),
            *(("PredecessorLink", link) for link in self._links(i)),
        ]

    def _activity_extras(self, i: int) -> dict[str, Any]:
        index, layout = self.index, self.layout
        activity, mode = index.activities[i], layout.modes[i]
        extras = self._exact_name(activity.name) | _keys(activity, ["order"])
        extras |= _keys(mode, ["uncertainty"])
        if mode.name or len(activity.modes) > 1:
            extras["mode"] = activity._mode_names()[layout.positions[i]]
        if not isinstance(mode.cost, Decimal):
            extras |= _keys(mode, ["cost"])
            self._only_in_notes(f"the change with time in the cost of {index.label(i)}")
        for link in layout.others[i]:
            entry = {"from": self._uid(link.source), "type": link.type, "lag": link.lag}
            most = {} if link.max_lag is None else {"max_lag": link.max_lag}
            extras.setdefault("links", []).append(entry | most)
            label = index.link_label(link)
            self._only_in_notes(f"the maximum lag of {label}" if most else f"{label}, in a cycle")
        return extras

    def _links(self, i: int) -> Iterator[Items]:
        for source, link in self.layout.plain[i].items():
            yield [
                ("PredecessorUID", self._uid(source)),
                ("Type", LINK_TYPES.index(link.type)),
                ("CrossProject", 0),
                ("LinkLag", lag_between(link.lag, 0, 0) * self.clock.minutes * 10),
                ("LagFormat", self.format),
            ]

    def _scale(self, r: int) -> int:
        return 100 if self.index.resources[r].name.endswith(PERCENT) else 1

    def _resources(self) -> Iterator[Items]:
        index, named = self.index, {}
        for r, resource in enumerate(index.resources):
            name = resource.name.removesuffix(PERCENT)
            if index.owner[r] != SHARED:
                name += f" ({self.program.projects[index.owner[r]].name})"
            named[str(r)] = Named(_shown(name.translate(_UNFIT_FOR_RESOURCES)), str(r + 1))
        for r, name in enumerate(unique_names(named).values()):
            resource = index.resources[r]
            consumed = resource.kind == "nonrenewable"
            extras = _keys(resource, ["kind", "expediting", "total", "total_expediting"])
            self._only_in_notes(f"the limit or expediting of {index.resource_label(r)}", extras)
            if consumed:
                extras["capacity"] = resource.capacity
            if name != resource.name:
                extras["name"] = resource.name
            if index.owner[r] != SHARED:
                extras["owner"] = self._project_uid(index.owner[r])
            units = [(t, Decimal(n) / self._scale(r)) for t, n in steps(resource.capacity)]
            yield [
                ("UID", r + 1),
                ("ID", r + 1),
                ("Name", name),
                ("Type", _MATERIAL if consumed else _WORK),
                ("IsNull", 0),
                ("MaxUnits", None if consumed else units[0][1]),
                ("Notes", _notes("resource", extras)),
                ("AvailabilityPeriods", self._availability(units) if len(units) > 1 else None),
            ]

    def _availability(self, units: list[tuple[int, Decimal]]) -> Items:
        changes = [self.clock.change(first) for first, _ in units[1:]]
        firsts = [midnight(FIRST_DAY), *changes]
        ends = [*changes, midnight(LAST_DAY + timedelta(1))]
        return [
            (
                "AvailabilityPeriod",
                [
                    ("AvailableFrom", first),
                    ("AvailableTo", end - timedelta(minutes=1)),
                    ("AvailableUnits", amount),
                ],
            )
            for first, end, (_, amount) in zip(firsts, ends, units, strict=True)
        ]

    def _assignments(self) -> Iterator[Items]:
        index, clock, uid = self.index, self.clock, 0
        for i, mode in enumerate(self.layout.modes):
            start, finish = clock.span(self.layout.starts[i], self.layout.finish(i))
            for name, demand in mode.demands.items():
                if not demand:
                    continue
                r, uid = index.resource_at(index.project_of[i], name), uid + 1
                units = Decimal(demand) / self._scale(r)
                # The "work" of a material is its quantity, written as hours.
                consumed = index.resources[r].kind == "nonrenewable"
                periods = Fraction(60, clock.minutes) if consumed else mode.duration
                work = clock.duration(Fraction(units) * periods)
                yield [
                    ("UID", uid),
                    ("TaskUID", self._uid(i)),
                    ("ResourceUID", r + 1),
                    ("Finish", finish),
                    ("RegularWork", work),
                    ("RemainingWork", work),
                    ("Start", start),
                    ("Units", units),
                    ("Work", work),
                ]


def write(program: Program, path: Path) -> tuple[str, list[str]]:
    writer = Writer(program, None, path)
    return writer.text(), writer.notes
