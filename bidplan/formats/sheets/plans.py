"""Plans as CSV and as workbooks."""

from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, get_args

from bidplan.formats import dates, files
from bidplan.formats.hints import NO_START, Hints
from bidplan.formats.sheets import csv_file, numbers, xlsx_file
from bidplan.formats.sheets.book import VERSION, Book, Cell, text_of
from bidplan.formats.sheets.layout import PLAN, key_of
from bidplan.formats.sheets.reader import load
from bidplan.formats.sheets.settings import Settings, require_version
from bidplan.formats.sheets.table import Names, Row, Table, header_row
from bidplan.formats.sheets.writer import Record, page
from bidplan.formats.sheets.xlsx_file import Page
from bidplan.protocol.calendar import Calendar
from bidplan.protocol.model import Activity, Objective, Program
from bidplan.protocol.plan import Placement, Plan, Result

_MOST = 10**15
_PERIODS = ("project", "activity", "mode", "start", "finish")
_DATES = ("start_date", "finish_date")
_ABOUT = ("objective_kind", "format_version")
_SUMMARY = "Summary"


def _records(result: Result, program: Program) -> list[Record]:
    records = [entry.model_dump() for entry in result.activities]
    if program.calendar:
        days = cache(program.calendar._dates)
        for record in records:
            if record["finish"] is not None:
                record.update(zip(_DATES, days(record["start"], record["finish"]), strict=True))
    return records


def plan_csv(result: Result, program: Program, path: Path) -> str:
    """One table, whose headings are the keys of a result."""
    keys = (*_PERIODS, *(_DATES if program.calendar else ()), *_ABOUT)
    about = {"objective_kind": result.objective_kind, "format_version": VERSION}
    records = (record | about for record in _records(result, program))
    return csv_file.render([keys, *([record[key] for key in keys] for record in records)])


def _outcomes(result: Result, calendar: Calendar | None) -> Page:
    rows: list[list[Any]] = [["Project", "Start", "Finish", "Due", "Delay", "Cost"]]
    rows += [[p.project, p.start, p.finish, p.due, p.delay, p.cost] for p in result.projects]
    return _dated(Page("Projects", rows), calendar, 1)


def _purchases(result: Result, calendar: Calendar | None) -> Page:
    rows: list[list[Any]] = [["Resource", "Project", "Start", "Finish", "Units", "Cost"]]
    rows += [[p.resource, p.project, p.start, p.finish, p.units, p.cost] for p in result.expediting]
    return _dated(Page("Expediting", rows), calendar, 2)


def _dated(table: Page, calendar: Calendar | None, k: int) -> Page:
    """With the dates of the start in column k and the finish after it."""
    if calendar is None:
        return table
    headings, *rows = table.rows
    days = ((None, None) if row[k] is None else calendar._dates(*row[k : k + 2]) for row in rows)
    dated = [[*row, *pair] for row, pair in zip(rows, days, strict=True)]
    return Page(table.name, [[*headings, *map(PLAN.heading, _DATES)], *dated])


def plan_workbook(result: Result, program: Program, path: Path) -> bytes:
    summary = {
        "Status": result.status,
        PLAN.heading("objective_kind"): result.objective_kind,
        "Objective": result.objective,
        "Bound": result.bound,
        "Gap": result.gap,
        "Makespan": result.makespan,
        "Delay": result.delay,
        "Reason": result.reason and result.reason[:30_000],
        PLAN.heading("format_version"): VERSION,
    }
    figures = [[name, value] for name, value in summary.items() if value is not None]
    pages = [
        page(PLAN, _records(result, program), _PERIODS),
        Page(_SUMMARY, [["Figure", "Value"], *figures]),
    ]
    more = _outcomes(result, program.calendar), _purchases(result, program.calendar)
    return xlsx_file.render(path, pages + [table for table in more if len(table.rows) > 1])


def _about(book: Book, table: Table) -> Row | None:
    """The version and the objective's kind: in the summary, or else in the plan's first row."""
    for sheet in book.sheets:
        if sheet.name == _SUMMARY:
            labels = {key_of(PLAN.heading(key)) for key in _ABOUT}
            for number, cells in list(sheet.rows.items()):
                if key_of(str(cells.get(1))) not in labels:
                    del sheet.rows[number]
            return Settings(book, [sheet], PLAN)
    return next(iter(table.rows), None)


class _Placements:
    """Names are spelled as the program has them. One that it lacks is left to the evaluator."""

    def __init__(self, book: Book, program: Program) -> None:
        self._book, self._calendar = book, program.calendar
        self._projects = Names((p.name, p.name) for p in program.projects)
        pairs = [(p.name, a) for p in program.projects for a in p.activities]
        self._anywhere = Names((a.name, (project, a)) for project, a in pairs)
        self._within = {p.name: Names((a.name, a) for a in p.activities) for p in program.projects}
        self._above: str | None = None

    def _find(self, row: Row, name: str) -> tuple[str | None, Activity | None]:
        project = self._above = row.text("project") or self._above
        if project is None:
            if len(anywhere := self._anywhere.find(name)) == 1:
                return anywhere[0]
            if len(self._within) != 1:
                row.fault("project", f"name the project of {files.quoted(name)}")
            return next(iter(self._within), None), None
        project = next(iter(self._projects.find(project)), project)
        found = self._within[project].find(name) if project in self._within else []
        return project, found[0] if len(found) == 1 else None

    def _moment(self, row: Row, cell: Cell) -> int | date:
        if isinstance(cell, date) or dates.is_date(text_of(cell)):
            return self._book.day(cell)
        return numbers.whole(row.decimal(cell, True), -_MOST, _MOST)

    def _ends(self, row: Row, end: str) -> tuple[int | None, date | None, str]:
        """The period and the date of one end, and the date's column."""
        moment = row.read(end, lambda cell: self._moment(row, cell))
        if isinstance(moment, date):
            return None, moment, end
        return moment, row.read(f"{end}_date", self._book.day), f"{end}_date"

    def _start_on(self, day: date, duration: int | None) -> int:
        calendar = self._calendar
        if calendar is None:
            raise ValueError(f"a date needs the program to have a calendar; {NO_START}")
        first, after = calendar._period_of(day), calendar._period_after(day)
        if first == after:
            raise ValueError(f"{day} is no working day")
        if after - first > 1 or (duration == 0 and first == 0):
            raise ValueError(f"{day} fits several starts; give the period under 'Start'")
        return after if duration == 0 else first

    def _times(self, row: Row, duration: int | None) -> tuple[int | None, int | None]:
        start, first_day, column = self._ends(row, "start")
        finish, last_day, last_column = self._ends(row, "finish")
        if start is None and first_day:
            start = row.read(column, lambda _: self._start_on(first_day, duration))
        elif not row.has("start") and not row.has("start_date"):
            row.fault("start", "the cell is empty; give a period or a date")
        if self._calendar and start is not None and start >= 0 and duration is not None:
            days = self._calendar._dates(start, start + duration)
            for given, day, where in zip(
                (first_day, last_day), days, (column, last_column), strict=True
            ):
                if given not in (None, day):
                    cause = f"a start in period {start} makes this {day}, not {given}"
                    row.fault(where, f"{cause}; empty the cells that no longer hold")
        return start, finish

    def read(self, row: Row) -> Placement | None:
        if (name := row.text("activity", needed=True)) is None:
            return None
        (project, activity), mode, duration = self._find(row, name), row.text("mode"), None
        if activity:
            modes = list(zip(activity._mode_names(), activity.modes, strict=True))
            found = Names((pair[0], pair) for pair in modes).find(mode) if mode else modes
            name = activity.name
            if len(found) == 1:
                mode, duration = found[0][0], found[0][1].duration
        start, finish = self._times(row, duration)
        if project is None or start is None:
            return None
        return Placement(project=project, activity=name, mode=mode, start=start, finish=finish)


def read_plan(path: Path, program: Program, hints: Hints) -> Plan:
    book = load(path, PLAN)
    book.stated_order = hints.date_order
    sheet = max(book.sheets, key=lambda s: (PLAN.is_called(s.name), len(header_row(s, PLAN)[1])))
    table = Table(book, sheet, PLAN)
    if "start" not in table.columns and "duration" in map(key_of, table.others.values()):
        raise files.fault(path, None, "this is a program, not a plan; give the plan's file")
    kind: Any = None
    if about := _about(book, table):
        require_version(about)
        kind = about.choice("objective_kind", get_args(Objective))
    if not table.require("activity", "start_date" if "start_date" in table.columns else "start"):
        book.stop_if_faulty()
    for column, heading in table.others.items():
        if table.misspelt(heading):
            table.leave_out(column)
    table.refuse_strays()
    read = set(table.columns.values())
    rows = [row for row in table.rows if not read.isdisjoint(row.cells)]
    if not rows and any(project.activities for project in program.projects):
        raise files.fault(path, None, "no rows follow the headings, so the file holds no plan")
    placements = list(map(_Placements(book, program).read, rows))
    book.close()
    return Plan(activities=tuple(filter(None, placements)), objective_kind=kind)
