"""Builds the master and the subproblem actors, afresh or from what is already known."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bidplan.driver.options import PROPOSALS, Options
from bidplan.master.auction import Auction
from bidplan.master.ledger import Ledger
from bidplan.master.loop import COUNTED_ROUND, Master, Outline, Settings
from bidplan.master.prices import RULES
from bidplan.master.roster import Roster
from bidplan.master.strategies import STRATEGIES
from bidplan.protocol.arrays import NEVER
from bidplan.protocol.messages import PostedPrices, Schedule
from bidplan.protocol.model import Objective
from bidplan.scheduling.costs import window_bound
from bidplan.scheduling.cpsat import suits_periods
from bidplan.scheduling.decompose import decompose
from bidplan.scheduling.prepare import Prepared
from bidplan.scheduling.slicing import cut
from bidplan.subproblem_actors.actor import Assignment, SubproblemActor

# Activities of a project up to which its exact list is likely to be of use.
_LISTABLE = 16
# Nodes of the exact scheduler, at 36 bytes each, for all projects together.
_ROOM = 24_000_000
# By which an actor may overrun its effort: in any case, and for each activity of the program.
GRACE_SECONDS, _GRACE_EACH = 6.0, 0.001


class Known(NamedTuple):
    """What a solve need not find again."""

    plans: Sequence[tuple[Schedule, str]] = ()  # feasible, and who found each
    bound: int = -NEVER
    proved_by: str = ""
    prices: PostedPrices | None = None


class Cast(NamedTuple):
    master: Master
    actors: list[SubproblemActor]


class Casting:
    def __init__(
        self, prepared: Prepared, objective: Objective, options: Options, cpus: Sequence[int]
    ) -> None:
        """`cpus` are by node."""
        self.prepared, self._objective, self._options = prepared, objective, options
        self.commons, self._projects = decompose(prepared)
        asked = len(self._projects) if options.actors == "per-project" else options.actors
        self._cpus = sum(cpus)
        self.actors: int = asked or min(len(self._projects), self._cpus)
        self._threads = max(min(self._cpus // self.actors, *cpus), 1)
        self._casts = 0

    def cast(self, known: Known) -> Cast:
        master, instance = self._master(), self.prepared.encoding.instance
        common = self._threads, master.strategy.private, _ROOM // len(self._projects)
        everything = Assignment(self.commons, self._projects, instance, *common)
        actors = [
            SubproblemActor(
                everything
                if actor < master.roster.covering
                else Assignment(self.commons, [self._projects[p] for p in hosted], None, *common)
            )
            for actor, hosted in master.roster.homes.items()
        ]
        host = {p: actors[actor] for actor, hosted in master.roster.homes.items() for p in hosted}
        for plan, source in known.plans:
            pieces = map(slice, instance.project_ptr, instance.project_ptr[1:])
            proposals = [host[p].proposal(p, cut(plan, piece)) for p, piece in enumerate(pieces)]
            master.ledger.offer(proposals, source)
        master.ledger.prove(known.bound, known.proved_by)
        if known.prices is not None:
            master.auction.begin_at(known.prices)
        self._casts += 1
        return Cast(master, actors)

    def _master(self) -> Master:
        options, encoding = self._options, self.prepared.encoding
        instance, sizes = encoding.instance, np.diff(encoding.instance.project_ptr)
        settings = Settings(
            cpus=self._cpus,
            proposals=options.proposals or PROPOSALS,
            seed=options.seed + self._casts,
            clocked=options.rounds is None,
            seconds=options.rounds * COUNTED_ROUND if options.rounds else options.time_limit,
            grace=GRACE_SECONDS + _GRACE_EACH * instance.size,
            break_ties=self._objective == "delay",
            best=options.best,
            trace=options.trace is not None,
            wants_prices=options.wants_prices or options.advise,
        )
        rule = options.prices or "subgradient"
        rule = RULES[rule]() if isinstance(rule, str) else rule
        outline = Outline(instance.size, sizes.max() <= _LISTABLE, suits_periods(instance))
        strategy = STRATEGIES[options.strategy](outline)
        return Master(
            settings,
            strategy,
            Ledger(self.commons, window_bound(instance), options.best),
            Auction(self.commons, rule, encoding.unit),
            # Only as many actors as there are CPUs search with other projects' data.
            Roster(sizes, self.actors, 0 if strategy.private else self._cpus),
        )
