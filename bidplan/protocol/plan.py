"""Plans, what the evaluator says of them, and the result of a solve."""

from datetime import date
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from bidplan.protocol.model import Objective
from bidplan.protocol.values import Name, Number, Whole

RESULT_VERSION = 1

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
# Wide enough for any plan that the solver makes; a negative start is a violation, not bad input.
Moment = Annotated[Whole, Field(ge=-(10**15), le=10**15)]


class Output(BaseModel):
    """Immutable, and blind to keys that it does not know, so that later releases may add some."""

    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True)


class Placement(Output):
    """When and how one activity is carried out."""

    project: Name
    activity: Name
    mode: Name | None = None
    """May be left out for an activity with one mode."""
    start: Moment
    finish: Moment | None = None
    """May be left out. If given, it must be the start plus the mode's duration."""
    start_date: date | None = None
    finish_date: date | None = None
    """The first and the last working day, if the program has a calendar."""


class Plan(Output):
    """A placement for every activity."""

    activities: tuple[Placement, ...]
    objective_kind: Objective | None = None
    """What the plan was made to minimise, if that is known."""


class Violation(Output):
    """One rule that a plan breaks."""

    kind: Literal["activity", "release", "deadline", "link", "capacity", "budget"]
    message: str


class Costs(Output):
    """A plan's cost by cause. Bonuses count as negative."""

    activities: Number
    expediting: Number
    projects: Number
    program: Number
    total: Number


class ProjectOutcome(Output):
    """How one project fares. `cost` is its activities' cost plus its completion cost."""

    project: str
    start: int
    finish: int
    due: int
    delay: int
    cost: Number
    start_date: date | None = None
    finish_date: date | None = None
    due_date: date | None = None


class Purchase(Output):
    """Expediting: `units` in each period of [start, finish), or once if there are no periods."""

    resource: str
    project: str | None
    start: int | None
    finish: int | None
    units: int
    cost: Number


class Verdict(Output):
    """What `check` finds. The figures are None when the plan does not place every activity."""

    format_version: int = RESULT_VERSION
    feasible: bool
    violations: tuple[Violation, ...]
    objective_kind: Objective
    objective: Number | None = None
    delay: int | None = None
    makespan: int | None = None
    costs: Costs | None = None
    projects: tuple[ProjectOutcome, ...] = ()
    expediting: tuple[Purchase, ...] = ()


class Progress(Output):
    """One line of a solve's progress: an improvement by `source`, or else a `message`."""

    seconds: float
    objective: Number | None = None
    bound: Number | None = None
    gap: float | None = None
    source: str | None = None
    message: str | None = None


class ResourcePrice(Output):
    """What one more unit of a shared resource is estimated to save: by period, and in total."""

    resource: str
    by_period: tuple[float, ...] | None = None
    total: float | None = None


class Alternative(Output):
    """A plan other than the best."""

    objective: Number
    certified: bool = False
    """Proven to hold its rank: every cheaper plan is listed before it."""
    activities: tuple[Placement, ...]


class Run(Output):
    """How a solve ran."""

    bus: Literal["ray", "inline"]
    actors: int
    rounds: int
    messages: int
    """Between the master and the subproblem actors."""
    bytes: int
    seconds: float
    seed: int
    stopped_by: Literal["proof", "gap", "time", "rounds", "interrupt", "fault"]


class Shift(Output):
    """A project's finish and cost in the new plan and, unless it was added, in the earlier one."""

    project: str
    finish: int
    finish_date: date | None
    cost: Number
    earlier_finish: int | None
    earlier_cost: Number | None


class Replanning(Output):
    """How the plan differs from the earlier plan that it started from. Costs are in the units of
    the objective."""

    frozen: int
    """Activities that began before the status date."""
    moved: int
    periods_moved: int
    charge: Number
    """For moving them. The result's objective and bound include it."""
    cost_to_earlier: Number
    """How much the objective of the earlier plan's activities alone has risen."""
    projects: tuple[Shift, ...]


class Addition(Output):
    """What more of a shared resource saved when the program was solved again with it."""

    resource: str
    units: int
    total: bool
    """The units are added to a budget, and not to every period."""
    objective: Number
    saving: Number
    proven_saving: Number
    """The part of the saving that no plan without the addition can match."""


class Result(Output):
    """The best plan found, and the proven bound on every plan."""

    format_version: int = RESULT_VERSION
    status: Status
    objective: Number | None = None
    bound: Number | None = None
    gap: float | None = None
    makespan: int | None = None
    delay: int | None = None
    objective_kind: Objective | None = None
    activities: tuple[Placement, ...] = ()
    alternatives: tuple[Alternative, ...] = ()
    costs: Costs | None = None
    projects: tuple[ProjectOutcome, ...] = ()
    expediting: tuple[Purchase, ...] = ()
    prices: tuple[ResourcePrice, ...] = ()
    history: tuple[Progress, ...] = ()
    found_by: str | None = None
    proved_by: str | None = None
    reason: str | None = None
    """Why the program is infeasible."""
    clash: tuple[str, ...] = ()
    """Rules of an infeasible program that cannot all hold."""
    advice: tuple[Addition, ...] = ()
    replanning: Replanning | None = None
    notes: tuple[str, ...] = ()
    run: Run | None = None
