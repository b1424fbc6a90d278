"""What to generate. The field names are the keys of a spec file."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, StrictBool, model_validator

from bidplan.protocol import limits
from bidplan.protocol.errors import InputError, ModelError
from bidplan.protocol.model import Objective
from bidplan.protocol.values import Name

ANY = "any"
MOST_JOBS = 500
MOST_RESOURCES = 100
_MOST = 100_000


def _number(low: float, high: float, *, span: bool = False, optional: bool = False) -> Any:
    """A number within bounds, whole if they are. A span is one number or [least, greatest]."""
    kinds = (int,) if isinstance(low, int) else (int, float)
    expected = f"a {'whole ' if isinstance(low, int) else ''}number from {low:,g} to {high:,.0f}"
    expected += ", or two as [least, greatest]" * span + f', or "{ANY}"' * optional

    def check(value: Any) -> Any:
        if optional and value in (ANY, None):
            return None
        ends = value if span and isinstance(value, list | tuple) else (value, value)
        if len(ends) != 2 or not all(type(end) in kinds and low <= end <= high for end in ends):
            raise ValueError(f"expected {expected}")
        if ends[0] > ends[1]:
            raise ValueError("the least value comes first; swap the two")
        return tuple(ends) if span else value

    return PlainValidator(check)


Wholes = tuple[int, int]
Reals = tuple[float, float]
Share = Annotated[float, _number(0.0, 1.0)]
Shares = Annotated[Reals, _number(0.0, 1.0, span=True)]
Factors = Annotated[Reals, _number(0.0, 99.0, span=True)]
Periods = Annotated[Wholes, _number(0, _MOST, span=True)]
Ends = Annotated[Wholes | None, _number(1, _MOST, span=True, optional=True)]
Limit = Annotated[int | None, _number(1, _MOST, optional=True)]
Charge = Annotated[int, _number(0, 10**9)]
ProjectCount = Annotated[int, _number(1, limits.MAX_PROJECTS)]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class ResourceSpec(Table):
    """The resources of one kind that a project owns, or that the program shares."""

    count: Annotated[Wholes, _number(0, MOST_RESOURCES, span=True)] = (0, 0)
    requests: Annotated[Wholes | None, _number(0, _MOST, span=True, optional=True)] = None
    factor: Share = 1.0
    demand: Annotated[Wholes, _number(0, _MOST, span=True)] = (1, 10)
    constant_demand: Share = 0.0
    strength: Shares = (1.0, 1.0)
    expediting_strength: Shares = (0.0, 0.0)
    expediting_cost_factor: Factors = (0.0, 0.05)

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.strength[0] + self.expediting_strength[0] > 1 + 1e-9:
            cause = f"with a strength of {self.strength[0]:g}, the sum of the two exceeds 1"
            raise ModelError(f"{cause}; lower one", ("expediting_strength",))
        if self.requests and self.count[1] and self.requests[0] > self.count[0]:
            cause = f"a mode cannot request {self.requests[0]} of {self.count[0]} resources"
            raise ModelError(f"{cause}; lower it, or raise count", ("requests",))
        if self.count[1] and self.factor and not self.demand[1]:
            raise ModelError("a demand of 0 clashes with a factor above 0", ("demand",))
        return self


class LevelSpec(Table):
    """What a project and the program both have. The program's links are those across projects."""

    release: Periods = (0, 0)
    due_factor: Shares = (0.0, 0.0)
    restrictiveness: Annotated[float | None, _number(0.0, 1.0, optional=True)] = None
    complexity: Annotated[float | None, _number(0.0, 999.0, optional=True)] = None
    max_successors: Limit = None
    max_predecessors: Limit = None
    lag_fraction: Shares = (0.0, 0.0)
    min_lag: Annotated[Wholes, _number(-_MOST, _MOST, span=True)] = (-2, 2)
    max_lag: Annotated[Wholes | None, _number(-_MOST, _MOST, span=True, optional=True)] = (4, 8)
    renewable: ResourceSpec = ResourceSpec()
    nonrenewable: ResourceSpec = ResourceSpec()

    @model_validator(mode="after")
    def _lags_agree(self) -> Self:
        if self.max_lag and self.max_lag[1] < self.min_lag[0]:
            cause = f"every value is below min_lag, which is at least {self.min_lag[0]}"
            raise ModelError(f"{cause}; raise it", ("max_lag",))
        return self


class ProgramSpec(LevelSpec):
    penalty: Charge = 1000
    penalty_per_period: Charge = 1000


class ProjectSpec(LevelSpec):
    activities: Annotated[Wholes, _number(3, MOST_JOBS, span=True)] = (8, 8)
    modes: Annotated[Wholes, _number(1, limits.MAX_MODES, span=True)] = (1, 1)
    duration: Periods = (1, 10)
    start_activities: Ends = None
    end_activities: Ends = None
    project_lag: Shares = (0.0, 0.0)
    penalty_factor: Factors = (0.5, 0.75)
    penalty_per_period_factor: Factors = (0.4, 0.5)
    mode_cost_factor: Factors = (0.05, 0.1)
    mode_cost_per_period_factor: Factors = (0.05, 0.1)
    rising_costs: Share = 1.0
    falling_costs: Share = 0.0

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.rising_costs + self.falling_costs > 1 + 1e-9:
            cause = f"with rising_costs = {self.rising_costs:g}, the two chances exceed 1"
            raise ModelError(f"{cause}; lower one", ("falling_costs",))
        for key in ("start_activities", "end_activities"):
            if (span := getattr(self, key)) and span[0] > self.activities[0] - 2:
                room = f"{self.activities[0] - 2} besides its two dummies"
                cause = f"{span[0]} are too many for a project that may have only {room}"
                raise ModelError(f"{cause}; lower it, or raise activities", (key,))
        return self


class Include(Table):
    """The parts of the cost that are generated."""

    penalties: StrictBool = True
    mode_costs: StrictBool = True
    expediting_costs: StrictBool = True


class Tolerance(Table):
    """How far a measure may end from the value asked for, and how often to try."""

    restrictiveness: Share = 0.1
    complexity: Share = 0.1
    resource_factor: Share = 0.1
    trials: Annotated[int, _number(1, _MOST)] = 200


class Settings(Table):
    """A spec without its projects."""

    name: Name | None = None
    seed: Annotated[int, _number(0, 2**63)] = 0
    objective: Objective = "cost"
    program: ProgramSpec = ProgramSpec()
    include: Include = Include()
    tolerance: Tolerance = Tolerance()


class Spec(Settings):
    projects: tuple[ProjectSpec, ...] = Field(min_length=1)
    origin: str = "the spec"
    """What error messages call it: its file, or its design."""

    def clash(self, place: str, cause: str) -> InputError:
        return InputError(f"{self.origin}: {place}: {cause}")
