"""Changes to a resource's capacity: another size, and times at which it is away."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from bidplan.protocol import limits
from bidplan.protocol.model import Resource
from bidplan.protocol.values import steps


class Absence(NamedTuple):
    """`units` are away in [first, end). None is all of them, and what expediting could add."""

    first: int
    end: int
    units: int | None = None


def by_period(changes: dict[int, Any]) -> Any:
    """Values by period in their shortest form."""
    listed = steps(changes)
    return dict(listed) if len(listed) > 1 else listed[0][1]


def resized(resource: Resource, units: int) -> Resource:
    """With `units` as its greatest capacity. Other periods keep their shortfall, or stay closed."""
    changes = steps(resource.capacity)
    peak = max(value for _, value in changes)
    moved = {t: max(0, value + units - peak) if value or not peak else 0 for t, value in changes}
    return resource.model_copy(update={"capacity": by_period(moved)})


def _lowered(values: Any, absences: Sequence[Absence]) -> Any:
    changes = steps(values)
    moves: Counter[int] = Counter(dict.fromkeys((t for t, _ in changes), 0))
    for first, end, units in absences:
        for period, sign in ((first, 1), (end, -1)):
            if period <= limits.MAX_TIME:
                moves[max(period, 0)] += sign * (limits.MAX_AMOUNT if units is None else units)
    lowered, away = {}, 0
    for period in sorted(moves):
        away += moves[period]
        usual = changes[bisect_right(changes, period, key=lambda step: step[0]) - 1][1]
        lowered[period] = max(0, usual - away)
    return by_period(lowered)


def without(resource: Resource, absences: Sequence[Absence]) -> Resource:
    """The resource with its absences taken from its capacity by period."""
    if resource.kind == "nonrenewable":
        raise ValueError(f"'{resource.name}' is nonrenewable, so it has no capacity by period")
    update = {"capacity": _lowered(resource.capacity, absences)}
    if extra := resource.expediting:
        limit = _lowered(extra.limit, [absence for absence in absences if absence.units is None])
        update["expediting"] = extra.model_copy(update={"limit": limit})
    return resource.model_copy(update=update)
