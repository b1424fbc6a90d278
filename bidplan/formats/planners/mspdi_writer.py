"""Writes a program, or a plan of it, as MS Project XML. Elements keep the schema's order."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from bidplan.formats.export import has_charges
from bidplan.formats.planners import (
    NAMESPACE,
    mspdi_calendar_writer,
    mspdi_resource_writer,
    xml_text,
)
from bidplan.formats.planners.draft import Draft, keys_of, notes_of, shown
from bidplan.formats.planners.mspdi_fields import LINK_TYPES, note_of
from bidplan.formats.planners.xml_text import Items
from bidplan.protocol.evaluator import start_cost
from bidplan.protocol.index import lag_between
from bidplan.protocol.model import Program, Terms

_SOON_AS_POSSIBLE, _MUST_START_ON, _START_NO_EARLIER_THAN = 0, 2, 4
_HOURS, _DAYS, _FIXED_DURATION, _PRORATED = 5, 7, 1, 3


class Writer(Draft):
    @property
    def format(self) -> int:
        return _DAYS if self.clock.calendar.periods_per_day == 1 else _HOURS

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
            ("Resources", [("Resource", one) for one in mspdi_resource_writer.resources(self)]),
            ("Assignments", [("Assignment", x) for x in mspdi_resource_writer.assignments(self)]),
        ]
        return xml_text.document("Project", NAMESPACE, project)

    def _tasks(self) -> Iterator[Items]:
        program, index = self.program, self.index
        extras = keys_of(program, [*Terms.model_fields, "name"]) | {
            "objective": program.objective,
            "periods_per_day": self.clock.calendar.periods_per_day,
        }
        if program.calendar is None:
            extras["calendar"] = None
        self.only_in_notes("the program's bonus or penalty", has_charges(program))
        self.only_in_notes("the program's deadline", program.deadline is not None)
        everything = range(len(index.activities))
        yield [*self._summary(0, self.title, everything, 0), ("Notes", note_of("program", extras))]
        for p, project in enumerate(program.projects):
            terms = [key for key in Terms.model_fields if key not in ("release", "deadline")]
            extras = keys_of(project, terms) | self._exact_name(project.name)
            label = f"the bonus or penalty of project '{project.name}'"
            self.only_in_notes(label, has_charges(project))
            release = max(project.release, program.release)
            yield [
                *self._summary(self.project_uid(p), project.name, index.members[p], release),
                *self._constraint(_START_NO_EARLIER_THAN, self.clock.start(release), release),
                ("Deadline", self._deadline(project.deadline)),
                ("Notes", note_of("project", extras)),
            ]
            yield from map(self._activity, index.members[p])

    def _exact_name(self, name: str) -> dict[str, Any]:
        return {} if shown(name) == name else {"name": name}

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
            ("Name", shown(name)),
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
        return [*task, ("Summary", int(bool(members) or not uid)), *self._not_begun(finish - start)]

    def _not_begun(self, periods: int) -> Items:
        """Readers add these two up to a task's duration."""
        duration = self.clock.duration
        return [("ActualDuration", duration(0)), ("RemainingDuration", duration(periods))]

    def _activity(self, i: int) -> Items:
        layout, activity, mode = self.layout, self.index.activities[i], self.layout.modes[i]
        start, cost = layout.starts[i], start_cost(mode, layout.starts[i]) * 100
        release = start if self.is_plan else activity.release
        pinned = activity.deadline == activity.release + mode.duration
        kind = _MUST_START_ON if pinned else _START_NO_EARLIER_THAN
        moment = self.clock.span(release, release + mode.duration)[0]
        return [
            *self._task(self.uid(i), activity.name, 2, start, layout.finish(i)),
            ("Summary", 0),
            ("FixedCost", cost),
            ("FixedCostAccrual", _PRORATED),
            ("Cost", cost),
            *self._not_begun(mode.duration),
            *self._constraint(kind, moment, release or pinned or self.is_plan),
            ("Deadline", None if pinned else self._deadline(activity.deadline)),
            ("Notes", notes_of("activity", self._activity_extras(i))),
            *(("PredecessorLink", link) for link in self._links(i)),
        ]

    def _activity_extras(self, i: int) -> dict[str, Any]:
        index, layout = self.index, self.layout
        activity, mode = index.activities[i], layout.modes[i]
        extras = self._exact_name(activity.name) | keys_of(activity, ["order"])
        extras |= keys_of(mode, ["uncertainty"])
        if mode.name or len(activity.modes) > 1:
            extras["mode"] = activity._mode_names()[layout.positions[i]]
        if not isinstance(mode.cost, Decimal):
            extras |= keys_of(mode, ["cost"])
            self.only_in_notes(f"the change with time in the cost of {index.label(i)}")
        for link in layout.others[i]:
            entry = {"from": self.uid(link.source), "type": link.type, "lag": link.lag}
            most = {} if link.max_lag is None else {"max_lag": link.max_lag}
            extras.setdefault("links", []).append(entry | most)
            label = index.link_label(link)
            self.only_in_notes(f"the maximum lag of {label}" if most else f"{label}, in a cycle")
        return extras

    def _links(self, i: int) -> Iterator[Items]:
        for source, link in self.layout.plain[i].items():
            yield [
                ("PredecessorUID", self.uid(source)),
                ("Type", LINK_TYPES.index(link.type)),
                ("CrossProject", 0),
                ("LinkLag", lag_between(link.lag, 0, 0) * self.clock.minutes * 10),
                ("LagFormat", self.format),
            ]


def write(program: Program, path: Path) -> tuple[str, list[str]]:
    writer = Writer(program, None, path)
    return writer.text(), writer.notes
