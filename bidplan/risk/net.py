"""Workflows as a timed Petri net, with the measures and workforce sizes to choose from.

These classes are also the schema of net files.
"""

from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from bidplan.protocol.errors import ModelError
from bidplan.protocol.model import ZERO, Terms
from bidplan.protocol.uncertainty import Chance, Span, Spelt, Uncertainty, require_whole_chance
from bidplan.protocol.values import Amount, Charge, Money, Name, Time, Whole, shape

NET_VERSION = 1


def _counted(value: Any) -> Any:
    if isinstance(value, str | int):
        return {value: 1}
    if isinstance(value, list | tuple):
        if not all(isinstance(name, str | int) for name in value):
            raise ValueError("expected a list of places, or a map from place to tokens")
        return dict(Counter(str(name).strip() for name in value))
    return value


def _one_or_map(value: Any) -> str:
    return "<map>" if shape(value) == "<map>" else "<one>"


def _as_range(value: Any) -> Any:
    return value if shape(value) == "<map>" else {"least": value, "most": value}


# A place, a list of places, or a map from place to a number of tokens.
Tokens = Annotated[dict[Name, Annotated[Amount, Field(ge=1)]], BeforeValidator(_counted)]
Duration = Annotated[
    Annotated[Span, Tag("<one>")] | Annotated[Uncertainty, Tag("<map>")], Discriminator(_one_or_map)
]


class Bounded(Spelt):
    least: Any
    most: Any

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.least > self.most:
            raise ModelError("'least' is above 'most'; swap them")
        return self


class Sizes(Bounded):
    """The numbers of units to choose from."""

    least: Amount
    most: Amount


class Utilisation(Bounded):
    """A run pays the penalty unless least <= busy time / (units * makespan) <= most."""

    least: Chance = 0
    most: Chance = 1
    penalty: Charge


class TopUp(Spelt):
    """Units of a consumable resource that are bought when its stock runs out."""

    limit: Amount
    cost: Charge = ZERO


class Supply(Spelt):
    """A workforce whose units come back, or a stock that is used up. All workflows share it."""

    name: Name
    kind: Literal["returned", "consumable"] = "returned"
    units: Annotated[Sizes, BeforeValidator(_as_range)]
    cost: Charge = ZERO
    """For each unit."""
    extra_cost_per_period: Charge = ZERO
    """For each unit above the least, and each period of the makespan."""
    utilisation: Utilisation | None = None
    expediting: TopUp | None = None

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        key, kind = "expediting", "consumable"
        if self.kind == "consumable":
            key, kind = "utilisation", "returned"
        if getattr(self, key):
            raise ModelError(f"only a resource of kind '{kind}' has '{key}'", (key,))
        return self


class Outcome(Spelt):
    """One of the ways in which a transition may end."""

    chance: Chance
    gives: Tokens = Field(default_factory=dict)


class Transition(Spelt):
    """A task. It fires each time that its places hold the tokens that it takes."""

    name: Name
    takes: Annotated[Tokens, Field(min_length=1)]
    duration: Duration = 0
    exact: bool = False
    """A spread leaves its duration alone."""
    demands: dict[Name, Amount] = Field(default_factory=dict)
    cost: Charge = ZERO
    """For each firing."""
    gives_at_start: Tokens = Field(default_factory=dict)
    gives: Tokens = Field(default_factory=dict)
    outcomes: tuple[Outcome, ...] = ()
    """One is drawn for each firing, and gives its tokens on top of `gives`."""

    @model_validator(mode="after")
    def _some_outcome_happens(self) -> Self:
        if self.outcomes:
            require_whole_chance((outcome.chance for outcome in self.outcomes), "outcomes")
        return self


class Dues(Spelt):
    """A due date and its charges, which mean what they do in a program."""

    due: Time | None = None
    bonus: Charge = ZERO
    bonus_per_period: Charge = ZERO
    penalty: Charge = ZERO
    penalty_per_period: Charge = ZERO

    @model_validator(mode="after")
    def _charges_need_a_due_date(self) -> Self:
        Terms._charges_need_a_due_date(self)  # type: ignore[operator]
        return self


class Workflow(Dues):
    """Transitions with their own places. It completes when a token reaches `end`."""

    name: Name
    start: Tokens = Field(default_factory=dict)
    """The tokens at time 0."""
    end: Name
    transitions: tuple[Transition, ...] = Field(min_length=1)


class Change(Spelt):
    """What a measure replaces in a transition."""

    transition: Name
    workflow: Name | None = None
    """Left out, it means every workflow that has the transition."""
    duration: Duration | None = None
    demands: dict[Name, Amount] | None = None
    chances: tuple[Chance, ...] | None = None
    """One for each outcome."""

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.duration is None and self.demands is None and self.chances is None:
            raise ModelError("give a new 'duration', 'demands' or 'chances'")
        if self.chances is not None:
            require_whole_chance(self.chances, "chances")
        return self


class Measure(Spelt):
    """Training, crashing or any other change that can be bought."""

    name: Name
    cost: Money = ZERO
    group: Name | None = None
    """At most one measure of a group is taken."""
    changes: tuple[Change, ...] = Field(min_length=1)


class Net(Dues):
    """Workflows that run side by side. Its own due date is for the last to complete."""

    format_version: Whole = NET_VERSION
    name: Name | None = None
    cost: Money = ZERO
    """Paid whatever is chosen."""
    resources: tuple[Supply, ...] = ()
    shared_places: tuple[Name, ...] = ()
    """Places through which workflows pass tokens to each other."""
    workflows: tuple[Workflow, ...] = Field(min_length=1)
    measures: tuple[Measure, ...] = ()
