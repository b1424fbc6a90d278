"""The sheet of activities: a row for each mode, and a column for each resource."""

import re
from contextlib import suppress
from decimal import Decimal
from typing import Any

from bidplan.formats.files import quoted
from bidplan.formats.hints import Hints, folded
from bidplan.formats.sheets import numbers
from bidplan.formats.sheets.book import Cell
from bidplan.formats.sheets.draft import Draft, DraftActivity, DraftProject
from bidplan.formats.sheets.estimates import read_uncertainty
from bidplan.formats.sheets.layout import REMARKS, RESOURCE_PREFIX, key_of
from bidplan.formats.sheets.table import Names, Row, Table
from bidplan.formats.sheets.times import Times
from bidplan.protocol import limits
from bidplan.protocol.model import Resource

_PREFIXED = re.compile(rf"{RESOURCE_PREFIX}\s*(.+)", re.IGNORECASE | re.DOTALL)
_NOT_RESOURCES = {"wbs", "outlinelevel", "level", "priority", "complete", "start", "finish", "end"}
_NOT_RESOURCES |= {"successors", "uniqueid", "work", "totalslack", "totalfloat", "row", "index"}
_LABELS = ("id", "project", "activity")


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, Decimal) or (isinstance(cell, str) and bool(numbers.readings(cell)))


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
        if filled <= {"project", "id"} and not any(map(_is_number, _demand_cells(row))):
            continue
        if project is None:
            if "project" in row.table.columns and any(r.cell("project") for r in rows):
                row.fault("project", "the cell is empty; name the project")
            only = draft.projects[0] if len(draft.projects) == 1 else None
            project = only or draft.add_project("Project")
        if activity := _owner(row, project, activity, draft):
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
    twins = project.by_name.exact.get(name, [])
    if not twins and above and above.project is project and folded(name) == folded(above.name):
        is_further = row.has("mode") and not Names((m, m) for m in above.mode_names()).find(
            row.text("mode") or ""
        )
        twins = [above] if is_further and row.text("mode") != "1" and id in (None, above.id) else []
    for twin in twins:
        if (id and id == twin.id) or (row.has("mode") and id is None):
            return twin
        row.fault(
            "activity",
            f"row {twin.rows[0].number} also has an activity {quoted(name)}; rename one or, for a "
            "further mode, name the mode under 'Mode' and give no other ID",
        )
        return None
    for twin in project.by_id.exact.get(id or "", []):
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


def _resource_columns(table: Table, top: Row | None, draft: Draft, hints: Hints) -> dict[int, str]:
    """The resource of each column. One that only a flag or the row of capacities gives is added."""
    names = dict.fromkeys(name for p in draft.projects for name in p.resources)
    known = Names((name, name) for name in dict.fromkeys([*draft.resources, *names]))
    flags = Names(hints.capacities.items())
    columns: dict[int, str] = {}
    for k, heading in table.others.items():
        prefixed, place = _PREFIXED.fullmatch(heading), table.place(table.header, k)
        name = prefixed[1] if prefixed else heading
        if not known.find(name) and not flags.find(name):
            bare = re.sub(r"[(\[][^(\[]*[)\]]$", "", name).strip()
            name = bare if known.find(bare) or flags.find(bare) else name
        found, stated = known.find(name), top.amount(k) if top else None
        if top and found and stated is not None:
            top.fault(k, "the sheet of resources gives this capacity too; remove one")
        if not found and (capacity := next(iter(flags.find(name)), stated)) is not None:
            units = min(max(capacity, 0), limits.MAX_AMOUNT)
            name = name[: limits.MAX_NAME_LENGTH]
            draft.resources[name] = Resource(name=name, capacity=units)
            known.add(name, name)
            found = [name]
        if len(found) == 1 and found[0] not in columns.values():
            columns[k] = found[0]
        elif found:
            table.book.fault(place, "two columns or resources have this name; rename one")
        elif _holds_demands(table, k) and not table.misspelt(heading):
            table.book.fault(
                place,
                f"{quoted(name)} has no capacity{table.book.suggestion(name, known.exact)}; give "
                f"one in a sheet 'Resources' or with --capacity {quoted(f'{name}=N')} or, if it "
                "is no resource, begin the heading with #",
            )
        else:
            table.leave_out(k)
    return columns


def _holds_demands(table: Table, column: int) -> bool:
    cells = list(table.cells_under(column))
    is_known = key_of(table.others[column]) in _NOT_RESOURCES | REMARKS
    return not is_known and 2 * sum(map(_is_number, cells)) >= len(cells) > 0


def read_demands(table: Table, capacities: Row | None, draft: Draft, hints: Hints) -> None:
    columns = _resource_columns(table, capacities, draft, hints)
    for activity in draft.activities:
        own = activity.project.resources
        for row, mode in zip(activity.rows, activity.modes, strict=True):
            mode["demands"] = {}
            for k in sorted(row.cells.keys() & columns.keys()):
                name = columns[k]
                if (units := row.amount(k)) and (name in own or name in draft.resources):
                    mode["demands"][name] = units
                elif units:
                    project = quoted(activity.project.name)
                    row.fault(k, f"{quoted(name)} belongs to other projects than {project}")
