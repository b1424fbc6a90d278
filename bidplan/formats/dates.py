"""Dates and working weeks as people spell them. Each function raises ValueError with the cause."""

import re
from datetime import date
from typing import Literal

from bidplan.formats.files import quoted
from bidplan.protocol.calendar import WEEKDAYS, Weekday

DateOrder = Literal["dmy", "mdy"]

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ?")
_CLOCK = re.compile(r"(t|,? )\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?$")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b( of\b)?")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/. ] ?(\d\d?)[-/. ] ?(\d\d?)\.?|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d)\.?")
_RANGE = re.compile(r"\s*\.{2,3}\s*|\s+(?:to|until|-)\s+|\s*[\u2013\u2014]\s*", re.IGNORECASE)


def _bare(text: str) -> str:
    """Without the weekday, the time of day and the endings of ordinals."""
    plain = " ".join(text[:80].lower().split())
    return _ORDINAL.sub("", _CLOCK.sub("", _WEEKDAY.sub("", plain)))


def _day(year: str, month: str | int, day: str) -> date | None:
    try:
        return date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    except ValueError:
        return None


def _with_month_name(text: str) -> date | None:
    words, numbers = re.findall(r"[^\W\d]+", text), re.findall(r"[0-9]+", text)
    if len(words) != 1 or len(words[0]) < 3 or len(numbers) != 2:
        return None
    month = next((k for k, name in enumerate(_MONTHS, 1) if name.startswith(words[0])), None)
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return _day(year, month, day) if month and len(year) in (2, 4) and len(day) <= 2 else None


def _readings(text: str) -> tuple[date | None, date | None]:
    """The date if the day comes before the month, and if it comes after."""
    text = _bare(text)
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = match.groups()
        return _day(year, second, first), _day(year, first, second)
    if match := _YEAR_FIRST.fullmatch(text):
        day = _day(*filter(None, match.groups()))
    else:
        day = _with_month_name(text)
    return day, day


def is_date(text: str) -> bool:
    return any(_readings(text))


def order_shown_by(text: str) -> DateOrder | None:
    """The order that a date proves, as 25/03/2027 does."""
    day_first, month_first = _readings(text)
    if bool(day_first) == bool(month_first):
        return None
    return "dmy" if day_first else "mdy"


def parse_date(text: str, order: DateOrder | None) -> date:
    day_first, month_first = _readings(text)
    if order and (day := day_first if order == "dmy" else month_first):
        return day
    if day_first and month_first and day_first != month_first:
        raise ValueError(
            f"{quoted(text)} may be {spelled(day_first)} or {spelled(month_first)}; "
            f"pass --date-order dmy or mdy, or write it like {day_first}"
        )
    if not (day := day_first or month_first):
        raise ValueError(f"expected a date such as 2027-03-25, found {quoted(text)}")
    if order:
        raise ValueError(f"{quoted(text)} is no date in the order {order}; write it like {day}")
    return day


def spelled(day: date) -> str:
    return f"{day.day} {_MONTHS[day.month - 1].title()} {day.year}"


def ends(text: str) -> tuple[str, str]:
    """Both ends of `FROM..TO`. One value is both."""
    first, *rest = _RANGE.split(text.strip(), maxsplit=1)
    return first, rest[0] if rest else first


def days_between(first: date, last: date) -> list[date]:
    """Both ends included."""
    if last < first:
        raise ValueError(f"{last} is before {first}; put the earlier date first")
    if (last - first).days > 3660:
        raise ValueError(f"{first} to {last} is more than ten years of holidays; check the years")
    return [date.fromordinal(n) for n in range(first.toordinal(), last.toordinal() + 1)]


def parse_days(text: str, order: DateOrder | None) -> list[date]:
    """One date, or each day of `FROM..TO`."""
    first, last = ends(text)
    return days_between(parse_date(first, order), parse_date(last, order))


def parse_week(text: str) -> tuple[Weekday, ...]:
    """`Mon-Fri`, `Sunday to Thursday` or `Mon, Wed, Fri`."""
    joined = re.sub(r" ?(\.\.|[-\u2013\u2014]|\bto\b) ?", "-", " ".join(text.lower().split()))
    parts = [part.split("-") for part in re.findall(r"[^,;/+&. ]+", joined) if part != "and"]
    week: set[int] = set()
    for part in parts:
        days = [k for word in part for k, day in enumerate(_DAYS) if day.startswith(word)]
        if not len(days) == len(part) <= 2:
            week.clear()
            break
        week.update((days[0] + k) % 7 for k in range((days[-1] - days[0]) % 7 + 1))
    if not week:
        raise ValueError(f"expected days such as Mon-Fri or Mon,Wed,Sat, found {quoted(text)}")
    return tuple(WEEKDAYS[k] for k in sorted(week))
