"""The sheets Resources and Unavailable."""

from collections import defaultdict
from typing import Any

from bidplan.formats import capacities
from bidplan.formats.files import quoted
from bidplan.formats.hints import Hints
from bidplan.formats.sheets.draft import Draft, DraftProject
from bidplan.formats.sheets.table import Names, Row
from bidplan.formats.sheets.times import Times
from bidplan.protocol.model import Resource

_KINDS = ("renewable", "nonrenewable", "both")
_ONCE = ("kind", "total", "total_limit", "total_price")


def _extra(row: Row, limit: Any, price: Any, column: str) -> dict[str, Any] | None:
    if limit is None and price is not None:
        row.fault(column, "a cost of expediting needs a limit: the most units that can be bought")
    return None if limit is None else {"limit": limit, "cost": price or 0}


def _changes(rows: list[Row], times: Times, flagged: bool) -> dict[str, Any]:
    """The capacity, and the limit and price of expediting. An empty cell changes nothing."""
    found: dict[str, dict[int, Any]] = defaultdict(dict)
    seen: dict[int | None, Row] = {}
    for row in rows:
        first = times.beginning(row, "from") if row.has("from") else 0
        if (twin := seen.setdefault(first, row)) is not row and not row.has("from"):
            cause = f"row {twin.number} has this resource too; remove one, or fill in 'From'"
            row.fault("resource", cause)
        values = {
            "capacity": row.amount("capacity", needed=row is rows[0] and not flagged),
            "limit": row.amount("limit"),
            "price": row.money("price"),
        }
        for key, value in values.items():
            if value is not None and first is not None:
                found[key][first] = value
    return {key: capacities.by_period({0: 0} | changes) for key, changes in found.items()}


def _resource(name: str, rows: list[Row], times: Times, flagged: bool) -> Resource:
    top, values = rows[0], _changes(rows, times, flagged)
    for row in rows[1:]:
        for column in _ONCE:
            if row.has(column) and row.cell(column) != top.cell(column):
                row.fault(column, f"this cannot change with time; give it in row {top.number}")
    kind = top.choice("kind", _KINDS) or ("both" if top.has("total") else "renewable")
    keys = {
        "capacity": values.get("capacity", 0),
        "expediting": _extra(top, values.get("limit"), values.get("price"), "price"),
    }
    if kind == "both":
        if not top.has("total"):
            top.fault("kind", "a resource of kind 'both' needs a number under 'Total'")
        limit, price = top.amount("total_limit"), top.money("total_price")
        keys["total"] = top.amount("total") or 0
        keys["total_expediting"] = _extra(top, limit, price, "total_price")
    else:
        for column in filter(top.has, _ONCE[1:]):
            top.fault(column, "only a resource of kind 'both' has this")
    if kind == "nonrenewable" and any(isinstance(value, dict) for value in values.values()):
        rows[-1].fault("from", "a nonrenewable amount is one number, not values by period")
        keys = {"capacity": 0}
    return Resource.model_validate({"name": name, "kind": kind} | keys)


def read_resources(rows: list[Row], draft: Draft, times: Times, hints: Hints) -> None:
    """A further row of a resource, with its name or without, changes it from some time on."""
    groups: dict[tuple[DraftProject | None, str], list[Row]] = defaultdict(list)
    last = None
    for row in rows:
        if name := row.text("resource", needed=last is None or not row.has("from")):
            last = (draft.project_in(row), name)
        if last and (name or row.has("from")):
            groups[last].append(row)
    flags = Names(hints.capacities.items())
    for (project, name), group in groups.items():
        if project and (None, name) in groups:
            cause = f"{quoted(name)} is also the name of a shared resource; rename or remove one"
            group[0].fault("resource", cause)
        (project or draft).resources[name] = _resource(name, group, times, bool(flags.find(name)))


def read_absences(rows: list[Row], draft: Draft, times: Times) -> None:
    """Without a project, a row is about the shared resource, or else about each project's own."""
    holders: list[Draft | DraftProject] = [draft, *draft.projects]
    known = Names((name, (holder, name)) for holder in holders for name in holder.resources)
    for row in rows:
        name, project = row.text("resource", needed=True), draft.project_in(row)
        span, units = times.span(row), row.amount("units")
        if name is None:
            continue
        found = known.find(name)
        if not found:
            hint = row.table.book.suggestion(name, known.exact)
            row.fault("resource", f"there is no resource {quoted(name)}{hint}")
        elif project and not (found := [entry for entry in found if entry[0] is project]):
            row.fault("project", f"{quoted(name)} is not this project's own; empty the cell")
        for holder, exact in found if span else ():
            assert span
            absences = [capacities.Absence(*span, units)]
            try:
                holder.resources[exact] = capacities.without(holder.resources[exact], absences)
            except ValueError as error:
                row.fault("resource", str(error))
