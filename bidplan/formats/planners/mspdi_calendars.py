"""The calendars of MS Project XML, with their bases, work weeks and recurring exceptions."""

from calendar import monthrange
from collections.abc import Iterator
from datetime import date, timedelta

from bidplan.formats.files import quoted
from bidplan.formats.planners.mspdi_fields import Fields
from bidplan.formats.planners.working_time import (
    OFFICE_DAY,
    OFFICE_WEEK,
    Shifts,
    WorkingTime,
    shifts_of,
)
from bidplan.protocol import limits

_YEARLY, _MONTHLY, _WEEKLY, _BY_POSITION = (2, 3), (4, 5), 6, (3, 5)
_EVERY_FEW_DAYS, _WEEKDAYS_ONLY = 7, 8
_MOST_DAYS = 2_000_000


class Calendars:
    """Reads each calendar when it is first asked for."""

    def __init__(self, project: Fields) -> None:
        self._listed = {one.text("UID"): one for one in project.each("Calendars", "Calendar")}
        self._read: dict[str, WorkingTime] = {}
        self._days = 0

    def main(self, uid: str) -> WorkingTime:
        bases = (key for key, one in self._listed.items() if one.flag("IsBaseCalendar"))
        return self.get(uid) or self.get(next(bases, "")) or WorkingTime("Standard")

    def get(self, uid: str, depth: int = 0) -> WorkingTime | None:
        if uid in self._listed and uid not in self._read:
            self._read[uid] = self._calendar(self._listed[uid], depth)
        return self._read.get(uid)

    def _calendar(self, fields: Fields, depth: int) -> WorkingTime:
        name = fields.text("Name")
        if depth > limits.MAX_NESTING:
            raise fields.element.fault(f"calendar {quoted(name)} is based on itself")
        is_base = fields.flag("IsBaseCalendar")
        base = None if is_base else self.get(fields.text("BaseCalendarUID"), depth + 1)
        weekdays = fields.each("WeekDays", "WeekDay")
        own_week = _week(weekdays)
        usual = base.week if base else OFFICE_WEEK
        week = tuple(own_week.get(k, shifts) for k, shifts in enumerate(usual))
        exceptions: dict[date, Shifts] = {}
        for period in fields.each("WorkWeeks", "WorkWeek"):
            changed = _week(period.each("WeekDays", "WeekDay") + period.each("WeekDay"))
            days = (day for day in self._span(period) if day.weekday() in changed)
            exceptions |= {day: changed[day.weekday()] for day in days}
        # Since 2007 exceptions have their own list; files repeat them as weekdays of type 0.
        for entry in weekdays:
            if not entry.choice("DayType", range(8), 0):
                exceptions |= dict.fromkeys(self._span(entry), _shifts(entry))
        for entry in fields.each("Exceptions", "Exception"):
            exceptions |= dict.fromkeys(_recurring(entry, self._span(entry)), _shifts(entry))
        if base and not exceptions and week == base.week:
            return base
        inherited = base.exceptions if base else {}
        self._count(fields, len(inherited))
        return WorkingTime(name, week, inherited | exceptions, fields.line)

    def _span(self, entry: Fields) -> list[date]:
        for period in entry.each("TimePeriod"):
            first, last = period.moment("FromDate"), period.moment("ToDate")
            if first and last:
                count = (last.date() - first.date()).days + 1
                self._count(entry, max(count, 0))
                return [first.date() + timedelta(k) for k in range(count)]
        return []

    def _count(self, entry: Fields, days: int) -> None:
        self._days += days
        if self._days > _MOST_DAYS:
            cause = f"the calendars' exceptions span more than the limit of {_MOST_DAYS:,} days"
            raise entry.element.fault(cause)


def _shifts(entry: Fields) -> Shifts:
    times = entry.each("WorkingTimes", "WorkingTime")
    if not entry.flag("DayWorking", default=bool(times)):
        return ()
    spans = [(one.clock("FromTime"), one.clock("ToTime")) for one in times]
    return shifts_of((a, b) for a, b in spans if a is not None and b is not None) or OFFICE_DAY


def _week(entries: list[Fields]) -> dict[int, Shifts]:
    """The file counts from 1 for Sunday, and the result from 0 for Monday."""
    kinds = [(entry.choice("DayType", range(8), 0), entry) for entry in entries]
    return {(kind - 2) % 7: _shifts(entry) for kind, entry in kinds if kind}


def _recurring(entry: Fields, days: list[date]) -> Iterator[date]:
    """The days of an exception's span on which it falls."""
    kind, every = entry.choice("Type", range(10), 1), max(int(entry.number("Period", 1)), 1)
    if not days:
        return
    first = days[0]
    if kind in _YEARLY + _MONTHLY:
        for year, month in sorted({(day.year, day.month) for day in days}):
            if kind in _YEARLY:
                falls = month == entry.choice("Month", range(12), 0) + 1
            else:
                falls = ((year - first.year) * 12 + month - first.month) % every == 0
            if falls and first <= (day := _in_month(entry, kind, year, month)) <= days[-1]:
                yield day
    elif kind == _WEEKLY:
        mask, sunday = int(entry.number("DaysOfWeek")), first - timedelta(first.isoweekday() % 7)
        for day in days:
            if mask >> day.isoweekday() % 7 & 1 and (day - sunday).days // 7 % every == 0:
                yield day
    elif kind == _WEEKDAYS_ONLY:
        yield from [day for day in days if day.weekday() < 5][::every]
    else:
        yield from days[:: every if kind == _EVERY_FEW_DAYS else 1]


def _in_month(entry: Fields, kind: int, year: int, month: int) -> date:
    days = [date(year, month, k + 1) for k in range(monthrange(year, month)[1])]
    if kind not in _BY_POSITION:
        return days[min(entry.choice("MonthDay", range(1, 32), 1), len(days)) - 1]
    item = entry.choice("MonthItem", range(10), 0)  # any day, weekday, weekend day, Sunday, ...
    weekdays = {0: range(7), 1: range(5), 2: range(5, 7)}.get(item, [(item - 4) % 7])
    position = entry.choice("MonthPosition", range(5), 0)
    return [day for day in days if day.weekday() in weekdays][-1 if position == 4 else position]
