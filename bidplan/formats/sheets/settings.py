"""The sheets Settings, Holidays and Projects: the calendar, and dates, bonuses and penalties."""

import re
from datetime import date
from typing import Any, get_args

from bidplan.formats import dates
from bidplan.formats.files import quoted
from bidplan.formats.hints import NO_START, Hints, hinted_calendar
from bidplan.formats.sheets import numbers
from bidplan.formats.sheets.book import VERSION, Book, Cell, Place, Sheet, text_of
from bidplan.formats.sheets.layout import CHARGES, HOLIDAYS, SETTINGS, Layout, key_of
from bidplan.formats.sheets.table import Row, Table, fits, open_table
from bidplan.formats.sheets.times import Times
from bidplan.protocol.calendar import Calendar
from bidplan.protocol.errors import InputError
from bidplan.protocol.model import Objective


class Settings(Row):
    """Rows of a name and a value, read as if they were one row under those names."""

    def __init__(self, book: Book, sheets: list[Sheet], layout: Layout = SETTINGS) -> None:
        table = Table(book, Sheet(None, {}), layout)
        super().__init__(table, 0, {})
        self._places: list[Place] = []
        self.holidays: list[int] = []
        for sheet in sheets:
            for number, cells in sheet.rows.items():
                self._add(sheet, number, sorted(cells.items()))

    def _add(self, sheet: Sheet, number: int, cells: list[tuple[int, Cell]]) -> None:
        (first, label), *values = cells
        if not values or not isinstance(label, str) or label.startswith("#"):
            return
        layout = self.table.layout
        key, place = layout.lookup().get(key_of(label)), Place(sheet, number, first)
        if key is None and key_of(label) not in ("setting", "key"):
            hint = self.table.book.suggestion(label, map(layout.heading, layout.columns))
            self.table.book.fault(place, f"there is no setting {quoted(label)}{hint}")
        elif key in self.table.columns:
            self.table.book.fault(place, f"{quoted(label)} is set twice; remove one")
        elif key:
            for column, value in values if key == "holidays" else values[:1]:
                self._places.append(Place(sheet, number, column, label))
                self.cells[len(self._places)] = value
                if key == "holidays":
                    self.holidays.append(len(self._places))
                else:
                    self.table.columns[key] = len(self._places)

    def place(self, column: str | int) -> Place:
        return self._places[(self._position(column) or 1) - 1]


def require_version(row: Row) -> None:
    """Refuses a later format before its new columns can be taken for misspellings."""
    if row.amount("format_version") not in (None, VERSION):
        cause = f"this bidplan reads format version {VERSION}; a later file needs a later release"
        raise InputError(f"{row.table.book.path}{row.place('format_version')}: {cause}")


def _listed_days(book: Book, cell: Cell) -> list[date]:
    if not isinstance(cell, str):
        return [book.day(cell)]
    days = []
    for part in re.split(r"[;\n]|,(?! *\d{4} *(?:$|[,;\n]))", cell):
        if part.strip():
            days += dates.days_between(*map(book.day, dates.ends(part)))
    return days


def _holidays(book: Book, sheet: Sheet | None) -> list[date]:
    if sheet and not fits(sheet, HOLIDAYS):  # a plain list: the dates are the first column
        top, *_ = sheet.rows
        first = min(column for cells in sheet.rows.values() for column in cells)
        title = sheet.rows[top].get(first)
        rows = dict(sheet.rows)
        if not isinstance(title, str) or re.search(r"\d\D+\d", title):
            top = 0
        rows[top] = {first: HOLIDAYS.heading("from"), first + 1: HOLIDAYS.heading("name")}
        sheet.rows.clear()
        sheet.rows.update(sorted(rows.items()))
    days: list[date] = []
    for row in open_table(book, sheet, HOLIDAYS):
        listed = row.read("from", lambda cell: _listed_days(book, cell), needed=True)
        days += listed or []
        if listed and (last := row.read("to", book.day)):
            try:
                days += dates.days_between(listed[-1], last)
            except ValueError as error:
                row.fault("to", str(error))
    return days


def read_calendar(settings: Settings, holidays: Sheet | None, hints: Hints) -> Calendar | None:
    book = settings.table.book
    stated: Any = settings.choice("date_order", get_args(dates.DateOrder))
    book.stated_order = hints.date_order or stated
    days = _holidays(book, holidays)
    for column in settings.holidays:
        days += settings.read(column, lambda cell: _listed_days(book, cell)) or []
    given = {
        "workdays": settings.read("workdays", lambda cell: dates.parse_week(text_of(cell))),
        "periods_per_day": settings.read(
            "periods_per_day", lambda cell: numbers.whole(settings.decimal(cell), 1, 1440)
        ),
        "holidays": sorted(set(days)),
    }
    start = hints.start or settings.read("start", book.day)
    if start is None and settings.has("start"):
        start = date(2000, 1, 1)  # its fault is recorded, and the other dates are not to blame
    if start is None:
        if any(given.values()):
            sheet = holidays if days and holidays else settings.place(1).sheet
            book.note(Place(sheet), f"the working week and holidays are not used; {NO_START}")
        return hinted_calendar(None, hints, book.path)
    calendar = Calendar.model_validate({"start": start} | {k: v for k, v in given.items() if v})
    return hinted_calendar(calendar, hints, book.path)


def read_terms(row: Row, times: Times, prefix: str = "") -> dict[str, Any]:
    """The dates, bonuses and penalties of a project or of the program."""
    terms = {
        "release": times.beginning(row, f"{prefix}release"),
        "due": times.end(row, f"{prefix}due"),
        "deadline": times.end(row, f"{prefix}deadline"),
    } | {key: row.money(prefix + key) for key in CHARGES}
    for key in CHARGES:
        if terms[key] and not row.has(f"{prefix}due"):
            cause = "a bonus or a penalty needs a due date beside it; 0 counts from the start"
            row.fault(prefix + key, cause)
    return {key: value for key, value in terms.items() if value is not None}


def read_head(settings: Settings, times: Times) -> dict[str, Any]:
    """The program's own keys."""
    head = {
        "name": settings.text("name"),
        "objective": settings.choice("objective", get_args(Objective)),
        "calendar": times.calendar,
    }
    return {key: value for key, value in head.items() if value} | read_terms(settings, times)
