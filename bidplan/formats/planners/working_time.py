"""A planner's calendar: the hours worked on each weekday and on exceptional dates."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import cached_property

from bidplan.protocol.calendar import WEEKDAYS, Calendar

DAY = 1440
Shifts = tuple[tuple[int, int], ...]  # from and to, in minutes after midnight
OFFICE_DAY: Shifts = ((480, 720), (780, 1020))
OFFICE_WEEK = (OFFICE_DAY,) * 5 + ((), ())
FIRST_YEAR, LAST_YEAR = 1899, 2200


def shifts_of(spans: Iterable[tuple[int, int]]) -> Shifts:
    """Both tools write the midnight that ends a shift as 00:00."""
    return tuple(sorted((begin, end if end > begin else DAY) for begin, end in spans))


def length(shifts: Shifts) -> int:
    return sum(end - begin for begin, end in shifts)


def midnight(day: date) -> datetime:
    return datetime.combine(day, time())


@dataclass
class WorkingTime:
    name: str
    week: tuple[Shifts, ...] = OFFICE_WEEK  # from Monday
    exceptions: dict[date, Shifts] = field(default_factory=dict)
    line: int | None = None

    def on(self, day: date) -> Shifts:
        return self.exceptions.get(day, self.week[day.weekday()])

    @cached_property
    def day_minutes(self) -> int:
        """The commonest length of a working day; 0 if there is none."""
        lengths = Counter(length(shifts) for shifts in self.week if shifts)
        return max(lengths, key=lambda minutes: (lengths[minutes], minutes), default=0)

    def same_as(self, other: "WorkingTime", since: date) -> bool:
        days = (day for day in (*self.exceptions, *other.exceptions) if day >= since)
        return self.week == other.week and all(self.on(day) == other.on(day) for day in days)

    def share_worked(self, moment: datetime) -> Fraction:
        """How much of its day's work lies before a moment."""
        shifts, minute = self.on(moment.date()), moment.hour * 60 + moment.minute
        worked = sum(min(end, minute) - begin for begin, end in shifts if begin < minute)
        return Fraction(worked, length(shifts) or 1)

    def after(self, moment: datetime, minutes: Fraction) -> datetime:
        """When that much work ends, or the end of the last year that is read."""
        day, minute = moment.date(), moment.hour * 60 + moment.minute
        while day.year <= LAST_YEAR:
            for begin, end in self.on(day):
                begin = max(begin, minute)
                if begin < end and minutes <= end - begin:
                    return midnight(day) + timedelta(minutes=float(begin + minutes))
                minutes -= max(end - begin, 0)
            day, minute = day + timedelta(1), 0
        return midnight(day)

    def calendar(self, start: date, periods_per_day: int) -> Calendar:
        """The whole days of this calendar."""
        days_off = (day for day, shifts in self.exceptions.items() if not shifts and day >= start)
        return Calendar(
            start=start,
            workdays=tuple(day for day, shifts in zip(WEEKDAYS, self.week, strict=True) if shifts),
            holidays=tuple(sorted(day for day in days_off if self.week[day.weekday()])),
            periods_per_day=periods_per_day,
        )

    def period(self, moment: datetime, calendar: Calendar) -> Fraction:
        """A moment in a program's periods, with these hours telling the part of the day."""
        first, last = calendar._period_of(moment.date()), calendar._period_after(moment.date())
        return first + self.share_worked(moment) * (last - first)


ROUND_THE_CLOCK = WorkingTime("elapsed time", (((0, DAY),),) * 7)
