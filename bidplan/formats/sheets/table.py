"""A sheet as a table: finds the row of headings, and reads cells by heading."""

import re
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import Generic, TypeVar

from bidplan.formats.document import nearest_key
from bidplan.formats.files import quoted
from bidplan.formats.hints import folded
from bidplan.formats.sheets import numbers
from bidplan.formats.sheets.book import Book, Cell, Cells, Place, Sheet, Unreadable, text_of
from bidplan.formats.sheets.layout import REMARKS, Layout, key_of
from bidplan.protocol import limits

T = TypeVar("T")
Column = str | int

_HEAD_ROWS = 50
_NOTHING = {"-", "--", "\u2013", "\u2014", "n/a", "na", "none", "null"}
_NAMING = {"id", "project", "activity", "mode", "resource", "predecessors", "name", "demands"}
_NAMING |= {"from_project", "to_project"}


def is_nothing(cell: Cell) -> bool:
    """Whether the cell holds what people type for an empty one."""
    return isinstance(cell, str) and cell.lower() in _NOTHING


def is_number(cell: Cell) -> bool:
    return isinstance(cell, Decimal) or (isinstance(cell, str) and bool(numbers.readings(cell)))


def name_in(cell: Cell) -> str:
    text = text_of(cell)
    if len(text) > limits.MAX_NAME_LENGTH:
        raise ValueError(f"a name may have at most {limits.MAX_NAME_LENGTH} characters")
    return text


class Names(Generic[T]):
    """Finds a name as it is written or, failing that, in any letter case and spacing."""

    def __init__(self, entries: Iterable[tuple[str, T]] = ()) -> None:
        self.exact: dict[str, list[T]] = {}
        self._loose: dict[str, list[T]] = {}
        for name, value in entries:
            self.add(name, value)

    def add(self, name: str, value: T) -> None:
        self.exact.setdefault(name, []).append(value)
        self._loose.setdefault(folded(name), []).append(value)

    def find(self, name: str) -> list[T]:
        return self.exact.get(name) or self._loose.get(folded(name), [])


def header_row(sheet: Sheet, layout: Layout) -> tuple[int, set[str]]:
    """The early row with the most known headings, and the columns that it has."""
    known = layout.lookup()

    def columns(cells: Cells) -> set[str]:
        keys = (key_of(cell) for cell in cells.values() if isinstance(cell, str))
        return {known[key] for key in keys if key in known}

    head = [(number, columns(cells)) for number, cells in islice(sheet.rows.items(), _HEAD_ROWS)]
    return max(head, key=lambda row: len(row[1]), default=(1, set()))


def fits(sheet: Sheet, layout: Layout) -> bool:
    return header_row(sheet, layout)[1].issuperset(layout.required)


class Table:
    """`columns` are those of the layout, and `others` the rest that have a heading."""

    def __init__(self, book: Book, sheet: Sheet, layout: Layout) -> None:
        self.book, self.sheet, self.layout = book, sheet, layout
        self.header = header_row(sheet, layout)[0]
        top = sheet.rows.get(self.header, {})
        self.headings = {k: text_of(c) for k, c in top.items() if not isinstance(c, Unreadable)}
        self.columns: dict[str, int] = {}
        self.others: dict[int, str] = {}
        known = layout.lookup()
        for k, heading in self.headings.items():
            column = known.get(key_of(heading))
            if heading.startswith("#") and heading != "#":
                continue
            if column is None:
                self.others[k] = heading
            elif self.columns.setdefault(column, k) != k:
                twin = quoted(self.headings[self.columns[column]])
                cause = f"the column {twin} means the same; remove one, or begin its heading with #"
                book.fault(self.place(self.header, k), cause)
        self.rows = [
            Row(self, number, cells)
            for number, cells in sheet.rows.items()
            if number > self.header and cells != top
        ]

    def place(self, row: int, column: int | None) -> Place:
        return Place(self.sheet, row, column, self.headings.get(column or 0))

    def require(self, *columns: str) -> bool:
        """Whether the table has these columns. Each that it lacks is a fault."""
        lacking = [self.layout.heading(c) for c in columns if c not in self.columns]
        for heading in lacking:
            near = nearest_key(heading, [other.lower() for other in self.others.values()])
            hint = f"is it {quoted(near)}?" if near else "add it to the row of headings"
            self.book.fault(Place(self.sheet, self.header), f"no column is '{heading}'; {hint}")
        return not lacking

    def cells_under(self, column: int) -> Iterator[Cell]:
        cells = (row.cells[column] for row in self.rows if column in row.cells)
        return (cell for cell in cells if not is_nothing(cell))

    def leave_out(self, column: int) -> None:
        """Warns of a column that is not read, unless it seems to misspell one that is lacking."""
        heading, place = self.others[column], self.place(self.header, column)
        if key_of(heading) in REMARKS or next(self.cells_under(column), None) is None:
            return
        if meant := self.misspelt(heading):
            self.book.fault(place, f"unknown column; did you mean '{meant}'?")
        else:
            self.book.note(place, "the column is not read; begin its heading with # to say so")

    def misspelt(self, heading: str) -> str | None:
        lacking = {k: c for k, c in self.layout.lookup().items() if c not in self.columns}
        near = nearest_key(key_of(heading), [key for key in lacking if len(key) > 4], 0.8)
        return near and self.layout.heading(lacking[near])

    def refuse_strays(self) -> None:
        """A value without a heading may have slipped from another column."""
        for row in self.rows:
            for k in row.cells.keys() - self.headings.keys():
                if k > max(self.headings) and self.book.separator:
                    cause = f"put quotation marks around a cell with {quoted(self.book.separator)}"
                    row.fault(k, f"the row has more cells than there are headings; {cause}")
                else:
                    self.book.note(self.place(self.header, k), "without a heading, it is not read")

    @cached_property
    def decimal_mark(self) -> str | None:
        """As its numbers show it. `1,2` among names or predecessors shows nothing."""
        naming = {k for column, k in self.columns.items() if column in _NAMING}
        cells = {c for row in self.rows for k, c in row.cells.items() if k not in naming}
        shown = {numbers.mark_shown_by(c) for c in cells if isinstance(c, str)} - {None}
        return shown.pop() if len(shown) == 1 else None


def open_table(book: Book, sheet: Sheet | None, layout: Layout) -> list["Row"]:
    """The rows of a sheet that has only the layout's columns."""
    if sheet is None or not (table := Table(book, sheet, layout)).require(*layout.required):
        return []
    for column in table.others:
        table.leave_out(column)
    table.refuse_strays()
    read = set(table.columns.values())
    return [row for row in table.rows if not read.isdisjoint(row.cells)]


class Row:
    """A cell that cannot be read is recorded as a fault, and then counts as empty."""

    __slots__ = ("cells", "number", "table")

    def __init__(self, table: Table, number: int, cells: Cells) -> None:
        self.table, self.number, self.cells = table, number, cells

    def _position(self, column: Column) -> int | None:
        return self.table.columns.get(column) if isinstance(column, str) else column

    def place(self, column: Column) -> Place:
        return self.table.place(self.number, self._position(column))

    def fault(self, column: Column, cause: str) -> None:
        self.table.book.fault(self.place(column), cause)

    def cell(self, column: Column) -> Cell | None:
        return self.cells.get(self._position(column) or 0)

    def has(self, column: Column) -> bool:
        return (cell := self.cell(column)) is not None and not is_nothing(cell)

    def _parsed(self, column: Column, parse: Callable[[Cell], T]) -> T | None:
        try:
            return None if (cell := self.cell(column)) is None else parse(cell)
        except ValueError as error:
            self.fault(column, str(error))
            return None

    def read(self, column: Column, parse: Callable[[Cell], T], needed: bool = False) -> T | None:
        if self.has(column):
            return self._parsed(column, parse)
        if needed:
            self.fault(column, "the cell is empty; fill it in")
        return None

    def text(self, column: Column, needed: bool = False) -> str | None:
        if needed and self.cell(column) is None:
            self.fault(column, "the cell is empty; fill it in")
        return self._parsed(column, name_in)

    def decimal(self, cell: Cell, whole: bool = False) -> Decimal:
        if isinstance(cell, Decimal):
            return cell
        text = text_of(cell)
        doubtful = re.search(r"[.,]\d{3}(?!\d)", text)
        return numbers.parse_number(text, self.table.decimal_mark if doubtful else None, whole)

    def amount(self, column: Column, needed: bool = False) -> int | None:
        """A demand or a capacity."""
        return self.read(
            column, lambda c: numbers.whole(self.decimal(c, True), 0, limits.MAX_AMOUNT), needed
        )

    def money(self, column: Column, signed: bool = False) -> Decimal | None:
        return self.read(column, lambda cell: numbers.money(self.decimal(cell), signed))

    def choice(self, column: Column, choices: Iterable[str]) -> str | None:
        """One of the choices, in any letter case."""
        known = {key_of(choice): choice for choice in choices}

        def parse(cell: Cell) -> str:
            if (key := key_of(text_of(cell))) not in known:
                listed = ", ".join(known.values())
                raise ValueError(f"expected one of {listed}, found {quoted(text_of(cell))}")
            return known[key]

        return self.read(column, parse)
