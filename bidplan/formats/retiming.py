"""Restates a program in the periods of another calendar, so that its dates stay the same."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from bidplan.protocol import limits
from bidplan.protocol.calendar import Calendar
from bidplan.protocol.model import (
    Activity,
    CostPiece,
    Expediting,
    Link,
    Mode,
    Program,
    Project,
    Resource,
    Terms,
)
from bidplan.protocol.uncertainty import Uncertainty
from bidplan.protocol.values import steps


def by_period(changes: dict[int, Any]) -> Any:
    """Values by period in their shortest form."""
    kept = steps(changes)
    return kept[0][1] if len(kept) == 1 else dict(kept)


def mapped(values: Any, change: Callable[[Any], Any]) -> Any:
    """Values by period, each changed."""
    return by_period({first: change(value) for first, value in steps(values)})


class Retiming:
    """`new` starts no later than `old`, and each period of `old` is a whole number of its own."""

    def __init__(self, old: Calendar, new: Calendar) -> None:
        self.old, self.new = old, new
        self.factor = new.periods_per_day // old.periods_per_day
        self.rounded = False
        self._times: dict[int, int] = {}

    def time(self, period: int) -> int:
        """A time on a day that `new` does not work becomes the start of its next working day."""
        if period not in self._times:
            day = self.old._day_of(period)
            first = self.new._period_of(day)
            within = (period - self.old._period_of(day)) * self.factor
            self._times[period] = first + (within if self.new._period_after(day) > first else 0)
        return self._times[period]

    def program(self, program: Program) -> Program:
        return program.model_copy(
            update=self._part(program) | {"projects": tuple(map(self._project, program.projects))}
        )

    def _project(self, project: Project) -> Project:
        activities = tuple(map(self._activity, project.activities))
        return project.model_copy(update=self._part(project) | {"activities": activities})

    def _part(self, part: Program | Project) -> dict[str, Any]:
        return self._terms(part) | {
            "resources": tuple(map(self._resource, part.resources)),
            "links": tuple(map(self._link, part.links)),
        }

    def _terms(self, terms: Terms) -> dict[str, Any]:
        return {
            "release": self.time(terms.release),
            "due": None if terms.due is None else self.time(terms.due),
            "deadline": None if terms.deadline is None else self.time(terms.deadline),
            "bonus_per_period": self._rate(terms.bonus_per_period),
            "penalty_per_period": self._rate(terms.penalty_per_period),
        }

    def _rate(self, amount: Decimal) -> Decimal:
        if self.factor == 1:
            return amount
        rate = round(amount / self.factor, limits.MAX_COST_DECIMALS).normalize() + 0
        self.rounded |= rate * self.factor != amount
        return rate

    def _activity(self, activity: Activity) -> Activity:
        release = self.time(activity.release) if activity.release else 0
        deadline = None if activity.deadline is None else self.time(activity.deadline)
        modes = tuple(map(self._mode, activity.modes))
        if activity.deadline == activity.release + activity.modes[0].duration and len(modes) == 1:
            deadline = self.time(activity.release) + modes[0].duration  # a pin keeps its start
        return activity.model_copy(
            update={"release": release, "deadline": deadline, "modes": modes}
        )

    def _mode(self, mode: Mode) -> Mode:
        update: dict[str, Any] = {"duration": mode.duration * self.factor}
        if not isinstance(mode.cost, Decimal):
            pieces = {self.time(first): rest for first, *rest in mode._pieces()}
            update["cost"] = tuple(
                CostPiece.model_construct(first=first, base=base, per_period=self._rate(slope))
                for first, (base, slope) in pieces.items()
            )
        if mode.uncertainty:
            update["uncertainty"] = self._uncertainty(mode.uncertainty)
        return mode.model_copy(update=update)

    def _uncertainty(self, given: Uncertainty) -> Uncertainty:
        update: dict[str, Any] = {}
        for key in ("beta", "triangular"):
            if points := getattr(given, key):
                update[key] = tuple(point * self.factor for point in points)
        if given.discrete:
            update["discrete"] = {n * self.factor: p for n, p in given.discrete.items()}
        return given.model_copy(update=update)

    def _link(self, link: Link) -> Link:
        return link.model_copy(
            update={"lag": self._lag(link.lag), "max_lag": self._lag(link.max_lag)}
        )

    def _lag(self, lag: Any) -> Any:
        if isinstance(lag, tuple):
            return tuple(map(self._lag, lag))
        return None if lag is None else lag * self.factor

    def _profile(self, values: Any) -> Any:
        listed = steps(values)
        return by_period({0: listed[0][1]} | {self.time(first): value for first, value in listed})

    def _resource(self, resource: Resource) -> Resource:
        if resource.kind == "nonrenewable":
            return resource
        update = {"capacity": self._profile(resource.capacity)}
        if extra := resource.expediting:
            update["expediting"] = Expediting.model_construct(
                limit=self._profile(extra.limit), cost=mapped(self._profile(extra.cost), self._rate)
            )
        if resource.total is not None:
            update["total"] = resource.total * self.factor
        if extra := resource.total_expediting:
            update["total_expediting"] = Expediting.model_construct(
                limit=mapped(extra.limit, lambda limit: limit * self.factor),
                cost=mapped(extra.cost, self._rate),
            )
        return resource.model_copy(update=update)
