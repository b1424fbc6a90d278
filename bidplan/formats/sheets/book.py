"""A workbook or a CSV file as cells, and all that is found wrong with them."""

import warnings
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from bidplan.formats import dates
from bidplan.formats.files import ConversionWarning, quoted
from bidplan.formats.sheets.layout import DATE_HEADINGS, HOLIDAYS, SETTINGS, key_of
from bidplan.protocol.errors import InputError, suggestion

VERSION = 1
MOST_FAULTS = 1000
MAX_CELLS = 20_000_000
_MOST_SUGGESTIONS = 50  # the search for a nearest name is slow
# What a date from 2000 to 2099 turns into when its cell loses its format.
SERIALS = range(36526, 73051)
_SERIAL_ZERO = date(1899, 12, 30).toordinal()


class Unreadable(NamedTuple):
    """A cell that holds no value, such as a formula that failed."""

    cause: str


Cell = str | Decimal | date | Unreadable
Cells = dict[int, Cell]


class Sheet(NamedTuple):
    """The cells that are not empty, by row and column, each counted from 1. CSV has no name."""

    name: str | None
    rows: dict[int, Cells]


class Place(NamedTuple):
    sheet: Sheet
    row: int | None = None
    column: int | None = None
    heading: str | None = None

    def __str__(self) -> str:
        parts = [f", sheet {quoted(self.sheet.name)}"] if self.sheet.name else []
        if self.row:
            parts.append(f", row {self.row}")
        if self.column:
            parts.append(f", column {letters(self.column)}")
            parts.append(f" ({quoted(self.heading)[1:-1]})" if self.heading else "")
        return "".join(parts)


def letters(column: int) -> str:
    """A column as spreadsheets name it."""
    before, last = divmod(column - 1, 26)
    return (letters(before) if before else "") + chr(ord("A") + last)


def text_of(cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        raise ValueError(cell.cause)
    return f"{cell:f}" if isinstance(cell, Decimal) else str(cell)


class Book:
    """Reading goes on after a fault, so that the user learns of all of them at once."""

    def __init__(self, path: Path, sheets: list[Sheet], separator: str | None = None) -> None:
        self.path = path
        self.sheets = sheets
        self.separator = separator
        self.stated_order: dates.DateOrder | None = None
        self._faults: dict[tuple[int, int, int, str], None] = {}
        self._notes: dict[str, None] = {}

    def _date_texts(self) -> Iterator[str]:
        """Only from where dates belong: an outline number such as 1.13.20 proves nothing."""
        for sheet in self.sheets:
            is_calendar = SETTINGS.is_called(sheet.name) or HOLIDAYS.is_called(sheet.name)
            dated = set()
            for cells in sheet.rows.values():
                for column, cell in cells.items():
                    if not isinstance(cell, str):
                        continue
                    if is_calendar or column in dated:
                        yield cell
                    elif key_of(cell) in DATE_HEADINGS:
                        dated.add(column)

    @cached_property
    def _shown_order(self) -> dates.DateOrder | None:
        shown = {dates.order_shown_by(text) for text in set(self._date_texts())} - {None}
        return shown.pop() if len(shown) == 1 else None

    def day(self, cell: Cell) -> date:
        """One date that can be read only one way settles day and month for the whole file."""
        if isinstance(cell, date):
            return cell
        text = text_of(cell)
        if text.isdecimal() and len(text) == 5 and int(text) in SERIALS:
            return date.fromordinal(_SERIAL_ZERO + int(text))
        try:
            return dates.parse_date(text, self.stated_order)
        except ValueError:
            if self.stated_order or not dates.is_date(text):
                raise
        return dates.parse_date(text, self._shown_order)

    def suggestion(self, name: str, names: Iterable[str]) -> str:
        return suggestion(name[:100], names) if len(self._faults) < _MOST_SUGGESTIONS else ""

    def fault(self, place: Place, cause: str) -> None:
        position = next(k for k, sheet in enumerate(self.sheets) if sheet is place.sheet)
        message = f"{self.path}{place}: {cause}"
        self._faults[position, place.row or 0, place.column or 0, message] = None
        if len(self._faults) >= MOST_FAULTS:
            self.stop_if_faulty()

    def note(self, place: Place, remark: str) -> None:
        self._notes[f"{self.path}{place}: {remark}"] = None

    def stop_if_faulty(self) -> None:
        lines = [message for *_, message in sorted(self._faults)]
        if len(lines) >= MOST_FAULTS:
            lines.append(f"... reading stopped after {MOST_FAULTS:,} faults")
        if lines:
            raise InputError("\n".join(lines))

    def close(self) -> None:
        """Raises every fault, or else gives the warnings."""
        self.stop_if_faulty()
        for note in self._notes:
            warnings.warn(note, ConversionWarning, stacklevel=2)
