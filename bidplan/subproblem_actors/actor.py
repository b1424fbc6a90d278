"""A subproblem actor: it hosts some projects and answers the master's requests."""

import time
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from bidplan.protocol.arrays import NEVER, Ints
from bidplan.protocol.errors import InputError
from bidplan.protocol.messages import (
    Fault,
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
    projects: list[ProjectData]  # those that it can answer for
    whole: Instance | None  # for coalitions
    threads: int
    private: bool  # schedules stay with the actor, and proposals carry tickets
    room: int  # nodes for each project's exact search

    def pieces(self) -> list[object]:
        """The large objects that an actor refers to and never changes."""
        return [self, self.commons, *self.projects, *(self.whole or ())]


class SubproblemActor:
    def __init__(self, assignment: Assignment) -> None:
        commons, whole = assignment.commons, assignment.whole
        self.assignment, self.stop = assignment, Stop()
        self._data = {data.number: data for data in assignment.projects}
        self._bidders: dict[int, Bidder] = {}
        # Its own terms, because it raises their floors as they are proven.
        own = whole and whole._replace(terms=whole.terms.copy())
        self._coalitions = own and Coalitions(own, commons.supply.shape[1])
        self._last: Reply | None = None
        self._at_hand: tuple[int, ...] = ()  # the project to blame for a failure

    def proposal(self, project: int, schedule: Schedule) -> Proposal:
        """For the command, which may know a plan already."""
        return self._bidder(project).proposal(schedule)

    def redeem(self, tickets: Iterable[Ticket]) -> dict[Ticket, Schedule]:
        """For the command, which owns the plan: the schedules of those tickets that are its own."""
        projects = self.assignment.commons.projects
        own = (ticket for ticket in tickets if ticket % projects in self._bidders)
        return {ticket: self._bidders[ticket % projects].vault.redeem(ticket) for ticket in own}

    def answer(self, request: Request) -> Reply:
        """A request that comes again is not run again. A failure is part of the reply."""
        if self._last is not None and request.serial <= self._last.serial:
            return self._last
        try:
            content = self._work(request)
        except InputError:
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}".splitlines()[0]
            content = {"failure": Fault(cause=cause, projects=self._at_hand)}
            self._forget(request)
        self._last = Reply(round=request.round, serial=request.serial, **content)
        return self._last

    def _work(self, request: Request) -> dict[str, Any]:
        self._at_hand = ()
        if request.live is not None:
            live = set(request.live.tolist())
            for bidder in self._bidders.values():
                bidder.vault.forget_all_but(live)
        deadline = time.monotonic() + request.cutoff
        threads = self.assignment.threads
        effort = Effort(request.seconds, request.clocked, deadline, self.stop, threads)
        handler: Any = {
            "prices": self._prices,
            "lists": self._lists,
            "quotas": self._quotas,
            "solo": self._solo,
            "search": self._search,
            "ping": lambda *_: {},
        }[request.task.kind]
        return handler(request.task, effort, np.random.default_rng(request.seed))

    def _forget(self, failed: Request) -> None:
        """A list that grew without the master's hearing of it must start anew."""
        if failed.task.kind == "lists":
            for p in self._bidders.keys() & failed.task.named():
                self._bidders[p].lister.forget()

    def _bidder(self, project: int) -> Bidder:
        self._at_hand = (project,)
        if project not in self._bidders:
            commons, private = self.assignment.commons, self.assignment.private
            self._bidders[project] = Bidder(commons, self._data[project], private)
        return self._bidders[project]

    def _prices(self, task: PriceTask, effort: Effort, rng: np.random.Generator) -> dict[str, Any]:
        """Quotes that time does not allow are asked for again."""
        quotes, proposals = [], []
        for done, p in enumerate(task.projects):
            if effort.cut_off() or (
                done and effort.clocked and effort.used() > 2 * effort.seconds + 0.1
            ):
                break
            began, bidder = time.perf_counter(), self._bidder(p)
            priced = bidder.priced(task.prices, int(task.floors[p]))
            share = effort.portion(1 / (len(task.projects) - done))
            if task.exact:
                quote, best = bidder.exact_quote(priced, task.k, share, self.assignment.room)
            else:
                quote, best = bidder.quote(priced), []
            if quote is None:
                return {"bound": NEVER}
            seconds = time.perf_counter() - began if effort.clocked else 0.0
            quotes.append(quote.model_copy(update={"seconds": seconds}))
            if task.k and not task.exact and not share.spent():
                best = bidder.at_prices(priced, task.k, share, rng)
            effort.counted -= share.left()
            proposals += best
        return {"quotes": quotes, "proposals": proposals}

    def _lists(self, task: ListTask, effort: Effort, _: np.random.Generator) -> dict[str, Any]:
        listings = []
        for done, demand in enumerate(task.demands):
            if effort.cut_off():
                break
            share = effort.portion(1 / (len(task.demands) - done))
            lister = self._bidder(demand.project).lister
            listings.append(lister.extend(task, demand, share, self.assignment.room))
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
            bidder = self._bidder(quota.project)
            if task.solve:
                share = effort.up_to(bidder.solving_seconds)
                offered = bidder.solved_within(quota, taken, spent, share, rng)
                effort.counted -= max(share.left() - 0.01, 0)
            else:
                share = effort.portion(1 / (len(task.quotas) - done))
                offered = bidder.within(quota, task.prices, taken, spent, task.k, share, rng)
            proposals += offered
            if placed := offered[0] if offered else quota.held:
                taken, spent = with_footprint(taken, spent, placed, 1)
        return {"proposals": proposals}

    def _solo(self, task: SoloTask, effort: Effort, rng: np.random.Generator) -> dict[str, Any]:
        solos, proposals = [], []
        tried = {p: bidder.times_alone for p, bidder in self._bidders.items()}
        for done, p in enumerate(sorted(task.projects, key=lambda p: tried.get(p, 0))):
            if effort.spent():
                break
            # Most projects settle early, so each may take twice its even share.
            bidder, even = self._bidder(p), 2 * effort.left() / (len(task.projects) - done)
            share = effort.up_to(max(even, bidder.solving_seconds * (bidder.times_alone + 1)))
            solo, best = bidder.alone(share, rng)
            effort.counted -= share.left()
            solos.append(solo)
            proposals += best
        return {"solos": solos, "proposals": proposals}

    def _search(self, task: SearchTask, effort: Effort, rng: np.random.Generator) -> dict[str, Any]:
        """The projects whose schedules change come back as one bundle."""
        whole = self.assignment.whole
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
                self.proposal(p, cut(schedule, slice(ptr[p], ptr[p + 1])))
                for p in np.flatnonzero(np.logical_or.reduceat(changed, ptr[:-1])).tolist()
            ]
            bundles.append(bundle)
        return {"bundles": [bundle for bundle in bundles if bundle], "bound": finding.bound}
