"""What the command line adds to a program's file: capacities, a calendar and absences."""

import unicodedata
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from bidplan.formats import capacities, dates
from bidplan.formats.files import fault, quoted
from bidplan.protocol import limits
from bidplan.protocol.calendar import Calendar
from bidplan.protocol.errors import InputError, suggestion
from bidplan.protocol.model import Program, Resource

NO_START = "give a start date, with --start-date or in the file"


@dataclass(frozen=True)
class Hints:
    """Each goes before what the file says, except that holidays and absences add to it."""

    capacities: Mapping[str, int] = field(default_factory=dict)
    start: date | None = None
    workdays: str | None = None
    """Such as `Mon-Fri`."""
    holidays: tuple[str, ...] = ()
    """Each a date, or `FROM..TO`."""
    date_order: dates.DateOrder | None = None
    unavailable: tuple[str, ...] = ()
    """Each `NAME=FROM..TO`, in dates or periods, with both ends included."""


def folded(name: str) -> str:
    """A name without regard to letter case, spacing and the way its accents are stored."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


@contextmanager
def _blaming(path: Path, option: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise fault(path, None, f"{option}: {error}") from None


def hinted_calendar(calendar: Calendar | None, hints: Hints, path: Path) -> Calendar | None:
    """The file's calendar as the hints change it."""
    if not (hints.start or hints.workdays is not None or hints.holidays):
        return calendar
    given: dict[str, Any] = {
        key: getattr(calendar, key) for key in Calendar.model_fields if calendar
    }
    if hints.start:
        given["start"] = hints.start
    if "start" not in given:
        raise fault(path, None, f"--workdays and --holiday need a calendar; {NO_START}")
    if hints.workdays is not None:
        with _blaming(path, "--workdays"):
            given["workdays"] = dates.parse_week(hints.workdays)
    with _blaming(path, "--holiday"):
        days = {day for text in hints.holidays for day in dates.parse_days(text, hints.date_order)}
    return Calendar(**given | {"holidays": sorted({*given.get("holidays", ()), *days})})


def _absence(span: str, calendar: Calendar | None, hints: Hints) -> capacities.Absence:
    ends = dates.ends(span)
    if all(end.isdecimal() and len(end) < 8 for end in ends):
        first, last = map(int, ends)
        backwards, absence = last < first, capacities.Absence(first, last + 1)
    else:
        since, until = (dates.parse_date(end, hints.date_order) for end in ends)
        if calendar is None:
            raise ValueError(f"dates need a calendar; {NO_START}")
        backwards = until < since
        absence = capacities.Absence(calendar._period_of(since), calendar._period_after(until))
    if backwards:
        raise ValueError(f"{quoted(span)} ends before it begins")
    return absence


def _changed(program: Program, name: str, change: Callable[[Resource], Resource]) -> Program:
    """Changes the shared resource of that name, or each project's own."""
    names = [r.name for r in program.resources]
    names += [r.name for project in program.projects for r in project.resources]
    meant = {name} if name in names else {other for other in names if folded(other) == folded(name)}
    if len(meant) != 1:
        raise ValueError(f"there is no resource {quoted(name)}{suggestion(name, names)}")

    def renewed(owner: Any) -> Any:
        resources = tuple(change(r) if r.name in meant else r for r in owner.resources)
        return owner.model_copy(update={"resources": resources})

    return renewed(program).model_copy(update={"projects": tuple(map(renewed, program.projects))})


def apply_hints(program: Program, hints: Hints, path: Path) -> Program:
    """The program as the hints change it. Applying them again changes nothing more."""
    calendar = hinted_calendar(program.calendar, hints, path)
    if calendar is not program.calendar:
        program = program.model_copy(update={"calendar": calendar})
    with _blaming(path, "--capacity"):
        for name, units in hints.capacities.items():
            if not 0 <= units <= limits.MAX_AMOUNT:
                raise ValueError(f"expected 0 to {limits.MAX_AMOUNT:,} units, found {units}")
            program = _changed(program, name, partial(capacities.resized, units=units))
    with _blaming(path, "--unavailable"):
        for text in hints.unavailable:
            name, _, span = text.rpartition("=")
            if not name.strip():
                raise ValueError(f"expected NAME=FROM..TO, found {quoted(text)}")
            absences = [_absence(span, calendar, hints)]
            program = _changed(program, name, partial(capacities.without, absences=absences))
    return program
