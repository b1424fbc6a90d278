"""Reads MS Project XML."""

from datetime import date, datetime, timedelta
from fractions import Fraction

from bidplan.formats.files import quoted
from bidplan.formats.planners.conversion import to_program
from bidplan.formats.planners.mspdi_calendars import Calendars
from bidplan.formats.planners.mspdi_fields import LINK_TYPES, Fields
from bidplan.formats.planners.schedule import (
    Constraint,
    Dependency,
    Group,
    Schedule,
    Supply,
    Task,
)
from bidplan.formats.planners.working_time import ROUND_THE_CLOCK, WorkingTime
from bidplan.formats.xml_tree import Element
from bidplan.protocol import limits
from bidplan.protocol.model import Program

_CONSTRAINTS = {2: "S==", 3: "F==", 4: "S>=", 5: "S<=", 6: "F>=", 7: "F<="}
_AS_LATE_AS_POSSIBLE = 1
# A format's code is 32 higher if the value is an estimate.
_ELAPSED, _PERCENT, _ESTIMATED = (4, 6, 8, 10, 12, 20), (19, 20), 32
_WORK_RESOURCE = 1
_NO_END = (date(2049, 12, 31), date(2149, 12, 31))  # the last days of older and newer releases
_WHOLE_FILE = "file"


def read(root: Element) -> Program:
    return to_program(schedule_of(root))


def schedule_of(root: Element) -> Schedule:
    return _Reader(Fields(root)).schedule


class _Reader:
    def __init__(self, project: Fields) -> None:
        self.project, self.calendars = project, Calendars(project)
        hours = self.calendars.main(project.text("CalendarUID"))
        self.schedule = schedule = Schedule(project.element.path, hours)
        self.note = schedule.note
        rows = [row for row in project.each("Tasks", "Task") if not row.flag("IsNull")]
        schedule.start = start = self._start(rows)
        self.floor = max(start, project.moment("StatusDate") or start)
        self.rows: dict[str, Fields] = {}
        self.summaries_of_projects: set[str] = set()
        self._read_tasks(rows)
        self._read_resources()
        self._read_assignments()
        for key, row in self.rows.items():
            self._read_links(key, row)
        if not schedule.tasks and schedule.extras is None:
            self.note(None, "the file has no tasks, so it gives only resources")

    def _start(self, rows: list[Fields]) -> datetime:
        if not self.project.flag("ScheduleFromStart", default=True):
            self.note(None, "the project is scheduled from its finish; it is planned forwards")
        start = self.project.moment("StartDate")
        start = start or min(filter(None, (row.moment("Start") for row in rows)), default=None)
        if start is None:
            raise self.project.element.fault("<Project> has no <StartDate>; add it")
        return start

    def _read_tasks(self, rows: list[Fields]) -> None:
        schedule, project = self.schedule, self.project
        title = project.text("Title") or project.text("Name").removesuffix(".xml")
        due = None if project.flag("ScheduleFromStart", True) else project.moment("FinishDate")
        schedule.groups[_WHOLE_FILE] = Group(title or schedule.path.stem, self.floor, due)
        above: list[tuple[int, str]] = []  # the open summaries, each with its level
        for row in rows:
            key, level = row.key("UID"), row.choice("OutlineLevel", range(65536), 1)
            kind, extras = row.extras(("program", "project", "activity"))
            if kind == "program":
                schedule.extras = extras
            if kind == "program" or (key == "0" and (level == 0 or row.flag("Summary"))):
                continue
            if key in self.rows:
                raise row.element.fault(f"two tasks have the <UID> {quoted(key)}; change one")
            self.rows[key] = row
            while above and above[-1][0] >= level:
                above.pop()
            if len(above) > limits.MAX_NESTING:
                raise row.element.fault(f"the outline is deeper than {limits.MAX_NESTING} levels")
            task = self._task(key, row, above[-1][1] if above else None)
            if not row.flag("Active", default=True):
                self.note(row.line, f"{quoted(task.name)} is inactive and left out, with its links")
                continue
            if kind == "project":
                schedule.groups[key] = Group(task.name, self.floor, None, task.constraints, extras)
                self.summaries_of_projects.add(key)
                task.group, task.constraints = key, []
            else:
                task.extras = extras
            schedule.tasks[key] = task
            above.append((level, key))
        self._close_outline()

    def _close_outline(self) -> None:
        schedule = self.schedule
        parents = {task.parent for task in schedule.tasks.values()}
        for key, task in list(schedule.tasks.items()):
            row, task.summary = self.rows[key], key in parents
            if task.summary:
                task.fixed, task.cost = False, row.number("FixedCost") / 100
            elif key in self.summaries_of_projects:
                del schedule.tasks[key]
            else:
                self._read_state(task, row)
        if all(task.group != _WHOLE_FILE for task in schedule.tasks.values()):
            del schedule.groups[_WHOLE_FILE]

    def _task(self, key: str, row: Fields, parent: str | None) -> Task:
        start, finish = row.moment("Start"), row.moment("Finish")
        minutes = row.minutes("Duration")
        hours = self.calendars.get(row.text("CalendarUID"))
        if row.number("DurationFormat") % _ESTIMATED in _ELAPSED:
            hours = ROUND_THE_CLOCK
        task = Task(
            name=row.text("Name"),
            tag=row.text("ID") or key,
            line=row.line,
            group=self.schedule.tasks[parent].group if parent else _WHOLE_FILE,
            minutes=self._between(start, finish) if minutes is None else minutes,
            start=start,
            finish=finish,
            hours=hours,
            parent=parent,
            cost=(row.number("Cost") or row.number("FixedCost")) / 100,
        )
        kind = row.choice("ConstraintType", range(8), 0)
        if kind == _AS_LATE_AS_POSSIBLE:
            self.note(row.line, f"{quoted(task.name)} is as late as possible; it may start sooner")
        if kind in _CONSTRAINTS:
            if moment := row.moment("ConstraintDate"):
                rule = _CONSTRAINTS[kind]
                task.constraints.append(Constraint(rule[0], rule[1:], moment))
            else:
                self.note(row.line, f"the constraint of {quoted(task.name)} has no date")
        if deadline := row.moment("Deadline"):
            task.constraints.append(Constraint("F", "<=", deadline))
        return task

    def _between(self, start: datetime | None, finish: datetime | None) -> Fraction:
        hours = self.schedule.hours
        if not (start and finish and hours.day_minutes):
            return Fraction(0)
        days = hours.calendar(start.date(), 1)
        span = hours.period(finish, days) - hours.period(start, days)
        return max(span, Fraction(0)) * hours.day_minutes

    def _read_state(self, task: Task, row: Fields) -> None:
        name, begun = quoted(task.name), row.moment("ActualStart")
        if row.flag("IsSubproject"):
            self.note(row.line, f"{name} stands for another file, whose tasks are not read")
        if task.start and row.flag("ExternalTask"):
            task.fixed = True
            self.note(row.line, f"{name} belongs to another file; it keeps its dates")
        elif begun or (task.start and row.number("PercentComplete")):
            task.fixed, task.start = True, begun or task.start
            task.finish = row.moment("ActualFinish") or task.finish
        elif task.start and row.flag("Manual"):
            task.constraints.append(Constraint("S", ">=", task.start))
            self.note(row.line, f"{name} is scheduled manually; it may move later, but not sooner")

    def _read_resources(self) -> None:
        self.resource_names = {}
        for row in self.project.each("Resources", "Resource"):
            key, name = row.key("UID"), row.text("Name")
            self.resource_names[key] = name
            _, extras = row.extras(("resource",))
            if row.flag("IsNull") or (key == "0" and not name):
                continue
            if len({rate.text("RatesFrom") for rate in row.each("Rates", "Rate")}) > 1:
                note = f"the rates of resource {quoted(name)} change by date"
                self.note(row.line, f"{note}; its tasks keep the costs that they have in the file")
            is_work = row.choice("Type", range(3), _WORK_RESOURCE) == _WORK_RESOURCE
            if (is_work and not row.flag("IsCostResource")) or "capacity" in extras:
                owner = str(extras.pop("owner")) if "owner" in extras else None
                hours = self.calendars.get(row.text("CalendarUID"))
                tag, units = row.text("ID") or key, _availability(row)
                self.schedule.supplies[key] = Supply(
                    name, tag, row.line, units, hours, owner, extras
                )
            else:
                self.note(row.line, f"resource {quoted(name)} has no limit; only its cost is kept")

    def _read_assignments(self) -> None:
        for row in self.project.each("Assignments", "Assignment"):
            task_key, key = row.key("TaskUID"), row.text("ResourceUID")
            task, supply = self.schedule.tasks.get(task_key), self.schedule.supplies.get(key)
            if key in ("", "0", "-1", "-65535") and not supply:  # nobody is assigned
                continue
            if key not in self.resource_names or (task_key not in self.rows and task_key != "0"):
                what = f"resource {quoted(key)} to task {quoted(task_key)}"
                self.note(row.line, f"the assignment of {what} is left out: one is not in the file")
            if task is None:
                continue
            if not self.rows[task_key].number("Cost"):
                task.cost += row.number("Cost") / 100
            if supply:
                task.uses[key] = task.uses.get(key, 0) + row.units("Units")
            if supply and supply.extras.get("kind") != "nonrenewable":
                self._apply_assignment(row, task, supply, self.rows[task_key])

    def _apply_assignment(self, row: Fields, task: Task, supply: Supply, task_row: Fields) -> None:
        own_week = supply.hours and supply.hours.week != self.schedule.hours.week
        if own_week and not task.hours and not task_row.flag("IgnoreResourceCalendar"):
            task.hours = supply.hours
        work, full = row.minutes("Work"), task.minutes * row.units("Units")
        partial = work and abs(work - full) > full / 100 and not task.hours
        if row.number("WorkContour") or row.number("Delay") or partial:
            note = f"{quoted(supply.name)} works unevenly on {quoted(task.name)}"
            self.note(row.line, f"{note}; its units are held from start to finish")

    def _read_links(self, key: str, row: Fields) -> None:
        tasks = self.schedule.tasks
        if key not in tasks:
            return
        listed = [
            (link.text("PredecessorUID"), link, None) for link in row.each("PredecessorLink")
        ] + [(str(one.pop("from")), row, one) for one in tasks[key].extras.get("links", [])]
        for source, link, extras in listed:
            if source not in self.rows:
                other = quoted(link.text("CrossProjectName") or source)
                note = f"the link to {quoted(tasks[key].name)} from {other} is left out"
                self.note(link.line, f"{note}: that task is not in the file")
            elif source in tasks and extras:
                self.schedule.links.append(
                    Dependency(source, key, extras["type"], link.line, extras=extras)
                )
            elif source in tasks:
                kind = LINK_TYPES[link.choice("Type", range(4), 1)]
                lag = _lag(link, tasks[source], self.calendars.get(row.text("CalendarUID")))
                self.schedule.links.append(Dependency(source, key, kind, link.line, *lag))


def _lag(
    link: Fields, source: Task, successors_hours: WorkingTime | None
) -> tuple[Fraction, WorkingTime | None]:
    """In tenths of a minute, or in percent of the predecessor's duration."""
    amount, unit = Fraction(link.number("LinkLag")), link.number("LagFormat") % _ESTIMATED
    minutes = source.minutes * amount / 100 if unit in _PERCENT else amount / 10
    return minutes, ROUND_THE_CLOCK if unit in _ELAPSED else successors_hours


def _availability(row: Fields) -> list[tuple[datetime | None, Fraction]]:
    periods = row.each("AvailabilityPeriods", "AvailabilityPeriod")
    listed = [(period, period.units("AvailableUnits")) for period in periods]
    listed.sort(key=lambda entry: entry[0].moment("AvailableFrom") or datetime.min)
    changes = []
    for period, units in listed or [(row, row.units("MaxUnits"))]:
        changes.append((period.moment("AvailableFrom"), units))
        last = period.moment("AvailableTo")
        if last and last.date() not in _NO_END:
            changes.append((last + timedelta(minutes=1), Fraction(0)))  # it names its last minute
    return changes
