"""How a mode's duration may turn out. Only `bidplan risk` looks at it."""

from collections.abc import Iterable
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from bidplan.protocol import limits
from bidplan.protocol.errors import ModelError, suggestion
from bidplan.protocol.values import Record, Time

# Three chances of 0.33 are thirds.
_ROUNDING = 0.0101


def _real(value: Any) -> Any:
    try:
        if not isinstance(value, bool) and abs(found := float(value)) < float("inf"):
            return found
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"expected a number such as 0.25, found {str(value)[:60]!r}")


Span = Annotated[float, Field(ge=0, le=limits.MAX_TIME), BeforeValidator(_real)]
Chance = Annotated[float, Field(ge=0, le=1), BeforeValidator(_real)]
ThreePoints = Annotated[tuple[Span, ...], Field(json_schema_extra={"minItems": 3, "maxItems": 3})]


def require_whole_chance(chances: Iterable[float], key: str) -> None:
    total = sum(chances)
    if abs(total - 1) > _ROUNDING:
        raise ModelError(f"the chances add up to {total:g}; they must add up to 1", (key,))


class Spelt(Record):
    """A record that answers an unknown key with the nearest of its own."""

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                hint = suggestion(str(key)[:60], cls.model_fields)
                hint = hint or f"; the keys are {', '.join(cls.model_fields)}"
                raise ModelError(f"unknown key{hint}", (key,))
        return data


class Uncertainty(Spelt):
    """The distribution of a duration. Give exactly one of the three."""

    beta: ThreePoints | None = None
    """[least, most likely, most], with the mean (least + 4 * most likely + most) / 6."""
    triangular: ThreePoints | None = None
    """[least, most likely, most], with the mean (least + most likely + most) / 3."""
    discrete: dict[Time, Chance] | None = None
    """The chance of each duration. The chances add up to 1."""

    @field_validator("beta", "triangular")
    @classmethod
    def _three_in_order(cls, points: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if points is not None and (len(points) != 3 or list(points) != sorted(points)):
            raise ValueError("expected three numbers in rising order: least, most likely, most")
        return points

    @model_validator(mode="after")
    def _exactly_one(self) -> Self:
        if [self.beta, self.triangular, self.discrete].count(None) != 2:
            raise ModelError("give exactly one of 'beta', 'triangular' and 'discrete'")
        if self.discrete is not None:
            require_whole_chance(self.discrete.values(), "discrete")
        return self
