"""Turns a schedule into a program, and warns of each thing that is not carried over."""

import math
import warnings
from collections.abc import Iterable
from typing import Any

from pydantic import ValidationError

from bidplan.formats.files import ConversionWarning, fault, quoted
from bidplan.formats.planners.naming import Named, unique_names
from bidplan.formats.planners.outline import flatten
from bidplan.formats.planners.schedule import Constraint, Dependency, Schedule, Task
from bidplan.formats.planners.supplies import Supplies
from bidplan.formats.planners.timeline import Timeline
from bidplan.protocol import limits
from bidplan.protocol.errors import InputError
from bidplan.protocol.model import MODE_KEYS, Activity, Program

Entry = dict[str, Any]


def to_program(schedule: Schedule) -> Program:
    flatten(schedule)
    try:
        program = _Conversion(schedule).program()
    except ValidationError as error:
        raise _refusal(schedule, None, "the program", error) from None
    for note in schedule.notes:
        warnings.warn(note, ConversionWarning, stacklevel=2)
    return program


def names_in(schedule: Schedule) -> tuple[dict[str, str], dict[str, str]]:
    """The names of the projects and of the activities, by the file's keys."""
    groups = {
        key: Named(group.extras.get("name", group.name), key)
        for key, group in schedule.groups.items()
    }
    tasks = {
        key: Named(task.extras.get("name", task.name), task.tag, task.group)
        for key, task in schedule.tasks.items()
    }
    return unique_names(groups), unique_names(tasks)


def _refusal(schedule: Schedule, line: int | None, what: str, error: ValidationError) -> InputError:
    first = error.errors()[0]
    keys = [str(key) for key in first["loc"] if not str(key).startswith("<")]
    cause = first["msg"].removeprefix("Value error, ")
    return fault(schedule.path, line, f"{', '.join([what, '.'.join(keys)]).rstrip(', ')}: {cause}")


class _Conversion:
    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.timeline = schedule, Timeline(schedule)
        self.supplies = Supplies(self.timeline)
        self.project_names, self.names = names_in(schedule)
        # Planners' tools keep dates that their own plan breaks; bidplan's files mean each one.
        self.lenient = schedule.extras is None
        self.floors = {
            key: max(math.ceil(self.timeline.time(group.start)), 0)
            for key, group in schedule.groups.items()
        }
        self.under_way = {task.group for task in schedule.tasks.values() if task.fixed}
        self.planned: dict[str, tuple[int, int]] = {}  # the file's own start and finish
        self.pinned: set[str] = set()

    def program(self) -> Program:
        schedule = self.schedule
        projects = {key: self._project(key) for key in schedule.groups}
        for key, task in schedule.tasks.items():
            projects[task.group]["activities"].append(self._activity(key, task))
        links = []
        for position, link in enumerate(schedule.links):
            entry = self._link(position, link)
            group = schedule.tasks[link.target].group
            if entry and schedule.tasks[link.source].group == group:
                ends = {"from": self.names[link.source], "to": self.names[link.target]}
                projects[group]["links"].append(ends | entry)
            elif entry:
                links.append({"from": self._end(link.source), "to": self._end(link.target)} | entry)
        shared: list[Entry] = []
        for key, supply in schedule.supplies.items():
            home = projects[supply.owner]["resources"] if supply.owner in projects else shared
            try:
                home.append(self.supplies.resource(key))
            except ValidationError as error:
                what = f"resource {quoted(supply.name)}"
                raise _refusal(schedule, supply.line, what, error) from None
        extras = dict(schedule.extras or {})
        extras.pop("periods_per_day", None)
        head = {"objective": "delay", "calendar": self.timeline.calendar} | extras
        parts = {"resources": shared, "projects": list(projects.values()), "links": links}
        return Program.model_validate(head | parts)

    def _project(self, key: str) -> Entry:
        group = self.schedule.groups[key]
        release, deadlines = self._window(group.constraints, 0)
        self.floors[key] = max(self.floors[key], release)
        terms = {
            "release": 0 if key in self.under_way else self.floors[key],
            "due": group.due and max(math.floor(self.timeline.time(group.due)), 0),
            "deadline": min((max(deadline, 0) for deadline, _ in deadlines), default=None),
        }
        parts: Entry = {"activities": [], "links": [], "resources": []}
        return terms | group.extras | parts | {"name": self.project_names[key]}

    def _window(
        self, constraints: Iterable[Constraint], duration: int
    ) -> tuple[int, list[tuple[int, Constraint]]]:
        """The release, and each deadline with its cause."""
        release, deadlines = 0, []
        for constraint in constraints:
            start = self.timeline.time(constraint.moment) - duration * (constraint.end == "F")
            if constraint.sense != "<=":
                release = max(release, math.ceil(start))
            if constraint.sense != ">=":
                latest = math.ceil(start) if constraint.sense == "==" else math.floor(start)
                deadlines.append((latest + duration, constraint))
        return release, deadlines

    def _activity(self, key: str, task: Task) -> Activity:
        duration, dates = self._fixed(key, task) if task.fixed else self._movable(key, task)
        mode = {
            "name": task.extras.get("mode"),
            "duration": duration,
            "demands": self.supplies.demands(task.uses),
            "cost": round(task.cost, limits.MAX_COST_DECIMALS).normalize() + 0,
        }
        mode |= {name: value for name, value in task.extras.items() if name in MODE_KEYS}
        entry = {"name": self.names[key], "modes": [mode], "order": task.extras.get("order")}
        try:
            return Activity.model_validate(entry | dates)
        except ValidationError as error:
            raise _refusal(self.schedule, task.line, quoted(task.name), error) from None

    def _fixed(self, key: str, task: Task) -> tuple[int, Entry]:
        begin = task.start or self.timeline.origin
        end = task.finish or self.timeline.hours.after(begin, task.minutes)
        start = round(self.timeline.time(begin))
        finish = max(round(self.timeline.time(end)), start)
        self.planned[key] = start, finish
        self.pinned.add(key)
        self.supplies.reserve(task.uses, start, finish)
        return finish - start, {"release": start, "deadline": finish}

    def _movable(self, key: str, task: Task) -> tuple[int, Entry]:
        duration = self.timeline.duration(key)
        release, deadlines = self._window(task.constraints, duration)
        earliest = max(release, self.floors[task.group])
        if task.start:
            start = math.ceil(self.timeline.time(task.start))
            self.planned[key] = start, start + duration
            if start < self.floors[task.group] and self.lenient:
                first = f"{self.schedule.groups[task.group].start:%Y-%m-%d}"
                note = f"{quoted(task.name)} has not begun, so it moves to {first} or later"
                self.schedule.note(task.line, f"{note}, the project's start or status date")
        finish = max(earliest + duration, self.planned.get(key, (0, 0))[1])
        kept = []
        for deadline, (end, sense, moment) in deadlines:
            if self.lenient and deadline < finish:
                date = f"the latest {'start' if end == 'S' else 'finish'} of {quoted(task.name)}"
                note = f"{date}, {moment:%Y-%m-%d %H:%M}, is left out: the file already misses it"
                self.schedule.note(task.line, note)
                continue
            kept.append(max(deadline, 0))
            if sense == "==" and self.lenient:
                self.pinned.add(key)
        release = earliest if task.group in self.under_way else release
        return duration, {"release": release, "deadline": min(kept, default=None)}

    def _link(self, position: int, link: Dependency) -> Entry | None:
        source, target = (self.schedule.tasks[key] for key in (link.source, link.target))
        lag = self.timeline.lag(position)
        reason = None
        if target.fixed and not source.fixed:
            reason = "keeps its dates"
        elif link.target in self.pinned and {link.source, link.target} <= self.planned.keys():
            first = self.planned[link.source][link.type[0] == "F"]
            if self.planned[link.target][link.type[1] == "F"] < first + lag:
                reason = "is fixed at dates that break it"
        if reason:
            note = f"{self.timeline.label(link)} is left out: {quoted(target.name)} {reason}"
            self.schedule.note(link.line, note)
            return None
        return {"type": link.type, "lag": lag} | (link.extras or {})

    def _end(self, key: str) -> Entry:
        project = self.project_names[self.schedule.tasks[key].group]
        return {"project": project, "activity": self.names[key]}
