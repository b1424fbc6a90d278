"""What the master and the subproblem actors say to each other.

Sizes: P projects, R shared renewable resources, B shared budgets, and X arcs that cross
projects. A port is an activity with such an arc. Costs are whole cost units; priced costs and
prices are whole multiples of one cost unit / `Commons.scale`.
"""

from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple, Protocol

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, InstanceOf, PlainSerializer

from bidplan.protocol.arrays import Ints

if TYPE_CHECKING:
    Array = Ints
else:
    Array = Annotated[InstanceOf[np.ndarray], PlainSerializer(np.ndarray.tolist, when_used="json")]


class Content(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Message(Content):
    version: Literal[1] = 1
    round: int


class PostedPrices(Content):
    """Lagrangian multipliers, all >= 0."""

    renewable: Array  # [R, periods] for a unit in a period; later periods are free
    budget: Array  # [B] for a unit
    link: Array  # [X] for a period by which an arc's head is too early
    completion: Array  # [P] for a period of a project's completion


class Schedule(NamedTuple):
    """A start and a mode for each activity of a project, or of any other set."""

    start: Array
    mode: Array  # counted from the activity's first usable mode


# Stands for a schedule that stays with its project's actor. Only the command can redeem it.
Ticket = int


class Footprint(Content):
    """All that the master needs to know of one project's schedule."""

    project: int
    cost: int  # the project's own, without prices and without shared expediting
    completion: int
    first: int
    load: Array  # [periods, R] from period `first` on
    spend: Array  # [B]
    ports: Array  # [ports, 2] start and mode


class Proposal(Footprint):
    """A schedule that is feasible for its project, were it alone."""

    schedule: Schedule | Ticket


class Quote(Content):
    """A project's term of the Lagrangian bound."""

    bound: int  # no schedule has a lower priced cost
    footprint: Footprint  # of the schedule, perhaps a relaxed one, that the bound came from
    seconds: float = 0.0  # that it took


class Listing(Content):
    """The next Q of a project's schedules in the order of their priced cost, as columns."""

    project: int
    known: int  # how many were listed before these
    unlisted: int  # no other schedule of interest has a lower priced cost; NEVER if there is none
    stuck: bool  # the actor has no room to list more
    priced: Array  # [Q]
    tickets: Array  # [Q] if the schedules are private
    schedules: Array | None  # [Q, 2, activities] starts and modes, unless they are private
    facts: Array  # [Q, 4] project, cost, completion and first, as in `Footprint`
    periods: Array  # [Q] how many rows of `load` each has
    load: Array  # [all those periods, R]
    spend: Array  # [Q, B]
    ports: Array  # [Q, ports, 3] start, mode, and what holds it up if it is a milestone


class Solo(Content):
    """What is proven of a project that has all shared resources to itself."""

    project: int
    cost: int
    least: int  # what its time windows alone prove
    completion: int
    settled: bool  # more effort cannot raise these


class Quota(Content):
    """One project's place in the present plan."""

    project: int
    held: Proposal | None  # what it has now, and may use again
    windows: Array  # [modes of its ports, 2] the first and the last start that other projects allow
    others_end: int  # the program lasts at least this long in any case
    hurry: bool = False  # others wait for its ports, so early ports matter more than its cost


class Work(Content):
    def named(self) -> tuple[int, ...]:
        """The projects that it is about, unless it is about the whole program."""
        return getattr(self, "projects", ())


class PingTask(Work):
    """Answer, and so show that a new actor is ready."""

    kind: Literal["ping"] = "ping"


class PriceTask(Work):
    """Quote for each of these projects, and propose its k best schedules, at these prices."""

    kind: Literal["prices"] = "prices"
    projects: tuple[int, ...]
    prices: PostedPrices
    floors: Array  # [P] proven earliest completions
    k: int
    exact: bool = False  # by the exact scheduler, rather than a relaxation and a heuristic


class Demand(Content):
    """How to go on with one project's list. What it rules out is in no plan of interest."""

    project: int
    known: int  # the length of the master's list; 0 starts a new one
    count: int  # list up to this many more
    ceiling: int  # the greatest priced cost of interest
    windows: Array  # as in `Quota`


class ListTask(Work):
    """Make these projects' exact lists longer. The prices stay while a list lasts."""

    kind: Literal["lists"] = "lists"
    prices: PostedPrices
    floors: Array
    demands: tuple[Demand, ...]
    taken: Array  # [periods, R] what other projects take in any case
    spent: Array  # [B]
    distinct: bool  # leave out a schedule if a cheaper one has the same footprint

    def named(self) -> tuple[int, ...]:
        return tuple(demand.project for demand in self.demands)


class QuotaTask(Work):
    """Propose k schedules for each of these projects in turn, from what the plan leaves."""

    kind: Literal["quotas"] = "quotas"
    taken: Array  # [periods, R] the plan's load
    spent: Array  # [B]
    quotas: tuple[Quota, ...]
    k: int
    prices: PostedPrices | None = None  # make a project sparing of what others will need
    solve: bool = False  # by CP-SAT, from the schedule that it holds, rather than by annealing

    def named(self) -> tuple[int, ...]:
        return tuple(quota.project for quota in self.quotas)


class SoloTask(Work):
    """Bound each of these projects alone, and propose its best schedule."""

    kind: Literal["solo"] = "solo"
    projects: tuple[int, ...]


Method = Literal[
    "priority rules",
    "annealing",
    "rolling horizon",
    "coalition",
    "neighbourhood",
    "cp-sat",
    "cp-sat by period",
    "energy",
    "ties",
    "alternatives",
]


class SearchTask(Work):
    """Improve the plan or the bound, with the data of several projects at hand."""

    kind: Literal["search"] = "search"
    method: Method
    plan: Schedule | None
    floors: Array  # [P] proven earliest completions
    stage: tuple[float, float]  # how far the whole solve is, from 0 to 1, before and after
    k: int = 1  # plans


Task = PriceTask | ListTask | QuotaTask | SoloTask | SearchTask | PingTask


class Request(Message):
    """It holds all that an answer needs, so it may reach a restarted actor, or arrive twice."""

    serial: int = 0  # rises from request to request; the reply repeats it
    task: Task = Field(discriminator="kind")
    seed: int
    seconds: float  # the effort to spend
    clocked: bool  # False: count work instead of time, so that the answer repeats exactly
    cutoff: float  # seconds after which to answer in any case
    live: Array | None = None  # if given, the master holds no tickets but these and its lists'


class Fault(Content):
    cause: str
    projects: tuple[int, ...] = ()  # whose work it happened in
    then: Literal["go on", "recast", "end"] = "go on"


class Reply(Message):
    serial: int = 0
    failure: Fault | None = None
    proposals: tuple[Proposal, ...] = ()
    bundles: tuple[tuple[Proposal, ...], ...] = ()  # proposals made to be taken together
    quotes: tuple[Quote, ...] = ()
    listings: tuple[Listing, ...] = ()
    solos: tuple[Solo, ...] = ()
    bound: int | None = None  # on the whole program; NEVER proves that it has no plan


class Arrival(NamedTuple):
    actor: int
    reply: Reply | str  # or why the actor was lost


class Exchange(Protocol):
    """The master's view of the bus. A message may be late, lost or doubled."""

    def send(self, actor: int, request: Request) -> None: ...

    def receive(self, seconds: float) -> Arrival | None:
        """The next arrival, if there is one within that time."""
        ...

    def replace(self, actor: int) -> None:
        """Ends an actor, and starts a new one from its assignment."""
        ...


class Step(Message):
    """The command's order to the master: run one round."""

    seconds_left: float
    stage: float  # how far the whole solve is, from 0 to 1


class Improvement(Content):
    """A better plan or a better bound."""

    cost: int | None
    bound: int | None
    source: str


class Choice(Content):
    """A plan: a schedule for each project."""

    cost: int
    schedules: tuple[Schedule | Ticket, ...]


class Report(Message):
    """The master's account of a round."""

    improvements: tuple[Improvement, ...]
    plan: Choice | None  # if it got better
    runners_up: tuple[Choice, ...] | None  # if they changed; the plan may be among them
    certain: int  # the runners-up hold the best plans for as long as they cost no more than this
    found_by: str | None
    bound: int  # NEVER proves that there is no plan
    proved_by: str
    prices: PostedPrices | None  # those of the best Lagrangian bound, if they changed
    finished: bool
    messages: int  # between the master and the actors
    size: int  # their bytes
    seconds: float  # of processor time in the master's process
    trace: tuple[str, ...]  # each message as JSON, if that was asked for
    faults: tuple[Fault, ...]
    strikes: tuple[tuple[tuple[str, int], int], ...]  # failures in a row, by work and project


def trace_line(sender: str, receiver: str, message: Message) -> str:
    """A message as one line of a trace."""
    body, kind = message.model_dump_json(exclude={"trace"}), type(message).__name__.lower()
    return f'{{"from":"{sender}","to":"{receiver}","type":"{kind}",{body[1:]}'
