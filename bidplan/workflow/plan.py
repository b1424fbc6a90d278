"""A plan for a scenario, and the settings and result of a search for one."""

from decimal import Decimal
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, Field, PlainSerializer

from bidplan.protocol.plan import Moment, Output, Status
from bidplan.protocol.values import Name, Number, number

RESULT_VERSION = 1

Method = Literal["auto", "exact", "A", "B", "C"]
Figure = Annotated[
    Decimal,
    Field(ge=-(10**15), le=10**15),
    AfterValidator(lambda value: value + 0),  # rounds to 28 digits, however many were given
    PlainSerializer(number, when_used="json"),
]


class Settings(NamedTuple):
    method: Method = "auto"
    seed: int = 0
    workers: int = 1
    bus: Literal["ray", "inline"] = "inline"
    address: str | None = None


class Assignment(Output):
    """Who does one task, and when."""

    workflow: Name
    task: Name
    user: Name
    start: Figure
    finish: Figure


class Rate(Output):
    """`rate` is sent in each period of [start, finish)."""

    start: Moment
    finish: Moment
    rate: Figure


class Transfer(Output):
    """One artifact on its way to one user, who has it from `finish` on."""

    artifact: Name
    sender: Name
    receiver: Name
    start: Moment
    finish: Moment
    rates: tuple[Rate, ...]


class Plan(Output):
    makespan: Figure | None = None
    assignments: tuple[Assignment, ...]
    transfers: tuple[Transfer, ...] = ()


class Result(Output):
    format_version: int = RESULT_VERSION
    status: Status
    makespan: Figure | None = None
    bound: Figure | None = None
    """No plan of the full problem is shorter, whatever the method."""
    method: Method
    found_by: str | None = None
    bound_by: str | None = None
    seconds: float
    notes: tuple[str, ...] = ()
    assignments: tuple[Assignment, ...] = ()
    transfers: tuple[Transfer, ...] = ()


class Violation(Output):
    kind: Literal["task", "user", "after", "artifact", "transfer", "bandwidth", "makespan"]
    message: str


class Verdict(Output):
    format_version: int = RESULT_VERSION
    feasible: bool
    makespan: Number | None
    violations: tuple[Violation, ...]
