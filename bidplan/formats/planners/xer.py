"""Reads Primavera P6's XER."""

from collections import Counter, defaultdict
from datetime import datetime
from fractions import Fraction
from pathlib import Path

from bidplan.formats.files import fault, quoted
from bidplan.formats.planners import xer_calendars, xer_tables
from bidplan.formats.planners.conversion import to_program
from bidplan.formats.planners.schedule import (
    Constraint,
    Dependency,
    Group,
    Schedule,
    Supply,
    Task,
)
from bidplan.formats.planners.working_time import ROUND_THE_CLOCK, WorkingTime
from bidplan.formats.planners.xer_tables import Row
from bidplan.protocol.model import Program

_CONSTRAINTS = {
    "CS_MSO": "S==",
    "CS_MSOA": "S>=",
    "CS_MSOB": "S<=",
    "CS_MEO": "F==",
    "CS_MEOA": "F>=",
    "CS_MEOB": "F<=",
    "CS_MANDSTART": "S==",
    "CS_MANDFIN": "F==",
    "CS_ALAP": "late",
}
_LINK_TYPES = {f"PR_{kind}": kind for kind in ("FS", "SS", "FF", "SF")}
_SPANNING = {"TT_LOE": "a level of effort", "TT_WBS": "a WBS summary"}
_RATES = ("cost_per_qty", *(f"cost_per_qty{k}" for k in range(2, 6)))


def read(path: Path) -> Program:
    text, assumed = xer_tables.decoded(path)
    schedule = _Reader(path, xer_tables.parse(path, text)).schedule
    names = [one.name for one in schedule.groups.values()]
    names += [one.name for one in schedule.tasks.values()]
    names += [one.name for one in schedule.supplies.values()]
    odd = next((name for name in names if not name.isascii()), None)
    if assumed and odd:
        note = f"the file names no encoding and is read as Windows-1252; if {quoted(odd)} is wrong"
        schedule.note(None, f"{note}, save the file as UTF-8")
    return to_program(schedule)


class _Reader:
    def __init__(self, path: Path, tables: dict[str, list[Row]]) -> None:
        self.tables = tables
        self.schedule = Schedule(path, WorkingTime("a five-day week"))
        self.note = self.schedule.note
        self.calendars = {row.key("clndr_id"): row for row in tables["CALENDAR"]}
        self._hours: dict[str, WorkingTime | None] = {}
        self.projects = {row.key("proj_id"): row for row in tables["PROJECT"]}
        if not self.projects:
            raise fault(path, None, "the file has no PROJECT table; export a project from P6")
        self.known: set[str] = set()
        self._read_projects()
        self._read_tasks()
        self._read_resources()
        self._read_assignments()
        self._read_links()

    def hours(self, key: str) -> WorkingTime | None:
        if key not in self._hours and (row := self.calendars.get(key)):
            base = self.calendars.get(row.text("base_clndr_id"))
            self._hours[key] = xer_calendars.working_time(row, base)
        return self._hours.get(key)

    def _read_projects(self) -> None:
        for key, row in self.projects.items():
            name = row.text("proj_short_name")
            if row.text("orig_proj_id") in self.projects.keys() - {key}:
                self.note(row.line, f"project {quoted(name)} is a baseline and is left out")
                continue
            dates = [row.moment(column) for column in ("plan_start_date", "last_recalc_date")]
            if not any(dates):
                raise row.fault("plan_start_date", "is missing; give the project a start")
            start = max(filter(None, dates))
            self.schedule.groups[key] = Group(name, start, row.moment("plan_end_date"))
        if not self.schedule.groups:
            raise fault(self.schedule.path, None, "the file holds only baselines; export a project")
        for row in self.tables["PROJFUND"]:
            self.note(row.line, f"the funding of {row.number('fund_cost'):.2f} sets no limit")

    def _read_tasks(self) -> None:
        schedule, used = self.schedule, Counter[str]()
        for row in self.tables["TASK"]:
            key, project = row.key("task_id"), row.key("proj_id")
            if key in self.known:
                raise row.fault("task_id", f"{quoted(key)} is given twice; export the file again")
            if project not in self.projects:
                raise row.fault("proj_id", f"{quoted(project)} is not in the PROJECT table")
            self.known.add(key)
            name = f"{row.text('task_code')} {row.text('task_name')}".strip()
            if kind := _SPANNING.get(row.text("task_type")):
                note = f"{quoted(name)} is {kind}, which only spans other activities"
                self.note(row.line, f"{note}; it is left out, with its links, resources and costs")
            elif project in schedule.groups:
                calendar = row.text("clndr_id") or self.projects[project].text("clndr_id")
                schedule.tasks[key] = task = self._task(row, name, self.hours(calendar))
                used[calendar] += bool(task.minutes)
        defaults = [self.projects[key].text("clndr_id") for key in schedule.groups]
        found = filter(None, map(self.hours, [key for key, _ in used.most_common()] + defaults))
        schedule.hours = next(found, schedule.hours)
        for key in used:
            if not self.hours(key):
                note = f"the file lacks the hours of calendar {quoted(key)}"
                self.note(None, f"{note}; {quoted(schedule.hours.name)} stands in")
        for row in self.tables["PROJCOST"]:
            if expensed := schedule.tasks.get(row.text("task_id")):
                expensed.cost += row.number("target_cost")

    def _task(self, row: Row, name: str, hours: WorkingTime | None) -> Task:
        begun, ended = row.moment("act_start_date"), row.moment("act_end_date")
        duration = row.amount("remain_drtn_hr_cnt", "target_drtn_hr_cnt") or Fraction(0)
        task = Task(
            name=name,
            tag=row.text("task_id"),
            line=row.line,
            group=row.text("proj_id"),
            minutes=Fraction(round(duration * 60)),
            start=begun or ended or row.moment("early_start_date", "target_start_date"),
            finish=ended or row.moment("early_end_date", "reend_date", "target_end_date"),
            hours=hours,
            fixed=bool(begun or ended),
        )
        for suffix in ("", "2"):
            rule = row.choice(f"cstr_type{suffix}", _CONSTRAINTS)
            if rule == "late":
                self.note(row.line, f"{quoted(name)} is as late as possible; it may start sooner")
            elif rule and (moment := row.moment(f"cstr_date{suffix}")):
                task.constraints.append(Constraint(rule[0], rule[1:], moment))
            elif rule:
                self.note(row.line, f"the constraint of {quoted(name)} has no date")
        if moment := row.moment("external_early_start_date"):
            task.constraints.append(Constraint("S", ">=", moment))
        if row.text("suspend_date") and not ended:
            self.note(row.line, f"{quoted(name)} is suspended; it holds its resources meanwhile")
        return task

    def _read_resources(self) -> None:
        rates: dict[str, list[Row]] = defaultdict(list)
        for row in self.tables["RSRCRATE"]:
            rates[row.text("rsrc_id")].append(row)
        assigned = {row.text("rsrc_id") for row in self.tables["TASKRSRC"]}
        self.resources = {row.key("rsrc_id"): row for row in self.tables["RSRC"]}
        levelled = {row.text("rsrc_id") for row in self.tables["RSRCLEVELLIST"]}
        if any(row.text("level_all_rsrc_flag") != "N" for row in self.tables["SCHEDOPTIONS"]):
            levelled = set()
        for key, row in self.resources.items():
            if key not in assigned:  # such as the headings of the resource tree
                continue
            name = row.text("rsrc_name") or row.text("rsrc_short_name")
            listed = sorted(rates[key], key=lambda one: one.moment("start_date") or datetime.min)
            if len({tuple(map(rate.number, _RATES)) for rate in listed}) > 1:
                note = f"the rates of resource {quoted(name)} change by date"
                self.note(row.line, f"{note}; its activities keep the costs that they have")
            limits = [(rate.moment("start_date"), rate.amount("max_qty_per_hr")) for rate in listed]
            units = [(moment, most) for moment, most in limits if most is not None]
            if row.text("rsrc_type") == "RT_Mat" or not any(most for _, most in units):
                self.note(row.line, f"resource {quoted(name)} has no limit; only its cost is kept")
                continue
            if levelled and key not in levelled:
                note = f"resource {quoted(name)} is not among those that the file levels"
                self.note(row.line, f"{note}, so it has no limit; only its cost is kept")
                continue
            if any(rate.text("shift_period_id") for rate in listed):
                self.note(row.line, f"the shifts of resource {quoted(name)} are left out")
            units[0] = None, units[0][1]
            tag, hours = row.text("rsrc_short_name") or key, self.hours(row.text("clndr_id"))
            self.schedule.supplies[key] = Supply(name, tag, row.line, units, hours)

    def _read_assignments(self) -> None:
        for row in self.tables["TASKRSRC"]:
            task, key = self.schedule.tasks.get(row.text("task_id")), row.text("rsrc_id")
            if task is None:
                continue
            task.cost += row.number("target_cost")
            if key not in self.resources:
                what = f"resource {quoted(key)}, which is not in the file" if key else "only a role"
                self.note(row.line, f"an assignment of {quoted(task.name)} names {what}; no limit")
            elif supply := self.schedule.supplies.get(key):
                units = row.amount("remain_qty_per_hr") or row.amount("target_qty_per_hr") or 0
                task.uses[key] = task.uses.get(key, Fraction(0)) + units
                if row.text("curv_id") or row.text("remain_crv") or row.number("relag_drtn_hr_cnt"):
                    note = f"{quoted(supply.name)} works unevenly on {quoted(task.name)}"
                    self.note(row.line, f"{note}; its units are held from start to finish")

    def _read_links(self) -> None:
        tasks = self.schedule.tasks
        rules = {
            row.text("proj_id"): row.text("sched_calendar_on_relationship_lag")
            for row in self.tables["SCHEDOPTIONS"]
        }
        for row in self.tables["TASKPRED"]:
            source, target = row.key("pred_task_id"), row.key("task_id")
            if source in tasks and target in tasks:
                project = tasks[target].group
                hours = {
                    "rcal_Successor": tasks[target].hours,
                    "rcal_24Hour": ROUND_THE_CLOCK,
                    "rcal_ProjDefault": self.hours(self.projects[project].text("clndr_id")),
                }.get(rules.get(project, ""), tasks[source].hours)
                kind = row.choice("pred_type", _LINK_TYPES) or "FS"
                minutes = Fraction(round(row.number("lag_hr_cnt") * 60))
                link = Dependency(source, target, kind, row.line, minutes, hours)
                self.schedule.links.append(link)
            elif not {source, target} <= self.known and (own := {source, target} & tasks.keys()):
                note = f"a link of {quoted(tasks[own.pop()].name)} is left out"
                self.note(row.line, f"{note}: its other activity is not in the file")
