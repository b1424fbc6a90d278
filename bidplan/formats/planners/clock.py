"""Gives a program's periods times of day, for a file that counts in minutes."""

from datetime import date, datetime, timedelta
from fractions import Fraction
from pathlib import Path

from bidplan.formats.files import fault
from bidplan.formats.planners.working_time import DAY, OFFICE_DAY, WorkingTime, length, midnight
from bidplan.protocol.calendar import WEEKDAYS, Calendar

FIRST_DAY, LAST_DAY = date(1984, 1, 1), date(2149, 12, 31)  # of MS Project
_OFFICE_MINUTES, _MORNING = length(OFFICE_DAY), OFFICE_DAY[0][0]


class Clock:
    """The day has 8 hours, unless its periods are better read as hours: 7, 10 or 24 of them."""

    def __init__(self, calendar: Calendar, path: Path) -> None:
        self.calendar, self.path = calendar, path
        per_day = calendar.periods_per_day
        hourly = 5 <= per_day <= 24 and per_day != 16
        self.minutes = 60 if hourly else max(_OFFICE_MINUTES // per_day, 1)
        day = self.minutes * per_day
        begin = _MORNING if _MORNING + day < DAY else 0
        shifts = OFFICE_DAY if day == _OFFICE_MINUTES else ((begin, begin + day),)
        week = tuple(shifts if name in calendar.workdays else () for name in WEEKDAYS)
        self.hours = WorkingTime("Standard", week, dict.fromkeys(calendar.holidays, ()))
        self._days: dict[int, date] = {}

    def day(self, period: int) -> date:
        if period not in self._days:
            day = self._days[period] = self.calendar._day_of(period)
            if not FIRST_DAY <= day < LAST_DAY:
                years = f"MS Project's dates run from {FIRST_DAY.year} to {LAST_DAY.year}"
                cause = f"period {period} falls in {day.year}, and {years}"
                raise fault(self.path, None, f"{cause}; change the calendar or the format")
        return self._days[period]

    def _end_of(self, period: int) -> datetime:
        worked = (period % self.calendar.periods_per_day + 1) * self.minutes
        return self.hours.after(midnight(self.day(period)), Fraction(worked))

    def start(self, time: int) -> datetime:
        """When work that starts at this time begins."""
        worked = time % self.calendar.periods_per_day * self.minutes
        first_minute = self.hours.after(midnight(self.day(time)), Fraction(worked + 1))
        return first_minute - timedelta(minutes=1)

    def finish(self, time: int) -> datetime:
        """When work that finishes at this time ends: the evening before, not the morning after."""
        return self._end_of(time - 1) if time > 0 else self.start(0)

    def span(self, start: int, finish: int) -> tuple[datetime, datetime]:
        """A milestone ends the period before it, as in a result's dates."""
        end = self.finish(finish)
        return (self.start(start) if finish > start else end), end

    def change(self, time: int) -> datetime:
        """When a capacity changes: at midnight, unless it does so within a day."""
        within = time % self.calendar.periods_per_day
        return self.start(time) if within else midnight(self.day(time))

    def duration(self, periods: Fraction | int) -> str:
        minutes, seconds = divmod(round(periods * self.minutes * 60), 60)
        return f"PT{minutes // 60}H{minutes % 60}M{seconds}S"
