"""The values of MS Project XML, and the line of a note in which bidplan keeps what else it has."""

import json
import re
from collections.abc import Callable, Collection
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from bidplan.formats.files import quoted
from bidplan.formats.planners.schedule import Extras, decimal_of, moment_of
from bidplan.formats.xml_tree import Element

T = TypeVar("T")
LINK_TYPES = ("FF", "FS", "SF", "SS")
MARK = "bidplan: "

_AMOUNT = r"(?:(\d{{1,12}}(?:\.\d{{1,20}})?){})?"
_SPAN = re.compile(
    "P(?:0+Y)?(?:0+M)?{}(?:T{}{}{})?".format(*(_AMOUNT.format(unit) for unit in "DHMS")), re.ASCII
)
_CLOCK = re.compile(r"([01]?\d|2[0-4]):([0-5]\d)(:[\d.]*)?", re.ASCII)
_TRUTH = {"1": True, "true": True, "0": False, "false": False}
# What the readers look at themselves. The model checks the other keys.
_SHAPES = {"name": str, "mode": str, "owner": int, "links": list, "periods_per_day": int}


def _minutes(text: str) -> Fraction:
    if not (match := _SPAN.fullmatch(text)):
        raise ValueError(f"must be a duration such as PT8H0M0S, not {quoted(text)}")
    days, hours, minutes, seconds = (Fraction(part or 0) for part in match.groups())
    return (days * 24 + hours) * 60 + minutes + seconds / 60


def _clock(text: str) -> int:
    if not (match := _CLOCK.fullmatch(text)):
        raise ValueError(f"must be a time such as 08:00:00, not {quoted(text)}")
    return min(int(match[1]) * 60 + int(match[2]), 1440)


def _truth(text: str) -> bool:
    if text.lower() not in _TRUTH:
        raise ValueError(f"must be 0 or 1, not {quoted(text)}")
    return _TRUTH[text.lower()]


class Fields:
    """An element's children by tag. One that is absent or empty has the default value."""

    def __init__(self, element: Element) -> None:
        self.element, self.line = element, element.line
        self._children = {child.tag: child for child in element.children}

    def each(self, *tags: str) -> list["Fields"]:
        found = [self.element]
        for tag in tags:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return [Fields(element) for element in found]

    def _value(self, tag: str, parse: Callable[[str], T]) -> T | None:
        child = self._children.get(tag)
        if child is None or not child.text:
            return None
        try:
            return parse(child.text)
        except ValueError as error:
            raise child.fault(f"<{tag}> {error}") from None

    def text(self, tag: str) -> str:
        return self._value(tag, str) or ""

    def key(self, tag: str) -> str:
        if not self.text(tag):
            raise self.element.fault(f"<{self.element.tag}> lacks its <{tag}>; add it")
        return self.text(tag)

    def flag(self, tag: str, default: bool = False) -> bool:
        value = self._value(tag, _truth)
        return default if value is None else value

    def number(self, tag: str, default: int = 0) -> Decimal:
        value = self._value(tag, decimal_of)
        return Decimal(default) if value is None else value

    def units(self, tag: str) -> Fraction:
        value = self.number(tag, 1)
        if value < 0:
            raise self._children[tag].fault(f"<{tag}> must be at least 0, not {value}")
        return round(Fraction(value), 6)

    def choice(self, tag: str, choices: range, default: int) -> int:
        value = self.number(tag, default)
        if value != int(value) or int(value) not in choices:
            cause = f"<{tag}> must be a whole number from {choices[0]} to {choices[-1]}"
            raise self._children[tag].fault(f"{cause}, not {value}")
        return int(value)

    def moment(self, tag: str) -> datetime | None:
        return None if self.text(tag) == "NA" else self._value(tag, moment_of)

    def minutes(self, tag: str) -> Fraction | None:
        return self._value(tag, _minutes)

    def clock(self, tag: str) -> int | None:
        return self._value(tag, _clock)

    def extras(self, kinds: Collection[str]) -> tuple[str | None, Extras]:
        """What bidplan wrote into the notes: the kind of thing that this is, and its keys."""
        for line in self.text("Notes").splitlines():
            if line.startswith(MARK + "{"):
                try:
                    ((kind, extras),) = json.loads(line[len(MARK) :], parse_float=Decimal).items()
                except (ValueError, RecursionError):
                    kind = extras = None
                if kind in kinds and _well_formed(extras):
                    return kind, extras
                cause = f"the line {quoted(line)} of the notes is damaged; mend or remove it"
                raise self._children["Notes"].fault(cause)
        return None, {}


def _well_formed(extras: Any) -> bool:
    return (
        isinstance(extras, dict)
        and all(type(extras[key]) is _SHAPES[key] for key in extras.keys() & _SHAPES.keys())
        and 1 <= extras.get("periods_per_day", 1) <= 1440
        and all(
            isinstance(link, dict) and "from" in link and link.get("type") in LINK_TYPES
            for link in extras.get("links", [])
        )
    )


def note_of(kind: str, extras: Extras) -> str:
    """In ASCII, which no code page or tidying of spaces changes."""
    return MARK + json.dumps({kind: extras})
