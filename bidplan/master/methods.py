"""The rounds that strategies are made of."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from bidplan.master.combination import quotas
from bidplan.master.loop import Order, Round
from bidplan.protocol.messages import QuotaTask, SearchTask, SoloTask
from bidplan.scheduling.instance import FLOOR

PRICES, QUOTAS, ALONE = "prices", "quotas", "projects alone"
SOLVED_QUOTAS = "cp-sat in quotas"


def prices_matter(round_: Round) -> bool:
    """Whether the program has any constraint to put a price on."""
    commons = round_.ledger.commons
    shared = commons.supply.shape[1] + len(commons.budget) + len(commons.arcs)
    return shared > 0 or (commons.projects > 1 and bool(commons.terms[1:FLOOR].any()))


def revise_prices(round_: Round, seconds: float) -> None:
    """Proposals at the posted prices, then many quick quotes, which move the prices."""
    round_.run(round_.post_prices(round_.settings.proposals, 0.15 * seconds))
    for _ in round_.turns(0.85 * seconds, counted=int(seconds * 50)):
        if round_.ledger.closed or round_.auction.steady:
            break
        round_.run(round_.post_prices(0, seconds))


def offer_quotas(round_: Round, seconds: float, solve: bool = False) -> None:
    """Each project tries to do better with what the rest of the plan leaves."""
    plan, commons, solos = round_.ledger.plan, round_.ledger.commons, round_.ledger.solos
    assert plan is not None
    every, orders = quotas(commons, plan.proposals, range(commons.projects)), {}
    for actor, hosted in round_.hosts.items():
        asked = round_.rng.permutation(hosted).tolist()
        if solve:  # few get their turn, so those that are as well off as alone go last
            asked.sort(key=lambda p: p in solos and plan.proposals[p].cost <= solos[p].cost)
        if own := tuple(every[p] for p in asked):
            k = round_.settings.proposals
            task = QuotaTask(taken=plan.taken, spent=plan.spent, quotas=own, k=k, solve=solve)
            orders[actor] = Order(task, SOLVED_QUOTAS if solve else QUOTAS, seconds)
    round_.run(orders)


def unsettled(round_: Round) -> list[int]:
    """The projects whose bound alone may still rise, those without one first."""
    solos = round_.ledger.solos
    open_ = (
        p for p in range(round_.ledger.commons.projects) if not (p in solos and solos[p].settled)
    )
    return sorted(open_, key=solos.__contains__)


def bound_alone(round_: Round, seconds: float) -> None:
    place, orders = {p: k for k, p in enumerate(unsettled(round_))}, {}
    for actor, hosted in round_.hosts.items():
        if own := tuple(sorted(place.keys() & hosted, key=place.__getitem__)):
            orders[actor] = Order(SoloTask(projects=own), ALONE, seconds)
    round_.run(orders)


BY_PROJECT: dict[str, Callable[[Round, float], None]] = {
    PRICES: revise_prices,
    QUOTAS: offer_quotas,
    SOLVED_QUOTAS: partial(offer_quotas, solve=True),
    ALONE: bound_alone,
}


def search(round_: Round, methods: Sequence[Any], seconds: float, k: int = 1) -> None:
    """Has free actors work on the whole program, one for each `Method`."""
    ledger, begun = round_.ledger, round_.step.stage
    stage = begun, min(begun + seconds / round_.settings.seconds, 1)
    plan = ledger.plan.schedule() if ledger.plan else None
    round_.run(
        {
            actor: Order(
                SearchTask(method=name, plan=plan, floors=ledger.floors, stage=stage, k=k),
                name,
                seconds,
            )
            for actor, name in zip(round_.searchers, methods, strict=False)
        }
    )
