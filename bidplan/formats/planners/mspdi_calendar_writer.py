"""Writes a calendar of MS Project XML."""

from datetime import time, timedelta

from bidplan.formats.planners.clock import FIRST_DAY, LAST_DAY
from bidplan.formats.planners.working_time import DAY, Shifts, WorkingTime, midnight
from bidplan.formats.planners.xml_text import Items


def calendar(hours: WorkingTime) -> Items:
    """All of its exceptions are days off."""
    week: Items = [("WeekDay", _weekday(k + 1, hours.week[k - 1])) for k in range(7)]
    exceptions: Items = []
    for day in sorted(day for day in hours.exceptions if FIRST_DAY <= day <= LAST_DAY):
        last_minute = midnight(day) + timedelta(minutes=DAY - 1)
        span = ("TimePeriod", [("FromDate", midnight(day)), ("ToDate", last_minute)])
        once = [("EnteredByOccurrences", 0), span, ("Occurrences", 1), ("Name", "Holiday")]
        exceptions.append(("Exception", [*once, ("Type", 1), ("DayWorking", 0)]))
        week.append(("WeekDay", [("DayType", 0), ("DayWorking", 0), span]))  # for older readers
    return [
        ("UID", 1),
        ("Name", hours.name),
        ("IsBaseCalendar", 1),
        ("BaseCalendarUID", -1),
        ("WeekDays", week),
        ("Exceptions", exceptions or None),
    ]


def _weekday(kind: int, shifts: Shifts) -> Items:
    times = [
        ("WorkingTime", [("FromTime", _time(begin)), ("ToTime", _time(end))])
        for begin, end in shifts
    ]
    return [("DayType", kind), ("DayWorking", int(bool(shifts))), ("WorkingTimes", times or None)]


def _time(minute: int) -> time:
    return time(*divmod(minute % DAY, 60))
