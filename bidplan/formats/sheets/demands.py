"""What each mode needs: a column for each resource, or one column that lists them."""

import re
from collections.abc import Iterator

from bidplan.formats.files import quoted
from bidplan.formats.hints import Hints
from bidplan.formats.sheets import numbers
from bidplan.formats.sheets.book import Cell, text_of
from bidplan.formats.sheets.draft import Draft
from bidplan.formats.sheets.layout import REMARKS, RESOURCE_PREFIX, key_of
from bidplan.formats.sheets.table import Column, Names, Row, Table, is_number
from bidplan.protocol.limits import MAX_AMOUNT, MAX_NAME_LENGTH
from bidplan.protocol.model import Resource

_PREFIXED = re.compile(rf"{RESOURCE_PREFIX}\s*(.+)", re.IGNORECASE | re.DOTALL)
_WITH_UNITS = re.compile(r"(.+?) ?(?:[\[(:=*]| x) ?(\d+) ?(%?)[\])]?")
_NOT_RESOURCES = {"wbs", "outlinelevel", "level", "priority", "complete", "start", "finish", "end"}
_NOT_RESOURCES |= {"successors", "uniqueid", "work", "totalslack", "totalfloat", "row", "index"}


class _Resources:
    """Those of the sheet of resources. One that only a flag gives is added when it is first met."""

    def __init__(self, table: Table, draft: Draft, hints: Hints) -> None:
        own = (name for project in draft.projects for name in project.resources)
        self._known = Names((name, name) for name in dict.fromkeys([*draft.resources, *own]))
        self._flags = Names(hints.capacities.items())
        self._book, self._draft = table.book, draft

    def find(self, name: str, capacity: int | None = None) -> list[str]:
        capacity = next(iter(self._flags.find(name)), capacity)
        if capacity is not None and not self._known.find(name) and len(name) <= MAX_NAME_LENGTH:
            units = min(max(capacity, 0), MAX_AMOUNT)  # a flag out of range is refused later
            self._draft.resources[name] = Resource(name=name, capacity=units)
            self._known.add(name, name)
        return self._known.find(name)

    def lack(self, name: str) -> str:
        return (
            f"{quoted(name)} has no capacity{self._book.suggestion(name, self._known.exact)}; "
            f"give one in a sheet 'Resources' or with --capacity {quoted(f'{name}=N')} or, if it "
            "is no resource, begin the heading with #"
        )

    def listed(self, cell: Cell) -> Iterator[tuple[str, int]]:
        """`Dock; Welders[2]`. A share such as `[200%]` counts 100% as one unit."""
        for entry in filter(None, map(str.strip, re.split(r"[,;\n]", text_of(cell)))):
            name, units = entry, 1
            if not self.find(entry) and (match := _WITH_UNITS.fullmatch(entry[:600])):
                share = numbers.parse_number(match[2], None) / (100 if match[3] else 1)
                name, units = match[1].strip(), numbers.whole(share, 0, MAX_AMOUNT)
            if len(found := self.find(name)) != 1:
                raise ValueError(self.lack(name))
            yield found[0], units


def _holds_demands(table: Table, column: int) -> bool:
    cells = list(table.cells_under(column))
    is_known = key_of(table.others[column]) in _NOT_RESOURCES | REMARKS
    return not is_known and 2 * sum(map(is_number, cells)) >= len(cells) > 0


def _columns(table: Table, capacities: Row | None, resources: _Resources) -> dict[int, str]:
    """The resource of each column."""
    columns: dict[str, int] = {}
    for k, heading in table.others.items():
        prefixed, place = _PREFIXED.fullmatch(heading), table.place(table.header, k)
        name = prefixed[1] if prefixed else heading
        found = resources.find(name) or resources.find(re.sub(r"[(\[][^(\[]*$", "", name).strip())
        if capacities and (stated := capacities.amount(k)) is not None:
            found = found or resources.find(name, stated)
        if len(found) == 1 and found[0] not in columns:
            columns[found[0]] = k
        elif found:
            table.book.fault(place, "two columns or resources have this name; rename one")
        elif _holds_demands(table, k) and not table.misspelt(heading):
            table.book.fault(place, resources.lack(name))
        else:
            table.leave_out(k)
    return {k: name for name, k in columns.items()}


def _demands(
    row: Row, columns: dict[int, str], resources: _Resources
) -> Iterator[tuple[Column, str, int | None]]:
    for k in sorted(row.cells.keys() & columns.keys()):
        yield k, columns[k], row.amount(k)
    for name, units in row.read("demands", lambda cell: list(resources.listed(cell))) or ():
        yield "demands", name, units


def read_demands(table: Table, capacities: Row | None, draft: Draft, hints: Hints) -> None:
    """`capacities` is a row that gives those which no flag or sheet does."""
    resources = _Resources(table, draft, hints)
    columns = _columns(table, capacities, resources)
    for activity in draft.activities:
        for row, mode in zip(activity.rows, activity.modes, strict=True):
            demands = mode["demands"] = {}
            for column, name, units in _demands(row, columns, resources):
                if not units:
                    continue
                if name in demands:
                    row.fault(column, f"the row gives {quoted(name)} twice; remove one")
                elif name not in activity.project.resources and name not in draft.resources:
                    project = quoted(activity.project.name)
                    row.fault(column, f"{quoted(name)} belongs to other projects than {project}")
                demands[name] = units
