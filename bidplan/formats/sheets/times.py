"""Cells that hold time: a length such as `3 days`, or a moment as a period or a date."""

import re
from datetime import date
from decimal import Decimal

from bidplan.formats import dates
from bidplan.formats.files import quoted
from bidplan.formats.hints import NO_START
from bidplan.formats.sheets import numbers
from bidplan.formats.sheets.book import SERIALS, Cell, text_of
from bidplan.formats.sheets.table import Column, Row
from bidplan.protocol.calendar import Calendar
from bidplan.protocol.limits import MAX_TIME

_UNITS = {
    spelling: spellings.split()[0]
    for spellings in (
        "periods period p",
        "days day d dy dys wd workdays",
        "weeks week w wk wks",
        "hours hour h hr hrs",
        "months month mo mon mons",
        "minutes minute min mins",
    )
    for spelling in spellings.split()
}
_WITH_UNIT = re.compile(r"(.*\d) ?([a-z]+)\.?\??", re.IGNORECASE)


def unit_in(heading: str) -> str | None:
    """The unit that a heading such as `Duration (weeks)` names."""
    return next((_UNITS[w] for w in re.findall("[a-z]+", heading.lower()) if w in _UNITS), None)


class Times:
    """`unit` is that of a bare length, if the heading of the durations names one."""

    def __init__(self, calendar: Calendar | None, unit: str | None = None) -> None:
        self.calendar = calendar
        self._unit = unit or "periods"
        self._periods_in = {"periods": 1}
        if calendar:
            day = calendar.periods_per_day
            self._periods_in |= {"days": day, "weeks": day * len(set(calendar.workdays))}
            self._periods_in |= {"hours": 1} if day in (8, 24) else {}
        else:
            self._periods_in[unit or "days"] = 1

    def length(self, row: Row, cell: Cell, least: int = 0) -> int:
        return numbers.whole(self.periods(row, cell), least, MAX_TIME)

    def periods(self, row: Row, cell: Cell) -> Decimal:
        unit = self._unit
        if isinstance(cell, str) and (match := _WITH_UNIT.fullmatch(" ".join(cell[:80].split()))):
            if match[2].lower() not in _UNITS:
                raise ValueError(f"expected working days or periods, found {quoted(cell)}")
            cell, unit = match[1], _UNITS[match[2].lower()]
        if unit not in self._periods_in:
            hint = f", or {NO_START}" if unit == "weeks" and not self.calendar else ""
            raise ValueError(f"{unit} cannot be turned into periods; write periods{hint}")
        return row.decimal(cell) * self._periods_in[unit]

    def _period_or_day(self, row: Row, cell: Cell) -> int | date:
        if isinstance(cell, date) or dates.is_date(text_of(cell)):
            if self.calendar is None:
                raise ValueError(f"a date needs a calendar; {NO_START}")
            return row.table.book.day(cell)
        if not isinstance(cell, Decimal) and not numbers.readings(text_of(cell)):
            raise ValueError(
                f"expected a period or a date such as 2027-03-25, found {quoted(cell)}"
            )
        period = numbers.whole(row.decimal(cell, True), 0, MAX_TIME)
        if self.calendar and self.calendar.periods_per_day == 1 and period in SERIALS:
            day = row.table.book.day(str(period))
            raise ValueError(f"{period} may be a period, or {day} without its format; write a date")
        return period

    def beginning(self, row: Row, column: Column, needed: bool = False) -> int | None:
        """A period, or the time at which a date begins. An earlier date than the start is 0."""

        def parse(cell: Cell) -> int:
            moment = self._period_or_day(row, cell)
            if isinstance(moment, int):
                return moment
            assert self.calendar
            return _in_range(max(0, self.calendar._period_of(moment)))

        return row.read(column, parse, needed)

    def end(self, row: Row, column: Column) -> int | None:
        """A time, or the time at which a date ends."""

        def parse(cell: Cell) -> int:
            moment = self._period_or_day(row, cell)
            if isinstance(moment, int):
                return moment
            assert self.calendar
            if moment < self.calendar.start:
                raise ValueError(f"{moment} is before the start date, {self.calendar.start}")
            return _in_range(self.calendar._period_after(moment))

        return row.read(column, parse)

    def span(self, row: Row) -> tuple[int, int] | None:
        """[first, end) for the columns From and To, which both belong to it."""
        first = row.read("from", lambda cell: self._period_or_day(row, cell), needed=True)
        last = row.read("to", lambda c: self._period_or_day(row, c)) if row.has("to") else first
        if isinstance(first, int) and isinstance(last, int) and first <= last:
            return first, last + 1
        if isinstance(first, date) and isinstance(last, date) and first <= last and self.calendar:
            return self.calendar._period_of(first), self.calendar._period_after(last)
        if first is not None and last is not None:
            row.fault("to", f"expected two dates or two periods in order, found {first} and {last}")
        return None


def _in_range(period: int) -> int:
    if period > MAX_TIME:
        raise ValueError(f"the date is more than {MAX_TIME:,} periods after the start")
    return period
