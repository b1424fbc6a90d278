"""The sheets for what a row of an activity cannot hold: Links and Start costs."""

from typing import Any

from bidplan.formats.files import quoted
from bidplan.formats.sheets.book import Cell
from bidplan.formats.sheets.draft import Draft, DraftActivity
from bidplan.formats.sheets.numbers import plain_id
from bidplan.formats.sheets.predecessors import add_link, named, only
from bidplan.formats.sheets.table import Names, Row
from bidplan.formats.sheets.times import Times
from bidplan.protocol.limits import MAX_TIME


def _activity(row: Row, project_column: str, column: str, draft: Draft) -> DraftActivity | None:
    project, name = draft.project_in(row, project_column), row.text(column, needed=True)
    if name is None or (project is None and row.cell(project_column) is not None):
        return None
    if project:
        found = project.by_name.find(name) or project.by_id.find(plain_id(name))
    else:
        found = named(name, None, draft)
    try:
        return only(name, found, row, draft)
    except ValueError as error:
        row.fault(column, str(error))
        return None


def _lag(row: Row, column: str, times: Times, shape: list[int] | None) -> Any:
    """One lag, or a table such as `[3 1] [2 0]`, with a bracket for each mode of From."""

    def parse(cell: Cell) -> Any:
        if not (isinstance(cell, str) and cell.startswith("[")):
            return times.length(row, cell, -MAX_TIME)
        lines = cell.replace("[", " ").replace(",", " ").replace(";", " ").split("]")
        table = [[times.length(row, n, -MAX_TIME) for n in line.split()] for line in lines]
        table = [line for line in table if line]
        if shape and list(map(len, table)) != shape:
            raise ValueError(
                f"the table needs {len(shape)} brackets of {shape[0]} numbers: a bracket for each "
                "mode of From and a number for each mode of To"
            )
        return table

    return row.read(column, parse)


def read_links(rows: list[Row], draft: Draft, times: Times) -> None:
    for row in rows:
        source = _activity(row, "from_project", "from", draft)
        target = _activity(row, "to_project", "to", draft)
        shape = [len(target.modes)] * len(source.modes) if source and target else None
        keys = {key: _lag(row, key, times, shape) for key in ("lag", "max_lag")}
        keys["type"] = row.choice("type", ("FS", "SS", "FF", "SF"))
        if source and source is target:
            row.fault("to", f"the link joins {quoted(source.name)} to itself")
        elif source and target:
            add_link(source, target, keys)


def _mode(row: Row, draft: Draft) -> dict[str, Any] | None:
    if (activity := _activity(row, "project", "activity", draft)) is None:
        return None
    names, name = activity.mode_names(), row.text("mode")
    found = Names(zip(names, activity.modes, strict=True)).find(name) if name else activity.modes
    if len(found) != 1:
        row.fault("mode", f"name one of the modes of {quoted(activity.name)}: {', '.join(names)}")
        return None
    return found[0]


def read_start_costs(rows: list[Row], draft: Draft, times: Times) -> None:
    """Each row is a piece of a mode's cost. A cost in the activity's own row comes before them."""
    for row in rows:
        mode, first = _mode(row, draft), times.beginning(row, "from", needed=True)
        piece = {key: row.money(key, signed=True) or 0 for key in ("base", "per_period")}
        if mode is None or first is None:
            continue
        if not isinstance(cost := mode.get("cost"), list):
            mode["cost"] = [{"from": 0, "base": cost}] if cost else []
        if mode["cost"] and first <= mode["cost"][-1]["from"]:
            row.fault("from", "this mode already has a cost from this time, or from a later one")
        mode["cost"].append({"from": first} | piece)
