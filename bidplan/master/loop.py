"""The master: post prices, gather proposals, assemble, certify, revise."""

import itertools
import time
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from bidplan.master.auction import Auction
from bidplan.master.ledger import Ledger
from bidplan.master.wire import Wire
from bidplan.protocol.market import PriceRule
from bidplan.protocol.messages import Exchange, PriceTask, Reply, Report, Request, Step, Task
from bidplan.scheduling.decompose import Commons

# The nominal seconds of an ordinary round, when work is counted.
COUNTED_ROUND = 0.3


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
    hosts: list[list[int]]  # each actor's projects
    cpus: int
    proposals: int
    seed: int
    clocked: bool
    seconds: float  # for the whole solve, or nominal if not clocked
    break_ties: bool  # by makespan
    best: int  # plans
    trace: bool


class Master:
    """It holds no handle to any actor, so it can be pickled and go on in another process."""

    def __init__(
        self,
        commons: Commons,
        settings: Settings,
        strategy: Strategy,
        rule: PriceRule,
        bound: int,
        unit: Fraction,
    ) -> None:
        self.settings, self.strategy = settings, strategy
        self.ledger = Ledger(commons, bound, settings.best)
        self.auction = Auction(commons, rule, unit)
        self.rng = np.random.default_rng(settings.seed)

    def step(self, exchange: Exchange, step: Step) -> Report:
        ledger, plan, prices = self.ledger, self.ledger.plan, self.auction.best
        round_ = Round(self, exchange, step)
        finished = self.strategy.play(round_)
        improvements, ledger.improvements = ledger.improvements, []
        better = ledger.plan is not None and (plan is None or ledger.plan.score < plan.score)
        return Report(
            round=step.round,
            improvements=tuple(improvements),
            plan=ledger.plan.choice() if ledger.plan and better else None,
            runners_up=ledger.ranking.news(),
            certain=ledger.ranking.certain,
            found_by=ledger.found_by,
            bound=ledger.bound,
            proved_by=ledger.proved_by,
            prices=None if self.auction.best is prices else self.auction.best,
            finished=finished,
            messages=round_.wire.messages,
            size=round_.wire.size,
            trace=tuple(round_.wire.trace),
        )


class Round:
    """One turn of the loop, which a strategy fills with one exchange or several."""

    def __init__(self, master: Master, exchange: Exchange, step: Step) -> None:
        self.settings, self.ledger, self.auction = master.settings, master.ledger, master.auction
        self.rng, self.step, self.wire = master.rng, step, Wire(exchange, self.settings.trace)
        # Now and then, actors learn which of their schedules they may forget.
        self._live = self.ledger.tickets() if step.round % 20 == 19 else None
        self._deadline = time.monotonic() + step.seconds_left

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

    def post_prices(self, k: int, seconds: float, exact: bool = False) -> dict[int, Order]:
        prices = self.auction.post(self.ledger)
        task = PriceTask(prices=prices, floors=self.ledger.floors, k=k, exact=exact)
        hosts = enumerate(self.settings.hosts)
        return {actor: Order(task, "prices", seconds) for actor, hosted in hosts if hosted}

    def run(self, orders: Mapping[int, Order]) -> dict[int, Reply]:
        """One exchange of the method: gather, assemble, certify, and revise the prices."""
        replies = self.gather(orders)
        self._assemble(orders, replies)
        self._certify(orders, replies)
        if quotes := [quote for reply in replies.values() for quote in reply.quotes]:
            self.auction.settle(quotes, self.ledger)
        return replies

    def gather(self, orders: Mapping[int, Order]) -> dict[int, Reply]:
        requests = {
            actor: Request(
                round=self.step.round,
                task=order.task,
                seed=int(self.rng.integers(2**62)),
                seconds=order.seconds,
                clocked=self.settings.clocked,
                cutoff=self.seconds_left,
                live=self._live,
            )
            for actor, order in orders.items()
        }
        self._live = None
        return self.wire.ask(requests)

    def _assemble(self, orders: Mapping[int, Order], replies: dict[int, Reply]) -> None:
        ledger, basis = self.ledger, self.ledger.plan
        for actor, reply in replies.items():
            for bundle in reply.bundles:
                ledger.offer_bundle(bundle, basis, orders[actor].source)
                ledger.pool.add(bundle)
        if offers := [proposal for reply in replies.values() for proposal in reply.proposals]:
            ledger.pool.add(offers)
            chosen = ledger.pool.choose(ledger.plan and ledger.plan.proposals, offers, self.rng)
            source = next(orders[actor].source for actor in replies if replies[actor].proposals)
            if chosen:
                ledger.offer(chosen, source)

    def _certify(self, orders: Mapping[int, Order], replies: dict[int, Reply]) -> None:
        for actor, reply in replies.items():
            self.ledger.prove_alone(reply.solos, orders[actor].source)
            if reply.bound is not None:
                self.ledger.prove(reply.bound, orders[actor].source)
