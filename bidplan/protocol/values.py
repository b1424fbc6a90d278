"""The value types of the model: names, times, amounts, money, and values by period."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainSerializer,
    StringConstraints,
    Tag,
    WithJsonSchema,
    WrapValidator,
)

from bidplan.protocol import limits

T = TypeVar("T")
Number = int | float


class Record(BaseModel):
    """An immutable part of a program, which refuses keys that it does not know."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        coerce_numbers_to_str=True,
        validate_by_name=True,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
    )


def number(value: Decimal | Fraction | int) -> Number:
    """An exact amount of money as JSON holds it: whole if it is, else a float."""
    return int(value) if value == int(value) else float(value)


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a whole number, not true or false")
    return value


def _few_digits(value: Decimal) -> Decimal:
    if value and value.adjusted() >= limits.MAX_COST_DIGITS:
        raise ValueError(f"a cost may have at most {limits.MAX_COST_DIGITS} digits")
    if value != round(value, limits.MAX_COST_DECIMALS):
        raise ValueError(f"a cost may have at most {limits.MAX_COST_DECIMALS} decimals")
    if len(value.normalize().as_tuple().digits) > limits.MAX_COST_DIGITS:
        raise ValueError(f"a cost may have at most {limits.MAX_COST_DIGITS} digits")
    return value


def shape(value: Any) -> str:
    """Picks a union's branch by the value's form, so that an error speaks of that branch alone."""
    if isinstance(value, list | tuple):
        return "<list>"
    return "<map>" if isinstance(value, dict | BaseModel) else "<one>"


_WHOLE = BeforeValidator(_no_truth_value)
_AS_NUMBER = PlainSerializer(number, when_used="json")

Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=limits.MAX_NAME_LENGTH),
    WithJsonSchema({"type": ["string", "number"], "minLength": 1}),
]
Whole = Annotated[int, _WHOLE]
Time = Annotated[int, Field(ge=0, le=limits.MAX_TIME), _WHOLE]
Offset = Annotated[int, Field(ge=-limits.MAX_TIME, le=limits.MAX_TIME), _WHOLE]
Amount = Annotated[int, Field(ge=0, le=limits.MAX_AMOUNT), _WHOLE]
Money = Annotated[
    Decimal, AfterValidator(_few_digits), _AS_NUMBER, WithJsonSchema({"type": "number"})
]
Charge = Annotated[
    Decimal,
    Field(ge=0),
    AfterValidator(_few_digits),
    _AS_NUMBER,
    WithJsonSchema({"type": "number", "minimum": 0}),
]


def _check_periods(given: Any, validate: Callable[[Any], dict[int, T]]) -> dict[int, T]:
    changes = validate(given)
    if len(changes) < len(given):
        raise ValueError("a period is given twice, in two spellings; remove one")
    if 0 not in changes:
        raise ValueError("values by period need one for period 0")
    return changes


ByPeriod = Annotated[
    Annotated[T, Tag("<one>")]
    | Annotated[tuple[T, ...], Field(min_length=1, fail_fast=True), Tag("<list>")]
    | Annotated[dict[Time, T], WrapValidator(_check_periods), Tag("<map>")],
    Discriminator(shape),
]


def steps(values: T | tuple[T, ...] | dict[int, T]) -> list[tuple[int, T]]:
    """Values by period as (first period, value) at each change. The last value continues."""
    if isinstance(values, dict):
        listed = sorted(values.items())
    elif isinstance(values, tuple):
        listed = list(enumerate(values))
    else:
        return [(0, values)]
    return [step for k, step in enumerate(listed) if k == 0 or step[1] != listed[k - 1][1]]
