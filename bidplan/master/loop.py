"""The master: post prices, gather proposals, assemble, certify, revise."""

import itertools
import math
import time
from collections.abc import Iterator, Mapping
from typing import NamedTuple, Protocol

import numpy as np

from bidplan.master.auction import Auction
from bidplan.master.combination import Combination
from bidplan.master.ledger import Ledger
from bidplan.master.roster import Roster
from bidplan.master.wire import Answer, Errand, HaltError, Wire
from bidplan.protocol.messages import (
    Exchange,
    Listing,
    PostedPrices,
    PriceTask,
    Reply,
    Report,
    Request,
    Step,
    Task,
)

# The nominal seconds of an ordinary round, when work is counted.
COUNTED_ROUND = 0.3
# Revisions that make prices fit to be shown, when work is counted.
_RIPE = 300


class Order(NamedTuple):
    """A task for one actor, and the name that its results are credited to."""

    task: Task
    source: str
    seconds: float


class Outline(NamedTuple):
    """What a strategy is told of the program, to choose its methods by."""

    activities: int
    listable: bool  # every project is small enough for its exact list to be of use
    timed_costs: bool  # start costs or expediting matter


class Strategy(Protocol):
    """Decides whom to ask what. It is pickled with the master."""

    private: bool
    """Whether projects keep their data and their schedules to themselves."""
    lists: bool
    """Whether it may use the exact scheduler after the opening."""
    opening: int
    """The quick first rounds, which may solve the program before Ray need be started."""

    def play(self, round_: "Round") -> bool:
        """Runs one round. Returns whether the solve is finished."""
        ...


class Settings(NamedTuple):
    cpus: int
    proposals: int
    seed: int
    clocked: bool
    seconds: float  # for the whole solve, or nominal if not clocked
    grace: float  # an actor that overruns its effort by this many seconds counts as hung
    break_ties: bool  # by makespan
    best: int  # plans
    trace: bool
    wants_prices: bool  # even if the proof has no need of them


class Master:
    """It holds no handle to any actor, so it can be pickled and go on in another process."""

    def __init__(
        self,
        settings: Settings,
        strategy: Strategy,
        ledger: Ledger,
        auction: Auction,
        roster: Roster,
    ) -> None:
        self.settings, self.strategy = settings, strategy
        self.ledger, self.auction, self.roster = ledger, auction, roster
        self.wire = Wire(len(roster.homes), settings.trace, strategy.private, settings.grace)
        self.rng = np.random.default_rng(settings.seed)
        self.listings: list[Listing] = []  # received, and not yet shelved
        self._ripened = False
        self._told: tuple[Combination | None, PostedPrices | None] = None, None

    def step(self, exchange: Exchange, step: Step) -> Report:
        began = time.process_time()
        self.wire.new_round()
        try:
            finished = self.strategy.play(round_ := Round(self, exchange, step))
            due = finished or (step.stage > 0.6 and not self._ripened)
            if due and self.settings.wants_prices and self.ledger.plan:
                self._ripened = True
                round_.ripen_prices(self.strategy.lists)
        except HaltError:
            finished = False
        return self.report(step.round, finished, time.process_time() - began)

    def report(self, number: int, finished: bool = False, seconds: float = 0.0) -> Report:
        """What is new since the last report."""
        ledger, wire, (plan, prices) = self.ledger, self.wire, self._told
        improvements, ledger.improvements = ledger.improvements, []
        better = ledger.plan is not None and (plan is None or ledger.plan.score < plan.score)
        self._told = ledger.plan, self.auction.best
        return Report(
            round=number,
            improvements=tuple(improvements),
            plan=ledger.plan.choice() if ledger.plan and better else None,
            runners_up=ledger.ranking.news(),
            certain=ledger.ranking.certain,
            found_by=ledger.found_by,
            bound=ledger.bound,
            proved_by=ledger.proved_by,
            prices=None if self.auction.best is prices else self.auction.best,
            finished=finished,
            messages=wire.messages,
            size=wire.size,
            seconds=seconds,
            trace=tuple(wire.trace),
            faults=tuple(wire.faults),
            strikes=tuple(wire.strikes.items()),
        )


class Round:
    """One turn of the loop, which a strategy fills with one exchange or several."""

    def __init__(self, master: Master, exchange: Exchange, step: Step) -> None:
        self.settings, self.ledger, self.auction = master.settings, master.ledger, master.auction
        self.roster, self.listings, self.wire = master.roster, master.listings, master.wire
        self.rng, self.step, self._exchange = master.rng, step, exchange
        # Now and then, actors learn which of their schedules they may forget.
        forget = master.strategy.private and step.round % 20 == 19
        self._live = self.ledger.tickets() if forget else None
        self._deadline = time.monotonic() + step.seconds_left

    def run(self, orders: Mapping[int, Order]) -> dict[int, Reply]:
        """One exchange of the method. Returns the replies to these orders that came in time."""
        return self._exchanged(orders, use=True)

    def gather(self, orders: Mapping[int, Order]) -> dict[int, Reply]:
        """Likewise, but the caller makes use of those replies itself."""
        return self._exchanged(orders, use=False)

    def post_prices(self, k: int, seconds: float, exact: bool = False) -> dict[int, Order]:
        """If only quotes are wanted, no project is asked twice at the same prices."""
        posted = {"prices": self.auction.post(self.ledger), "floors": self.ledger.floors}
        orders = {}
        for actor, hosted in self.hosts.items():
            if asked := tuple(p for p in hosted if k or p not in self.auction.quotes):
                task = PriceTask(projects=asked, k=k, exact=exact, **posted)
                orders[actor] = Order(task, "prices", seconds)
        return orders

    def ripen_prices(self, exact: bool) -> None:
        """Revises the prices for the user's sake. The search may have had little use for them."""
        self.auction.steady = False
        for _ in self.turns(min(1.5, self.seconds_left / 2), counted=_RIPE):
            if self.auction.steady:
                break
            self.run(self.post_prices(0, self.length(), exact))

    def _exchanged(self, orders: Mapping[int, Order], use: bool) -> dict[int, Reply]:
        late = set(self.wire.pending)
        answers = self._ask(orders)
        used = [answer for answer in answers if use or answer.actor in late]
        self._assemble(used)
        self._certify(used)
        self._revise(used)
        self.listings += [listing for answer in answers for listing in answer.reply.listings]
        return {answer.actor: answer.reply for answer in answers if answer.actor not in late}

    def _ask(self, orders: Mapping[int, Order]) -> list[Answer]:
        settings, errands = self.settings, {}
        for actor, order in orders.items():
            request = Request(
                round=self.step.round,
                task=order.task,
                seed=int(self.rng.integers(2**62)),
                seconds=order.seconds,
                clocked=settings.clocked,
                cutoff=self.seconds_left,
                live=self._live,
            )
            errands[actor] = Errand(request, order.source, self.ledger.plan)
        self._live = None
        effort = max((order.seconds for order in orders.values()), default=0.0)
        # Counted work repeats only if every reply is waited for.
        hurried = settings.clocked and self.step.round > 0
        patience = 1.25 * effort + settings.grace / 15 if hurried else math.inf
        return self.wire.ask(self._exchange, errands, patience, self.seconds_left + 0.5)

    def _assemble(self, answers: list[Answer]) -> None:
        ledger = self.ledger
        for _, errand, reply in answers:
            for bundle in reply.bundles:
                ledger.offer_bundle(bundle, errand.basis, errand.source)
                ledger.pool.add(bundle)
        if offers := [proposal for answer in answers for proposal in answer.reply.proposals]:
            ledger.pool.add(offers)
            chosen = ledger.pool.choose(ledger.plan and ledger.plan.proposals, offers, self.rng)
            if chosen:
                ledger.offer(chosen, next(a.errand.source for a in answers if a.reply.proposals))

    def _certify(self, answers: list[Answer]) -> None:
        for _, errand, reply in answers:
            self.ledger.prove_alone(reply.solos, errand.source)
            if reply.bound is not None:
                self.ledger.prove(reply.bound, errand.source)

    def _revise(self, answers: list[Answer]) -> None:
        for _, errand, reply in answers:
            if isinstance(task := errand.request.task, PriceTask) and reply.quotes:
                self.auction.take(task.prices, reply.quotes)
                if self.settings.clocked:
                    seconds = np.array([quote.seconds for quote in reply.quotes])
                    self.roster.measured(list(task.projects[: len(seconds)]), seconds)
        self.auction.settle(self.ledger)

    @property
    def hosts(self) -> dict[int, list[int]]:
        """The actors that are free now, and the projects to ask each about."""
        return self.roster.hosts(self.wire.pending)

    @property
    def searchers(self) -> list[int]:
        """The free actors that hold the whole program."""
        return [actor for actor in range(self.roster.covering) if actor not in self.wire.pending]

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    def turns(self, seconds: float, counted: int) -> Iterator[int]:
        """Counts the exchanges of a round: for `seconds`, or `counted` times if work is counted."""
        until = time.monotonic() + seconds
        for turn in itertools.count() if self.settings.clocked else range(max(counted, 1)):
            late = self.settings.clocked and time.monotonic() > until
            if turn and (late or not self.seconds_left or self.wire.silent):
                return
            yield turn

    def length(self, times: float = 1.0, most: float = 0.2) -> float:
        """The seconds of an ordinary round, or of one that many times as long but for no more
        than a part of the whole solve."""
        settings = self.settings
        if not settings.clocked:
            return COUNTED_ROUND * min(times, max(most * settings.seconds / COUNTED_ROUND, 1))
        ordinary = min(max(settings.seconds / 100, 0.1), 1.0)
        seconds = min(ordinary * times, max(most * settings.seconds, ordinary))
        return max(min(seconds, self.seconds_left), 1e-3)
