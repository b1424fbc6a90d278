"""The program: projects, activities, modes, links and resources.

Time is whole periods from 0, and an activity occupies [start, finish). These classes are also
the schema of program files, so their field names and docstrings are what users read.
"""

from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from bidplan.protocol import limits
from bidplan.protocol.calendar import Calendar
from bidplan.protocol.errors import ModelError
from bidplan.protocol.index import Index
from bidplan.protocol.uncertainty import Uncertainty
from bidplan.protocol.values import (
    Amount,
    ByPeriod,
    Charge,
    Money,
    Name,
    Offset,
    Record,
    Time,
    Whole,
    shape,
    steps,
)

FORMAT_VERSION = 1
ZERO = Decimal(0)

Objective = Literal["cost", "delay", "makespan"]


class CostPiece(Record):
    """A start at t >= from costs base + per_period * (t - from), until the next piece."""

    first: Time = Field(0, alias="from")
    base: Money = ZERO
    per_period: Money = ZERO


def _cost_shape(value: Any) -> str:
    form = shape(value)
    return "<pieces>" if form == "<list>" and value and shape(value[0]) == "<map>" else form


StartCost = Annotated[
    Annotated[Money, Tag("<one>")]
    | Annotated[CostPiece, Tag("<map>")]
    | Annotated[tuple[Money, ...], Field(min_length=1, fail_fast=True), Tag("<list>")]
    | Annotated[tuple[CostPiece, ...], Field(min_length=1, fail_fast=True), Tag("<pieces>")],
    Discriminator(_cost_shape),
]


class Mode(Record):
    """One way to carry out an activity."""

    name: Name | None = None
    """Defaults to the mode's position, counted from 1."""
    duration: Time
    demands: dict[Name, Amount] = Field(default_factory=dict)
    """Units by resource: held in every period if it is renewable, used up once if not."""
    cost: StartCost = ZERO
    """A number, a list by start period, or linear pieces. Before the first piece it is 0."""
    uncertainty: Uncertainty | None = None
    """How the duration may turn out, for `bidplan risk`. Plans are made with `duration`."""

    @model_validator(mode="after")
    def _pieces_in_order(self) -> Self:
        if isinstance(self.cost, tuple):
            for before, after in pairwise(self._pieces()):
                if after[0] <= before[0]:
                    raise ModelError("each piece must have a later 'from' than the last", ("cost",))
        return self

    def _pieces(self) -> list[tuple[int, Decimal, Decimal]]:
        """The cost as (from, base, per_period) pieces."""
        listed: Any = self.cost if isinstance(self.cost, tuple) else (self.cost,)
        if isinstance(listed[0], CostPiece):
            return [(piece.first, piece.base, piece.per_period) for piece in listed]
        return [(first, value, ZERO) for first, value in steps(listed)]


class Reference(Record):
    """An activity of any project."""

    project: Name
    activity: Name


ActivityName = Annotated[
    Annotated[Name, Tag("<one>")] | Annotated[Reference, Tag("<map>")],
    Discriminator(lambda value: "<map>" if shape(value) == "<map>" else "<one>"),
]

MODE_KEYS = ("duration", "demands", "cost", "uncertainty")


class Activity(Record):
    """A piece of work. With one mode, its duration, demands and cost may stand on the activity."""

    name: Name
    modes: tuple[Mode, ...] = Field(min_length=1, max_length=limits.MAX_MODES)
    after: tuple[ActivityName, ...] = ()
    """Activities that finish before this one starts: 'Activity' or 'Project/Activity'."""
    release: Time = 0
    """start >= release."""
    deadline: Time | None = None
    """finish <= deadline."""
    order: Whole | None = None
    """Its place in results, for inputs that list the activities of several projects mixed."""

    @model_validator(mode="before")
    @classmethod
    def _expand_single_mode(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        mode = {key: data[key] for key in MODE_KEYS if key in data}
        if "modes" not in data:
            return {key: data[key] for key in data if key not in mode} | {"modes": [mode]}
        for key in mode:
            raise ModelError(f"an activity with 'modes' gives '{key}' in each mode", (key,))
        return data

    @field_validator("after", mode="before", json_schema_input_type=tuple[ActivityName, ...] | Name)
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str | int) else value

    def _mode_names(self) -> list[str]:
        return [mode.name or str(position) for position, mode in enumerate(self.modes, 1)]


_LagRow = Annotated[tuple[Offset, ...], Field(fail_fast=True)]
Lag = Annotated[
    Annotated[Offset, Tag("<one>")]
    | Annotated[tuple[_LagRow, ...], Field(fail_fast=True), Tag("<list>")],
    Discriminator(lambda value: "<list>" if shape(value) == "<list>" else "<one>"),
]


class Link(Record):
    """lag <= (start or finish of 'to') - (start or finish of 'from') <= max_lag."""

    source: ActivityName = Field(alias="from")
    target: ActivityName = Field(alias="to")
    type: Literal["FS", "SS", "FF", "SF"] = "FS"
    """Which ends it joins: FS is the finish of 'from' and the start of 'to'."""
    lag: Lag = 0
    """A number, or a table with a row for each mode of 'from' and a column for each of 'to'."""
    max_lag: Lag | None = None

    @field_validator("type", mode="before")
    @classmethod
    def _any_case(cls, value: Any) -> Any:
        return value.strip().upper() if isinstance(value, str) else value


class Expediting(Record):
    """Units that can be bought beyond the capacity."""

    limit: ByPeriod[Amount]
    cost: ByPeriod[Charge] = ZERO
    """For each unit, and for a renewable resource each period."""


class Resource(Record):
    """People, machines, money or material. Use <= capacity + expediting bought."""

    name: Name
    kind: Literal["renewable", "nonrenewable", "both"] = "renewable"
    """'both' limits each period by 'capacity', and the sum of demand * duration by 'total'."""
    capacity: ByPeriod[Amount]
    """A number, a list by period, or a map from period to value. The last value continues."""
    expediting: Expediting | None = None
    total: Amount | None = None
    total_expediting: Expediting | None = None

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if self.kind == "both" and self.total is None:
            raise ModelError("a resource of kind 'both' needs a 'total'")
        for key in ("total", "total_expediting"):
            if self.kind != "both" and getattr(self, key) is not None:
                raise ModelError(f"only a resource of kind 'both' has a '{key}'", (key,))
        if self.kind != "renewable":
            total, extra = self._budget()
            values = (total, extra.limit, extra.cost) if extra else (total,)
            if any(isinstance(value, tuple | dict) for value in values):
                raise ModelError("a nonrenewable amount is one number, not values by period")
        return self

    def _budget(self) -> tuple[Any, Expediting | None]:
        """The limit on total use, and what can be bought beyond it."""
        if self.kind == "both":
            return self.total, self.total_expediting
        return self.capacity, self.expediting


class Terms(Record):
    """The dates and the completion cost that a project and the program both have."""

    release: Time = 0
    """Nothing starts before it."""
    due: Time | None = None
    deadline: Time | None = None
    """Nothing finishes after it."""
    bonus: Charge = ZERO
    """Earned once if completion <= due."""
    bonus_per_period: Charge = ZERO
    """Earned for each period of due - completion."""
    penalty: Charge = ZERO
    """Paid once if completion > due."""
    penalty_per_period: Charge = ZERO
    """Paid for each period of completion - due."""

    @model_validator(mode="after")
    def _charges_need_a_due_date(self) -> Self:
        for key in ("bonus", "bonus_per_period", "penalty", "penalty_per_period"):
            if self.due is None and getattr(self, key):
                raise ModelError(f"'{key}' needs a 'due' date; 'due: 0' counts from 0", (key,))
        return self


class Project(Terms):
    """Activities with their own links and resources. It completes with its last activity."""

    name: Name
    resources: tuple[Resource, ...] = ()
    """Resources that only this project uses."""
    activities: tuple[Activity, ...] = ()
    links: tuple[Link, ...] = ()


class Program(Terms):
    """Projects that compete for shared resources."""

    format_version: Whole = Field(FORMAT_VERSION, json_schema_extra={"const": FORMAT_VERSION})
    name: Name | None = None
    objective: Objective = "cost"
    calendar: Calendar | None = None
    """With it, plans come out in dates."""
    resources: tuple[Resource, ...] = ()
    """Resources that all projects share."""
    projects: tuple[Project, ...] = Field(max_length=limits.MAX_PROJECTS)
    links: tuple[Link, ...] = ()
    """Links whose ends are named 'Project/Activity'."""

    @field_validator("format_version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise ValueError(
                f"this bidplan reads format version {FORMAT_VERSION}, not {version}; "
                "a file from a later release needs that release"
            )
        return version

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        Index(self)
        return self
