"""The master: post prices, gather proposals, assemble, certify, revise."""

import time
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from bidplan.master.auction import Auction
from bidplan.master.ledger import Ledger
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


class Strategy(Protocol):
    """Decides whom to ask what. It is pickled with the master."""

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
        self.ledger, self.auction = Ledger(commons, bound), Auction(commons, rule, unit)
        self.rng = np.random.default_rng(settings.seed)

    def step(self, exchange: Exchange, step: Step) -> Report:
        ledger, plan, prices = self.ledger, self.ledger.plan, self.auction.best
        finished = self.strategy.play(Round(self, exchange, step))
        improvements, ledger.improvements = ledger.improvements, []
        better = ledger.plan is not None and (plan is None or ledger.plan.score < plan.score)
        return Report(
            round=step.round,
            improvements=tuple(improvements),
            plan=ledger.plan.schedule() if ledger.plan and better else None,
            cost=ledger.cost,
            found_by=ledger.found_by,
            bound=ledger.bound,
            proved_by=ledger.proved_by,
            prices=None if self.auction.best is prices else self.auction.best,
            finished=finished,
        )


class Round:
    """One turn of the loop, which a strategy fills with one exchange or several."""

    def __init__(self, master: Master, exchange: Exchange, step: Step) -> None:
        self.settings, self.ledger, self.auction = master.settings, master.ledger, master.auction
        self.rng, self.step, self._exchange = master.rng, step, exchange
        self._deadline = time.monotonic() + step.seconds_left

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    def post_prices(self, k: int, seconds: float) -> dict[int, Order]:
        task = PriceTask(prices=self.auction.post(self.ledger), floors=self.ledger.floors, k=k)
        hosts = enumerate(self.settings.hosts)
        return {actor: Order(task, "prices", seconds) for actor, hosted in hosts if hosted}

    def run(self, orders: Mapping[int, Order]) -> dict[int, Reply]:
        replies = self._gather(orders)
        self._assemble(orders, replies)
        self._certify(orders, replies)
        if quotes := [quote for reply in replies.values() for quote in reply.quotes]:
            self.auction.settle(quotes, self.ledger)
        return replies

    def _gather(self, orders: Mapping[int, Order]) -> dict[int, Reply]:
        requests = {
            actor: Request(
                round=self.step.round,
                task=order.task,
                seed=int(self.rng.integers(2**62)),
                seconds=order.seconds,
                clocked=self.settings.clocked,
                cutoff=self.seconds_left,
            )
            for actor, order in orders.items()
        }
        return dict(sorted(self._exchange.ask(requests).items()))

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
