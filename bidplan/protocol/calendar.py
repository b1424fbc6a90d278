"""The calendar that turns periods into dates. Periods count working time only."""

from bisect import bisect_left
from datetime import date, timedelta
from functools import cached_property
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, PlainSerializer, model_validator

from bidplan.protocol.errors import ModelError, suggestion
from bidplan.protocol.values import Record, Whole

Weekday = Literal["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


def _plain_date(value: Any) -> Any:
    """Left to itself, pydantic would take a number for seconds since 1970."""
    try:
        return value if isinstance(value, date) else date.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError(f"expected a date such as 2027-03-25, found {str(value)[:60]!r}") from None


Day = Annotated[date, BeforeValidator(_plain_date), PlainSerializer(date.isoformat)]


class Calendar(Record):
    """Period 0 begins the first working day on or after `start`."""

    start: Day
    workdays: tuple[Weekday, ...] = Field(WEEKDAYS[:5], min_length=1)
    holidays: tuple[Day, ...] = ()
    periods_per_day: Whole = Field(1, ge=1, le=1440)
    """8 makes a period an hour of an eight-hour day."""

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key in data.keys() - cls.model_fields.keys() if isinstance(data, dict) else ():
            raise ModelError(f"unknown key{suggestion(str(key)[:60], cls.model_fields)}", (key,))
        return data

    @cached_property
    def _week(self) -> list[int]:
        return sorted({WEEKDAYS.index(day) for day in self.workdays})

    @cached_property
    def _days_off(self) -> list[date]:
        return sorted({day for day in self.holidays if day.weekday() in self._week})

    def _working_days_before(self, day: date) -> int:
        """Counted from 1 January of the year 1, a Monday."""
        weeks, rest = divmod(day.toordinal() - 1, 7)
        listed = weeks * len(self._week) + bisect_left(self._week, rest)
        return listed - bisect_left(self._days_off, day)

    def _period_of(self, day: date) -> int:
        """The first period of that day, or of the next working day. Negative before the start."""
        days = self._working_days_before(day) - self._working_days_before(self.start)
        return days * self.periods_per_day

    def _period_after(self, day: date) -> int:
        """The time at which that day ends."""
        return self._period_of(min(day, date.max - timedelta(1)) + timedelta(1))

    def _day_of(self, period: int) -> date:
        """The day in which a period lies, or the last date that there is."""
        days = range(self.start.toordinal(), date.max.toordinal())
        ended = bisect_left(days, period + 1, key=lambda n: self._period_after(date.fromordinal(n)))
        return date.fromordinal(days.start + ended)

    def _dates(self, start: int, finish: int) -> tuple[date, date]:
        """The first and the last day of [start, finish). A milestone ends the period before it."""
        last = self._day_of(max(finish - 1, 0))
        return (self._day_of(start) if finish > start else last), last
