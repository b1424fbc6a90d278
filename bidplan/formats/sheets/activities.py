"""The sheet of activities: a row for each mode."""

from contextlib import suppress
from typing import Any

from bidplan.formats.files import quoted
from bidplan.formats.sheets import numbers
from bidplan.formats.sheets.book import Cell
from bidplan.formats.sheets.draft import Draft, DraftActivity, DraftProject
from bidplan.formats.sheets.estimates import read_uncertainty
from bidplan.formats.sheets.layout import key_of
from bidplan.formats.sheets.settings import read_terms
from bidplan.formats.sheets.table import Row, Table, is_number
from bidplan.formats.sheets.times import Times
from bidplan.protocol import limits

_OF_PROJECT = "project_"
_LABELS = ("id", "project", "activity")


def _is_labelled(row: Row, *words: str) -> bool:
    """Whether one of the words is all that the row says of itself."""
    cells = [cell for column in _LABELS if (cell := row.cell(column)) is not None]
    return len(cells) == 1 and isinstance(cells[0], str) and key_of(cells[0]) in words


def _is_total(row: Row, above: list[Row]) -> bool:
    if not _is_labelled(row, "total", "totals", "sum", "grandtotal") or row.has("predecessors"):
        return False
    with suppress(ValueError):
        *parts, total = (r.decimal(r.cell("duration") or "0") for r in (*above, row))
        return total in (0, sum(parts)) or row.cell("activity") is None
    return False


def split_rows(table: Table) -> tuple[list[Row], Row | None]:
    """The rows of activities, and the row of capacities if there is one."""
    rows, capacities = [], None
    for row in table.rows:
        if not row.has("duration") and _is_labelled(row, "capacity", "capacities", "available"):
            capacities = row
        else:
            rows.append(row)
    if len(rows) > 1 and _is_total(rows[-1], rows[:-1]):
        table.book.note(table.place(rows.pop().number, None), "the row of totals is not read")
    return rows, capacities


def read_activities(rows: list[Row], draft: Draft, times: Times) -> None:
    """An empty Project cell continues the one above, and an empty Activity cell adds a mode."""
    project: DraftProject | None = None
    activity: DraftActivity | None = None
    for row in rows:
        filled = {column for column, k in row.table.columns.items() if k in row.cells}
        if name := row.text("project"):
            found = draft.project_names.find(name)
            project = found[0] if len(found) == 1 else draft.add_project(name)
        terms = {column for column in filled if column.startswith(_OF_PROJECT)}
        is_heading = filled - terms <= {"project", "id"}
        is_heading = is_heading and not any(map(is_number, _demand_cells(row)))
        if is_heading and not terms:
            continue
        if project is None:
            if "project" in row.table.columns and any(r.cell("project") for r in rows):
                row.fault("project", "the cell is empty; name the project")
            only = draft.projects[0] if len(draft.projects) == 1 else None
            project = only or draft.add_project("Project")
        for key, value in read_terms(row, times, _OF_PROJECT).items() if terms else ():
            if project.terms.setdefault(key, value) != value:
                cause = "this holds for the whole project, and another row says otherwise"
                row.fault(_OF_PROJECT + key, cause)
        if not is_heading and (activity := _owner(row, project, activity, draft)):
            _add_mode(activity, row, times)


def _demand_cells(row: Row) -> list[Cell]:
    return [row.cells[k] for k in row.cells.keys() & row.table.others.keys()]


def _owner(
    row: Row, project: DraftProject, above: DraftActivity | None, draft: Draft
) -> DraftActivity | None:
    """The activity of which the row is a mode. It is added if it is new."""
    name, id = row.text("activity"), row.text("id")
    if "activity" not in row.table.columns:
        name = id
    if name is None:
        if not (above and above.project is project and id in (None, above.id)):
            row.fault("activity", "the cell is empty; name the activity")
            return None
        if not row.has("mode") and id is None:
            remark = f"read as a further mode of {quoted(above.name)}; name it under 'Mode'"
            row.table.book.note(row.place("activity"), f"{remark} to say so")
        return above
    # Names that differ only in letter case or spacing are one, unless IDs tell them apart.
    twins = [t for t in project.by_name.find(name) if t.name == name or id in (None, t.id)]
    for twin in twins:
        if (id and id == twin.id) or (row.has("mode") and id is None):
            return twin
        row.fault(
            "activity",
            f"row {twin.rows[0].number} also has an activity {quoted(name)}; rename one or, for a "
            "further mode, name the mode under 'Mode' and give no other ID",
        )
        return None
    for twin in project.by_id.exact.get(numbers.plain_id(id or ""), []):
        row.fault("id", f"row {twin.rows[0].number} also has the ID {quoted(id)}; change one")
    return draft.add_activity(project, name, id)


def _add_mode(activity: DraftActivity, row: Row, times: Times) -> None:
    name, position = row.text("mode"), str(len(activity.modes) + 1)
    if (name or position) in activity.mode_names():
        cause = f"{quoted(activity.name)} has two modes named {quoted(name or position)}"
        row.fault("mode", f"{cause}; rename one")
    if len(activity.modes) == limits.MAX_MODES:
        row.fault("mode", f"an activity may have at most {limits.MAX_MODES} modes")
    mode: dict[str, Any] = {
        "name": None if name == position else name,
        "duration": row.read("duration", lambda cell: times.length(row, cell), needed=True),
        "cost": row.money("cost", signed=True),
    }
    mode["uncertainty"] = read_uncertainty(row, times, mode["duration"])
    activity.rows.append(row)
    activity.modes.append({key: value for key, value in mode.items() if value is not None})
    most = 10**15
    for key, value in (
        ("release", times.beginning(row, "release")),
        ("deadline", times.end(row, "deadline")),
        ("order", row.read("order", lambda c: numbers.whole(row.decimal(c), -most, most))),
    ):
        if value is not None and activity.keys.setdefault(key, value) != value:
            row.fault(key, "this holds for all modes, and a row above says otherwise")
