"""A program from a workbook or a CSV file."""

from itertools import groupby
from pathlib import Path
from typing import Any

from bidplan.formats import files
from bidplan.formats.document import Document, to_program
from bidplan.formats.hints import Hints
from bidplan.formats.sheets import (
    activities,
    csv_file,
    demands,
    details,
    layout,
    resources,
    xlsx_file,
)
from bidplan.formats.sheets.book import Book, Place, Sheet
from bidplan.formats.sheets.draft import Draft
from bidplan.formats.sheets.layout import ACTIVITIES, Layout, key_of
from bidplan.formats.sheets.predecessors import read_predecessors
from bidplan.formats.sheets.settings import (
    Settings,
    read_calendar,
    read_head,
    read_terms,
    require_version,
)
from bidplan.formats.sheets.table import Row, Table, fits, header_row, open_table
from bidplan.formats.sheets.times import Times, unit_in
from bidplan.protocol.model import Program, Project

_LAYOUTS = (
    *(ACTIVITIES, layout.RESOURCES, layout.PROJECTS, layout.LINKS, layout.COSTS),
    *(layout.UNAVAILABLE, layout.HOLIDAYS),
)


def load(path: Path, main: Layout) -> Book:
    """The cells of a file. The headings of `main` show which separator a CSV file has."""
    if path.suffix.lower() == ".xlsx":
        return xlsx_file.load(path)
    known = main.lookup()
    return csv_file.load(path, lambda text: key_of(text) in known)


def _roles(book: Book) -> dict[str, Sheet]:
    """Each sheet is known by its name or, for activities and resources, by its headings."""
    roles: dict[str, Sheet] = {}
    unknown = []
    for sheet in book.sheets:
        name = sheet.name or ""
        if name.startswith("#") or name == layout.HELP or layout.SETTINGS.is_called(name):
            continue
        called = next((each.name for each in _LAYOUTS if each.is_called(name)), None)
        if called is None:
            unknown.append(sheet)
        elif (twin := roles.setdefault(called, sheet)) is not sheet:
            book.fault(Place(sheet), f"the sheet '{twin.name}' has the same job; join the two")
    for each in (ACTIVITIES, layout.RESOURCES):
        fitting = [sheet for sheet in unknown if fits(sheet, each)]
        if fitting and each.name not in roles:
            roles[each.name] = fitting[0]
            for sheet in fitting[1:]:
                cause = f"the sheet '{fitting[0].name}' has such headings too; join the two, or"
                book.fault(Place(sheet), f"{cause} name the one to read '{each.name}'")
            unknown = [sheet for sheet in unknown if all(sheet is not s for s in fitting)]
    if ACTIVITIES.name not in roles and unknown:
        unknown.sort(key=lambda sheet: -len(header_row(sheet, ACTIVITIES)[1]))
        roles[ACTIVITIES.name] = unknown.pop(0)
    for sheet in unknown:
        hint = book.suggestion(sheet.name or "", (each.name for each in _LAYOUTS))
        book.note(Place(sheet), f"the sheet is not read{hint}; begin its name with # to say so")
    return roles


def _activity_table(book: Book, sheet: Sheet | None) -> Table:
    if sheet is None:
        raise files.fault(book.path, None, "no sheet holds activities; see `bidplan template`")
    columns = header_row(sheet, layout.PLAN)[1]
    if "start" in columns and "duration" not in header_row(sheet, ACTIVITIES)[1]:
        cause = "no column is 'Duration'; if this is a plan, give the program's file"
        raise files.fault(book.path, None, cause)
    table = Table(book, sheet, ACTIVITIES)
    if not table.require("id" if "id" in table.columns else "activity", "duration"):
        book.stop_if_faulty()
    table.refuse_strays()
    return table


def _read_projects(rows: list[Row], draft: Draft, times: Times) -> None:
    for row in rows:
        name, terms = row.text("project", needed=True), read_terms(row, times)
        if name in draft.project_names.exact:
            row.fault("project", f"{files.quoted(name)} is listed twice; remove one")
        elif name:
            draft.add_project(name).terms = terms


def _projects(draft: Draft) -> list[dict[str, Any]]:
    """Results keep the order of the rows, also where these mix the projects."""
    runs = [project for project, _ in groupby(a.project for a in draft.activities)]
    is_mixed = runs != [project for project in draft.projects if project.activities]
    if is_mixed and not any("order" in activity.keys for activity in draft.activities):
        for position, activity in enumerate(draft.activities, 1):
            activity.keys["order"] = position
    return [
        {
            "name": project.name,
            "resources": list(project.resources.values()),
            "activities": [
                {"name": a.name, "modes": a.modes, "after": a.after} | a.keys
                for a in project.activities
            ],
            "links": project.links,
        }
        | project.terms
        for project in draft.projects
    ]


def _has_costs(program: Program) -> bool:
    terms: list[Program | Project] = [program, *program.projects]
    modes = (m for p in program.projects for a in p.activities for m in a.modes)
    charged = any(getattr(each, key) for each in terms for key in layout.CHARGES)
    expedited = any(r.expediting or r.total_expediting for each in terms for r in each.resources)
    return charged or expedited or any(mode.cost for mode in modes)


def _default_objective(program: Program) -> str:
    """Without costs every plan would be the cheapest, so time counts instead."""
    if _has_costs(program):
        return "cost"
    return "delay" if any(project.due is not None for project in program.projects) else "makespan"


def read_program(path: Path, hints: Hints) -> Program:
    book, draft = load(path, ACTIVITIES), Draft()
    settings = Settings(book, [s for s in book.sheets if layout.SETTINGS.is_called(s.name)])
    require_version(settings)
    roles = _roles(book)

    def rows(each: Layout) -> list[Row]:
        return open_table(book, roles.get(each.name), each)

    calendar = read_calendar(settings, roles.get(layout.HOLIDAYS.name), hints)
    table = _activity_table(book, roles.get(ACTIVITIES.name))
    times = Times(calendar, unit_in(table.headings[table.columns["duration"]]))
    head = read_head(settings, times)
    _read_projects(rows(layout.PROJECTS), draft, times)
    listed = len(draft.projects)
    work, capacities = activities.split_rows(table)
    activities.read_activities(work, draft, times)
    for project in draft.projects[listed:] if listed else ():
        for activity in project.activities[:1]:
            remark = f"the sheet of projects lacks {files.quoted(project.name)}, so it has no dates"
            book.note(activity.rows[0].place("project"), remark)
    resources.read_resources(rows(layout.RESOURCES), draft, times, hints)
    demands.read_demands(table, capacities, draft, hints)
    resources.read_absences(rows(layout.UNAVAILABLE), draft, times)
    read_predecessors(draft, times)
    details.read_links(rows(layout.LINKS), draft, times)
    details.read_start_costs(rows(layout.COSTS), draft, times)
    if not work and not draft.projects and not settings.has("format_version"):
        book.fault(Place(table.sheet, table.header), "no activities follow the row of headings")
    book.close()
    data = head | {"resources": list(draft.resources.values()), "projects": _projects(draft)}
    program = to_program(Document(path, data))
    return program.model_copy(
        update={"objective": head.get("objective") or _default_objective(program)}
    )
