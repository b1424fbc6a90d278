"""Users, artifacts and workflows, as a file gives them."""

from decimal import Decimal
from typing import Annotated, Any

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from bidplan.formats.document import nearest_key
from bidplan.protocol.errors import ModelError
from bidplan.protocol.values import Name, Record, shape

FORMAT_VERSION = 1
MAX_USERS = 500
MAX_TASKS = 5_000
MAX_REFERENCES = 20_000  # entries of each of `after`, `needs` and `produces`, over all tasks
MAX_DECIMALS = 6


def _few_decimals(value: Decimal) -> Decimal:
    if value != round(value, MAX_DECIMALS):
        raise ValueError(f"a number may have at most {MAX_DECIMALS} decimals; round {value}")
    return round(value, MAX_DECIMALS)


def _above_zero(value: Decimal) -> Decimal:
    if not value:
        raise ValueError("a size must be above 0; 'after' orders tasks that exchange nothing")
    return value


Quantity = Annotated[Decimal, Field(ge=0, le=10**15), AfterValidator(_few_decimals)]
Duration = Annotated[
    Annotated[Quantity, Tag("<one>")] | Annotated[dict[Name, Quantity], Tag("<map>")],
    Discriminator(lambda value: "<map>" if shape(value) == "<map>" else "<one>"),
]


class _Entry(Record):
    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        """An optional key without a value counts as left out."""
        if not isinstance(given, dict):
            return given
        fields = cls.model_fields
        for key in given:
            if key not in fields:
                near = nearest_key(key, list(fields))
                hint = f"did you mean '{near}'?" if near else f"the keys are {', '.join(fields)}"
                raise ModelError(f"unknown key; {hint}", (key,))
        return {k: v for k, v in given.items() if v is not None or fields[k].is_required()}


class User(_Entry):
    """A person or a system that does one task at a time."""

    name: Name
    roles: tuple[Name, ...]
    uplink: Quantity
    downlink: Quantity
    """How much the user can send, and receive, in one period."""


class Artifact(_Entry):
    name: Name
    size: Annotated[Quantity, AfterValidator(_above_zero)]


class Task(_Entry):
    name: Name
    roles: tuple[Name, ...]
    """A user needs any one of them."""
    duration: Duration
    """Periods. A user whom a map leaves out cannot do the task."""
    after: tuple[Name, ...] = ()
    needs: tuple[Name, ...] = ()
    produces: tuple[Name, ...] = ()

    def duration_for(self, user: User) -> Decimal | None:
        """None if the user cannot do the task."""
        if set(self.roles).isdisjoint(user.roles):
            return None
        return self.duration.get(user.name) if isinstance(self.duration, dict) else self.duration


class Workflow(_Entry):
    name: Name
    tasks: tuple[Task, ...] = Field(min_length=1)


class Scenario(_Entry):
    """Everything in a workflow file."""

    format_version: Decimal = Decimal(FORMAT_VERSION)
    users: tuple[User, ...] = Field(min_length=1, max_length=MAX_USERS)
    artifacts: tuple[Artifact, ...] = Field((), max_length=MAX_REFERENCES)
    workflows: tuple[Workflow, ...] = Field(min_length=1, max_length=MAX_TASKS)

    def tasks(self) -> dict[tuple[str, str], Task]:
        """By workflow and name, in input order."""
        return {(flow.name, task.name): task for flow in self.workflows for task in flow.tasks}

    def homes(self) -> "Homes":
        homes = Homes()
        for flow, name in self.tasks():
            homes.setdefault(name, []).append(flow)
        return homes


class Homes(dict[str, list[str]]):
    """For each task name, the workflows that have such a task."""

    def meant(self, workflow: str, name: str) -> list[tuple[str, str]]:
        """The tasks that a name in `after` can mean. The workflow's own task hides the others."""
        flows = self.get(name, [])
        return [(flow, name) for flow in ([workflow] if workflow in flows else flows)]
