"""What MS Project and Primavera files have in common, in their own dates and minutes."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from bidplan.formats.files import fault, quoted
from bidplan.formats.planners.working_time import FIRST_YEAR, LAST_YEAR, WorkingTime

# Keys of the program's own format, for which the file's format has no field.
Extras = dict[str, Any]
_MOST_DIGITS = 17  # of a cost in cents
_NUMBER = re.compile(r"[-+]?(\d{1,18}([.,]\d{0,30})?|[.,]\d{1,30})([eE][-+]?\d{1,2})?", re.ASCII)


class Constraint(NamedTuple):
    """The start (S) or the finish (F) is >=, <= or == the moment."""

    end: str
    sense: str
    moment: datetime


@dataclass
class Group:
    """A project. Nothing new starts before `start`."""

    name: str
    start: datetime
    due: datetime | None = None
    constraints: list[Constraint] = field(default_factory=list)
    extras: Extras = field(default_factory=dict)


@dataclass
class Supply:
    """A resource. Each entry of `units` holds from its moment on; None is the beginning of time."""

    name: str
    tag: str
    line: int
    units: list[tuple[datetime | None, Fraction]]
    hours: WorkingTime | None = None
    owner: str | None = None
    extras: Extras = field(default_factory=dict)


@dataclass
class Task:
    """`tag` tells it from others of its name. `start` and `finish` are the file's own plan."""

    name: str
    tag: str
    line: int
    group: str
    minutes: Fraction
    start: datetime | None = None
    finish: datetime | None = None
    hours: WorkingTime | None = None
    parent: str | None = None
    summary: bool = False
    fixed: bool = False  # it has begun, or another file plans it
    constraints: list[Constraint] = field(default_factory=list)
    cost: Decimal = Decimal(0)
    uses: dict[str, Fraction] = field(default_factory=dict)
    extras: Extras = field(default_factory=dict)


class Dependency(NamedTuple):
    """A link whose lag is `minutes` of `hours`."""

    source: str
    target: str
    type: str
    line: int
    minutes: Fraction = Fraction(0)
    hours: WorkingTime | None = None
    extras: Extras | None = None


@dataclass
class Schedule:
    """Groups, tasks and supplies are under the file's own keys. Summaries precede their tasks."""

    path: Path
    hours: WorkingTime
    groups: dict[str, Group] = field(default_factory=dict)
    tasks: dict[str, Task] = field(default_factory=dict)
    supplies: dict[str, Supply] = field(default_factory=dict)
    links: list[Dependency] = field(default_factory=list)
    start: datetime | None = None
    extras: Extras | None = None  # None unless bidplan wrote the file
    notes: list[str] = field(default_factory=list)

    def note(self, line: int | None, text: str) -> None:
        """Records something that is not carried over as it stands."""
        self.notes.append(str(fault(self.path, line, text)))


def decimal_of(text: str) -> Decimal:
    """Neither format groups digits, so a comma can only be the decimal sign."""
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"must be a number, not {quoted(text)}")
    value = Decimal(text.replace(",", "."))
    if abs(value) >= 10**_MOST_DIGITS:
        raise ValueError(f"must have at most {_MOST_DIGITS} digits, not {quoted(text)}")
    return value


def moment_of(text: str) -> datetime:
    """The time on the planner's clock: a time zone is ignored."""
    try:
        moment = datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        raise ValueError(f"must be a date such as 2027-03-01T08:00, not {quoted(text)}") from None
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise ValueError(f"must lie in the years {FIRST_YEAR} to {LAST_YEAR}, not in {moment.year}")
    return moment
