"""The calendars of an XER file, each a nest of `(0||name(key|value|...)(children))`."""

import re
from dataclasses import dataclass, field
from datetime import date, timedelta

from bidplan.formats.files import quoted
from bidplan.formats.planners.working_time import DAY, Shifts, WorkingTime, shifts_of
from bidplan.formats.planners.xer_tables import Row

_TOKEN = re.compile(r"\(\d{1,9}\|\|([^()]*)\(([^()]*)\)\(|\)\)")
_BLANK = re.compile(r"[\s\x7f]")  # P6 writes a line break as two DEL characters
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(AM|PM)?", re.ASCII | re.IGNORECASE)
_DAY_ZERO = date(1899, 12, 30)
_SUNDAY_FIRST = "2345671"


@dataclass
class _Node:
    name: str
    values: dict[str, str]
    children: list["_Node"] = field(default_factory=list)


def _nodes(text: str) -> dict[str, _Node]:
    """The first node of each name."""
    named: dict[str, _Node] = {}
    above = [_Node("", {})]
    for token in _TOKEN.finditer(_BLANK.sub("", text)):
        if token[1] is None:
            del above[max(len(above) - 1, 1) :]
            continue
        cells = token[2].split("|")
        node = _Node(token[1], dict(zip(cells[::2], cells[1::2], strict=False)))
        named.setdefault(node.name, node)
        above[-1].children.append(node)
        above.append(node)
    return named


def _minute(text: str) -> int:
    if not (match := _CLOCK.fullmatch(text)):
        raise ValueError(f"holds {quoted(text)} where a time such as 08:00 belongs")
    hour = int(match[1])
    if match[3]:
        hour = hour % 12 + 12 * (match[3].upper() == "PM")
    return min(hour * 60 + int(match[2]), DAY)


def _shifts(day: _Node) -> Shifts:
    spans = (shift.values for shift in day.children)
    return shifts_of((_minute(span.get("s", "")), _minute(span.get("f", ""))) for span in spans)


def _date(text: str) -> date:
    if not re.fullmatch("[0-9]{1,6}", text):
        raise ValueError(f"holds {quoted(text)} where the number of a day belongs")
    return _DAY_ZERO + timedelta(int(text))


def working_time(row: Row, base: Row | None) -> WorkingTime | None:
    """None if neither the calendar nor its base states a week. It inherits exceptions."""
    week, exceptions = None, {}
    for one in filter(None, (base, row)):
        nodes = _nodes(one.text("clndr_data"))
        try:
            if "DaysOfWeek" in nodes:
                days = {day.name: _shifts(day) for day in nodes["DaysOfWeek"].children}
                week = tuple(days.get(name, ()) for name in _SUNDAY_FIRST)
            for day in nodes["Exceptions"].children if "Exceptions" in nodes else ():
                exceptions[_date(day.values.get("d", ""))] = _shifts(day)
        except ValueError as error:
            raise one.fault("clndr_data", str(error)) from None
    return WorkingTime(row.text("clndr_name"), week, exceptions, row.line) if week else None
