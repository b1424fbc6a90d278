"""The settings of a solve."""

import math
import os
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator

from bidplan.protocol.errors import InputError
from bidplan.protocol.model import Objective
from bidplan.protocol.values import Charge

BusName = Literal["auto", "ray", "inline"]
StrategyName = Literal["auto", "exact", "decentralised"]
RuleName = Literal[
    "subgradient", "nauss", "nauss-once", "utilisation", "utilisation-once", "lp", "zero"
]

MOST_ACTORS = 1000
PROPOSALS = 3
Count = Annotated[int, Field(ge=1)]


class Options(BaseModel):
    """`docs/solving.md` says what each means."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    time_limit: float = Field(60, gt=0)
    gap: float = Field(0, ge=0)
    objective: Objective | None = None
    strategy: StrategyName = "auto"
    prices: Any = None
    proposals: int | None = Field(None, ge=1, le=100_000)
    best: int = Field(1, ge=1, le=100_000)
    bus: BusName = "auto"
    actors: Any = None
    seed: int = Field(0, ge=0)
    rounds: Count | None = None
    trace: Path | None = None
    address: str | None = Field(None, min_length=1)
    checkpoint: Path | None = None
    advise: bool = False
    wants_prices: bool = False  # even if the proof has no need of them
    pin: tuple[str, ...] = ()
    status_date: Any = None
    move_cost: Charge = Decimal(0)

    @field_validator("address")
    @classmethod
    def _on_ray(cls, value: str | None, given: ValidationInfo) -> str | None:
        if value and given.data.get("bus") == "inline":
            raise ValueError("needs the Ray bus, so with the inline bus it must be left out")
        return value

    @field_validator("pin", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str) else value

    @field_validator("actors")
    @classmethod
    def _count_or_per_project(cls, value: Any) -> Any:
        if value in (None, "per-project"):
            return value
        if not (str(value).isdecimal() and 1 <= int(value) <= MOST_ACTORS):
            raise ValueError(f"must be 'per-project' or a number from 1 to {MOST_ACTORS}")
        return int(value)

    @field_validator("prices")
    @classmethod
    def _name_or_rule(cls, value: Any) -> Any:
        names = get_args(RuleName)
        own = callable(getattr(value, "revise", None)) and not isinstance(value, type)
        if not (value is None or own or value in names):
            raise ValueError(f"must be one of {', '.join(names)}, or an object with revise()")
        return value


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def options(spell: Callable[[str], str] = str, /, **given: Any) -> Options:
    """Checks the settings. `spell` gives a setting's name as the user typed it."""
    try:
        return Options(**given)
    except ValidationError as error:
        fault = error.errors()[0]
        cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
        raise InputError(f"{spell(str(fault['loc'][0]))} {cause}, not {fault['input']!r}") from None


def cpu_count() -> int:
    """The CPUs that this process may use, within a container's quota."""
    own = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    count = len(own) if own else os.cpu_count() or 1
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return min(count, math.ceil(int(quota) / int(period)))
    except (OSError, ValueError):  # no such file, or the quota is "max"
        return count
