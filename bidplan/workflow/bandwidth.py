"""Finds rates for the transfers of an outline, or proves that there are none.

Rates are continuous, so this is a linear program. Its dual puts a price on each link in each
stretch of time. A proof is rebuilt from those prices in whole numbers, so that an error of the
floating-point solver can lose a proof but never forge one.
"""

import time
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from ortools.linear_solver import pywraplp

from bidplan.workflow.problem import Problem
from bidplan.workflow.schedule import Flow, Outline, Piece

_SLACK = 1e-11
_PRICE_SCALES = (1, 2, 12, 840, 10**6, 10**12)
_MOST_RATES = 200_000
_MOST_OVERLOADS = 5

Link = tuple[int, bool]  # a user, and whether it is the downlink
Prices = dict[Link, int]


class Window(NamedTuple):
    """A transfer, which must lie between the end of one task and the start of another."""

    artifact: int
    producer: int
    consumer: int
    sender: int
    receiver: int
    release: int  # periods
    deadline: int

    @property
    def links(self) -> tuple[Link, Link]:
        return (self.sender, False), (self.receiver, True)


class Stretch(NamedTuple):
    start: int  # periods; a release or a deadline
    finish: int
    prices: Prices


class Overload(NamedTuple):
    """Transfers that do not fit: at the least price in each window, they cost more than all the
    bandwidth of the stretches is worth."""

    windows: list[Window]
    stretches: list[Stretch]  # consecutive
    cost: int


class _Shares(NamedTuple):
    share: float  # the largest part of every transfer that fits at once
    flows: list[Flow]
    weights: list[float]  # by window
    prices: dict[tuple[int, int], dict[Link, float]]  # by stretch


def capacity(problem: Problem, link: Link) -> int:
    return (problem.downlink if link[1] else problem.uplink)[link[0]]


def worth(problem: Problem, prices: Prices) -> int:
    """Of one period."""
    return sum(price * capacity(problem, link) for link, price in prices.items())


def windows(problem: Problem, outline: Outline) -> list[Window]:
    """One for each artifact and user who must receive it, closed by the first task to need it."""
    found: dict[tuple[int, int], Window] = {}
    made: set[tuple[int, int]] = set()
    for i in outline.order:
        user = outline.user[i]
        for a in problem.needs[i]:
            if (a, user) not in made and (a, user) not in found:
                p = outline.source[i, a]
                release = -(-outline.finish[p] // problem.ticks)
                deadline = outline.start[i] // problem.ticks
                found[a, user] = Window(a, p, i, outline.user[p], user, release, deadline)
        made.update((a, user) for a in problem.produces[i])
    return list(found.values())


def allocate(
    problem: Problem, wanted: list[Window], deadline: float
) -> tuple[list[Flow] | None, list[Overload]]:
    """The flows, or else some overloads. Neither, if time or precision ran out."""
    overloads: list[Overload] = []
    while len(overloads) < _MOST_OVERLOADS:
        if not wanted:
            return None if overloads else [], overloads
        shares = _shares(problem, wanted, deadline)
        if shares is None:
            break
        if shares.share >= 1 - _SLACK:
            return None if overloads else shares.flows, overloads
        overload = _overload(problem, wanted, shares, deadline)
        if overload is None:
            break
        overloads.append(overload)
        wanted = [window for window in wanted if window != overload.windows[0]]
    return None, overloads


def _shares(problem: Problem, wanted: list[Window], deadline: float) -> _Shares | None:
    events = sorted({time for window in wanted for time in (window.release, window.deadline)})
    index = {event: k for k, event in enumerate(events)}
    if sum(index[w.deadline] - index[w.release] for w in wanted) > _MOST_RATES:
        return None
    solver = pywraplp.Solver.CreateSolver("GLOP")
    solver.SetTimeLimit(max(int(min(deadline - time.monotonic(), 1e6) * 1000), 1))
    share = solver.NumVar(0, 1, "")
    solver.Maximize(share)
    # A variable is the part of an artifact sent in a stretch, and a row's unit is its capacity.
    rows: dict[tuple[tuple[int, int], Link], pywraplp.Constraint] = {}
    parts, totals = [], []
    for window in wanted:
        total = solver.Constraint(0, solver.infinity())
        total.SetCoefficient(share, -1)
        own = {}
        for span in pairwise(events[index[window.release] : index[window.deadline] + 1]):
            own[span] = solver.NumVar(0, solver.infinity(), "")
            total.SetCoefficient(own[span], 1)
            for link in window.links:
                if (span, link) not in rows:
                    rows[span, link] = solver.Constraint(-solver.infinity(), span[1] - span[0])
                periods = problem.size[window.artifact] / capacity(problem, link)
                rows[span, link].SetCoefficient(own[span], periods)
        parts.append(own)
        totals.append(total)
    if solver.Solve() != solver.OPTIMAL:
        return None
    flows = []
    for window, own in zip(wanted, parts, strict=True):
        sent = {span: part for span, x in own.items() if (part := x.solution_value()) > 1e-13}
        scale = problem.size[window.artifact] / (sum(sent.values()) or 1)
        pieces = [Piece(a, b, part * scale / (b - a)) for (a, b), part in sent.items()]
        flows.append(Flow(window.artifact, window.sender, window.receiver, pieces))
    prices: dict[tuple[int, int], dict[Link, float]] = {span: {} for span in pairwise(events)}
    for (span, link), row in rows.items():
        prices[span][link] = abs(row.dual_value()) / capacity(problem, link)
    if share.solution_value() >= 1 - _SLACK and not _fits(problem, flows):
        return None
    return _Shares(share.solution_value(), flows, [abs(row.dual_value()) for row in totals], prices)


def _fits(problem: Problem, flows: list[Flow]) -> bool:
    """The solver's own tolerance is wider than the checker's."""
    loads: dict[tuple[int, Link], float] = defaultdict(float)
    for flow in flows:
        for piece in flow.pieces:
            loads[piece.start, (flow.sender, False)] += piece.rate
            loads[piece.start, (flow.receiver, True)] += piece.rate
    return all(flow.pieces for flow in flows) and all(
        load <= capacity(problem, link) * (1 + 10 * _SLACK) for (_, link), load in loads.items()
    )


def _overload(
    problem: Problem, wanted: list[Window], shares: _Shares, deadline: float
) -> Overload | None:
    """Drops the transfers that play no part, because a smaller proof rules out more outlines."""
    while len(kept := [w for w, y in zip(wanted, shares.weights, strict=True) if y > 1e-9]) < len(
        wanted
    ):
        again = _shares(problem, kept, deadline) if kept else None
        if again is None or again.share >= 1 - _SLACK:
            break
        wanted, shares = kept, again
    dearest = max((p for prices in shares.prices.values() for p in prices.values()), default=0)
    for scale in _PRICE_SCALES if dearest else ():
        stretches: list[Stretch] = []
        for (start, finish), prices in shares.prices.items():
            whole = {k: n for k, price in prices.items() if (n := round(price / dearest * scale))}
            if stretches and stretches[-1].prices == whole:
                start = stretches.pop().start
            stretches.append(Stretch(start, finish, whole))
        cost = sum(problem.size[w.artifact] * _least_price(w, stretches) for w in wanted)
        if cost > sum(
            worth(problem, each.prices) * (each.finish - each.start) for each in stretches
        ):
            return Overload(wanted, stretches, cost)
    return None


def _least_price(window: Window, stretches: list[Stretch]) -> int:
    return min(
        sum(each.prices.get(link, 0) for link in window.links)
        for each in stretches
        if each.start < window.deadline and window.release < each.finish
    )
