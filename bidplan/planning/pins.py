"""Activities that must keep a start or a mode."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from bidplan.protocol import limits
from bidplan.protocol.errors import InputError, ModelError, suggestion
from bidplan.protocol.index import Index, IndexedLink
from bidplan.protocol.model import Activity, Program

Moment = int | date | str


class Pin(NamedTuple):
    start: int | None
    mode: int  # a position among the activity's modes
    frozen: bool = False  # it began before the status date


def period(program: Program, moment: Moment, setting: str) -> int:
    """A period as it is, or the first period of a date."""
    text = str(moment).strip()
    if text.isdecimal() and len(text) < 10 and int(text) <= limits.MAX_TIME:
        return int(text)
    try:
        day = date.fromisoformat(text[:10] if isinstance(moment, date) else text)
    except ValueError:
        raise InputError(
            f"{setting} needs a period from 0 to {limits.MAX_TIME:,}, or a date as YYYY-MM-DD, "
            f"not '{text}'"
        ) from None
    if program.calendar is None:
        raise InputError(f"{setting} is a date, but the program has no start date; give a period")
    if day < program.calendar.start:
        raise InputError(
            f"{setting}: {day} is before the program's start, {program.calendar.start}"
        )
    if (found := program.calendar._period_of(day)) > limits.MAX_TIME:
        raise InputError(f"{setting}: {day} is more than {limits.MAX_TIME:,} periods away")
    return found


def parsed(index: Index, text: str, earlier: Mapping[int, Pin], setting: str) -> tuple[int, Pin]:
    """'ACTIVITY' keeps its earlier place; 'ACTIVITY=START:MODE' may leave out either value."""
    setting = f"{setting} '{text}'"
    try:
        i = _activity(index, text)
    except ModelError as error:
        if "=" not in text:
            raise InputError(f"{setting}: {error}") from None
    else:
        if i not in earlier:
            raise InputError(f"{setting}: no earlier plan places it; add =START or =START:MODE")
        return i, earlier[i]
    name, _, place = text.rpartition("=")
    start, _, mode = (part.strip() for part in place.partition(":"))
    try:
        i = _activity(index, name)
    except ModelError as error:
        raise InputError(f"{setting}: {error}") from None
    modes = index.activities[i]._mode_names()
    if mode and mode not in modes:
        raise InputError(f"{setting}: there is no mode '{mode}'{suggestion(mode, modes)}")
    if not (start or mode):
        raise InputError(f"{setting}: give a start or a mode after '='")
    first = period(index.program, start, setting) if start else None
    if not mode and len(modes) > 1 and i not in earlier:
        raise InputError(f"{setting}: add a mode, as in ={start}:{modes[0]}")
    return i, Pin(first, modes.index(mode) if mode else earlier.get(i, Pin(0, 0)).mode)


def _activity(index: Index, name: str) -> int:
    """'Project/Activity', or a name that only one project uses."""
    name = name.strip()
    found = [names[name] for names in index.activity_at if name in names]
    if len(found) > 1:
        raise ModelError(f"several projects have it; write {index.label(found[0])}")
    return found[0] if found else index._find(name, None, ())


def pinned(
    activities: Mapping[int, Activity], links: Sequence[IndexedLink], pins: Mapping[int, Pin]
) -> tuple[dict[int, Activity], list[IndexedLink]]:
    """The activities and links with the pins built in, as one mode between two dates."""

    def rows(table: Any, i: int) -> Any:
        return (table[pins[i].mode],) if i in pins else table

    def narrowed(lag: Any, link: IndexedLink) -> Any:
        if not isinstance(lag, tuple):
            return lag
        return tuple(rows(row, link.target) for row in rows(lag, link.source))

    return (
        {i: _held(each, pins[i]) if i in pins else each for i, each in activities.items()},
        [k._replace(lag=narrowed(k.lag, k), max_lag=narrowed(k.max_lag, k)) for k in links],
    )


def _held(activity: Activity, pin: Pin) -> Activity:
    mode = activity.modes[pin.mode].model_copy(update={"name": activity._mode_names()[pin.mode]})
    changes: dict[str, Any] = {"modes": (mode,)}
    if pin.start is not None:
        finish = pin.start + mode.duration
        changes["release"] = max(activity.release, pin.start)
        changes["deadline"] = (
            finish if activity.deadline is None else min(activity.deadline, finish)
        )
    return activity.model_copy(update=changes)
