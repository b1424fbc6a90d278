"""Builds plans by giving projects their quotas one after another."""

from dataclasses import dataclass, field

import numpy as np

from bidplan.master.combination import quotas, too_early
from bidplan.master.loop import Order, Round
from bidplan.protocol.arrays import NEVER, Ints
from bidplan.protocol.messages import PostedPrices, Proposal, QuotaTask
from bidplan.scheduling.decompose import Commons
from bidplan.scheduling.footprints import totals

# How often, on average, each project of a trial may push others later.
_PUSHES = 6


@dataclass(eq=False)
class Trial:
    """A plan in the making.

    A project that finds no schedule within its windows is asked again without their ends. The
    projects that are then too early for it lose their places, and wait for new ones.
    """

    placed: list[Proposal | None]
    waiting: list[int]
    prices: PostedPrices | None
    hurry: bool = False
    _pushing: bool = False
    _pushed: dict[int, Ints] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._allowed = self._pushes = _PUSHES * len(self.waiting)

    def task(self, commons: Commons) -> QuotaTask:
        taken, spent = totals(commons, filter(None, self.placed))
        (quota,) = quotas(commons, self.placed, self.waiting[:1])
        if self._pushes < self._allowed:
            # Once it has been pushed, a port never moves back: the projects would go in circles.
            earliest = np.maximum(quota.windows[:, 0], self._pushed.get(quota.project, 0))
            quota.windows[:, 0] = self._pushed[quota.project] = earliest
        if self._pushing:
            quota.windows[:, 1] = NEVER
        quota = quota.model_copy(update={"hurry": self.hurry or self._pushing})
        prices = None if quota.hurry else self.prices
        return QuotaTask(taken=taken, spent=spent, quotas=(quota,), k=1, prices=prices)

    def take(self, commons: Commons, answer: Proposal | None) -> bool:
        """Returns whether the trial goes on."""
        if answer is None:
            retry = not self._pushing and self._pushes > 0 and len(commons.arcs) > 0
            self._pushing, self._pushes = True, self._pushes - 1
            return retry
        self.waiting.pop(0)
        for p in too_early(commons, self.placed, answer) if self._pushing else ():
            self.placed[p] = None
            self.waiting.insert(0, p)
        self.placed[answer.project], self._pushing = answer, False
        return bool(self.waiting)


def complete(round_: Round, trials: list[Trial], source: str, seconds: float) -> None:
    """Trials whose next projects are with different actors go on side by side."""
    ledger = round_.ledger
    host = {p: actor for actor, hosted in round_.roster.homes.items() for p in hosted}
    while trials and round_.seconds_left:
        asking = {host[trial.waiting[0]]: trial for trial in trials}
        replies = round_.gather(
            {a: Order(trial.task(ledger.commons), source, seconds) for a, trial in asking.items()}
        )
        for actor, trial in asking.items():
            proposals = replies[actor].proposals if actor in replies else ()
            ledger.pool.add(proposals)
            if not trial.take(ledger.commons, proposals[0] if proposals else None):
                trials.remove(trial)
            if not trial.waiting:
                ledger.offer([each for each in trial.placed if each], source)
