"""A subproblem actor: it hosts some projects and answers the master's requests."""

import time
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from bidplan.protocol.arrays import NEVER, Ints
from bidplan.protocol.messages import (
    ListTask,
    PriceTask,
    Proposal,
    QuotaTask,
    Reply,
    Request,
    Schedule,
    SearchTask,
    SoloTask,
    Ticket,
)
from bidplan.scheduling.decompose import Commons, ProjectData
from bidplan.scheduling.effort import Effort, Stop
from bidplan.scheduling.footprints import with_footprint
from bidplan.scheduling.instance import Instance
from bidplan.scheduling.slicing import cut
from bidplan.subproblem_actors.bidder import Bidder
from bidplan.subproblem_actors.coalitions import Coalitions


class Assignment(NamedTuple):
    """All that an actor is built from."""

    commons: Commons
    hosted: list[int]  # the projects that it answers prices and quotas for
    projects: list[ProjectData]  # those, and any others that it may reschedule
    whole: Instance | None  # for coalitions
    threads: int
    private: bool  # schedules stay with the actor, and proposals carry tickets
    room: int  # nodes for each project's exact search


class SubproblemActor:
    def __init__(self, assignment: Assignment) -> None:
        commons, whole = assignment.commons, assignment.whole
        self._assignment, self.stop = assignment, Stop()
        self._bidders = {
            data.number: Bidder(commons, data, assignment.private) for data in assignment.projects
        }
        # Its own terms, because it raises their floors as they are proven.
        own = whole and whole._replace(terms=whole.terms.copy())
        self._coalitions = own and Coalitions(own, commons.supply.shape[1])

    def redeem(self, tickets: Iterable[Ticket]) -> dict[Ticket, Schedule]:
        """For the command, which owns the plan: the schedules of those tickets that are its own."""
        hosted, projects = set(self._assignment.hosted), self._assignment.commons.projects
        own = (ticket for ticket in tickets if ticket % projects in hosted)
        return {ticket: self._bidders[ticket % projects].vault.redeem(ticket) for ticket in own}

    def answer(self, request: Request) -> Reply:
        if request.live is not None:
            live = set(request.live.tolist())
            for p in self._assignment.hosted:
                self._bidders[p].vault.forget_all_but(live)
        deadline = time.monotonic() + request.cutoff
        threads = self._assignment.threads
        effort = Effort(request.seconds, request.clocked, deadline, self.stop, threads)
        handler: Any = {
            "prices": self._prices,
            "lists": self._lists,
            "quotas": self._quotas,
            "solo": self._solo,
            "search": self._search,
        }[request.task.kind]
        rng = np.random.default_rng(request.seed)
        return Reply(round=request.round, **handler(request.task, effort, rng))

    def _prices(self, task: PriceTask, effort: Effort, rng: np.random.Generator) -> dict[str, Any]:
        quotes, proposals = [], []
        for done, p in enumerate(hosted := self._assignment.hosted):
            if effort.cut_off():
                break
            bidder = self._bidders[p]
            priced = bidder.priced(task.prices, int(task.floors[p]))
            share = effort.portion(1 / (len(hosted) - done))
            if task.exact:
                quote, best = bidder.exact_quote(priced, task.k, share, self._assignment.room)
            else:
                quote = bidder.quote(priced)
                asked = quote is not None and task.k and not share.spent()
                best = bidder.at_prices(priced, task.k, share, rng) if asked else []
            if quote is None:
                return {"bound": NEVER}
            effort.counted -= share.left()
            quotes.append(quote)
            proposals += best
        return {"quotes": quotes, "proposals": proposals}

    def _lists(self, task: ListTask, effort: Effort, _: np.random.Generator) -> dict[str, Any]:
        listings = []
        for done, demand in enumerate(task.demands):
            if effort.cut_off():
                break
            share = effort.portion(1 / (len(task.demands) - done))
            lister = self._bidders[demand.project].lister
            listings.append(lister.extend(task, demand, share, self._assignment.room))
            effort.counted -= share.left()
        return {"listings": listings}

    def _quotas(self, task: QuotaTask, effort: Effort, rng: np.random.Generator) -> dict[str, Any]:
        """Each project's best proposal takes its place before the next project answers."""
        taken: Ints = task.taken
        spent: Ints = task.spent
        proposals: list[Proposal] = []
        for done, quota in enumerate(task.quotas):
            if effort.spent():
                break
            if quota.held:
                taken, spent = with_footprint(taken, spent, quota.held, -1)
            share = effort.portion(1 / (len(task.quotas) - done))
            offered = self._bidders[quota.project].within(
                quota, task.prices, taken, spent, task.k, share, rng
            )
            proposals += offered
            if placed := offered[0] if offered else quota.held:
                taken, spent = with_footprint(taken, spent, placed, 1)
        return {"proposals": proposals}

    def _solo(self, task: SoloTask, effort: Effort, rng: np.random.Generator) -> dict[str, Any]:
        solos, proposals = [], []
        for done, p in enumerate(task.projects):
            if effort.spent():
                break
            # Most projects settle early, so each may take twice its even share.
            share = effort.portion(min(1, 2 / (len(task.projects) - done)))
            solo, best = self._bidders[p].alone(share, rng)
            effort.counted -= share.left()
            solos.append(solo)
            proposals += best
        return {"solos": solos, "proposals": proposals}

    def _search(self, task: SearchTask, effort: Effort, rng: np.random.Generator) -> dict[str, Any]:
        """The projects whose schedules change come back as one bundle."""
        whole = self._assignment.whole
        assert self._coalitions and whole
        finding = self._coalitions.search(task, effort, rng)
        bundles: list[list[Proposal]] = []
        for schedule in (finding.schedule,) if finding.schedule else finding.runners_up:
            if bundles and effort.cut_off():
                break
            changed = np.ones(whole.size, bool)
            if task.plan:
                changed = (schedule.start != task.plan.start) | (schedule.mode != task.plan.mode)
            ptr = whole.project_ptr
            bundle = [
                self._bidders[p].proposal(cut(schedule, slice(ptr[p], ptr[p + 1])))
                for p in np.flatnonzero(np.logical_or.reduceat(changed, ptr[:-1])).tolist()
            ]
            bundles.append(bundle)
        return {"bundles": [bundle for bundle in bundles if bundle], "bound": finding.bound}
