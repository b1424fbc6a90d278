"""The `decentralised` strategy: no project's activities or own resources leave its actor.

Plans are built by giving projects their quotas one after another, and improved by taking a few
out and letting them back in another order.
"""

from collections import Counter

import networkx as nx
import numpy as np

from bidplan.master import methods
from bidplan.master.exact import Certifier
from bidplan.master.lists import SOURCE as LISTS
from bidplan.master.loop import Outline, Round
from bidplan.master.methods import ALONE, BY_PROJECT, PRICES, QUOTAS
from bidplan.master.shares import Shares
from bidplan.master.trials import Trial, complete
from bidplan.protocol.arrays import Floats, ints, owners
from bidplan.protocol.messages import PostedPrices

REORDERING, REPAIR = "reordering", "repair"


class Decentralised:
    private = True
    opening = 1

    def __init__(self, outline: Outline) -> None:
        self._shares, self._turns = Shares(), Counter[str]()
        self._certifier, self.lists = Certifier(), outline.listable
        self._activities = outline.activities

    def play(self, round_: Round) -> bool:
        ledger = round_.ledger
        if round_.step.round == 0:
            round_.run(round_.post_prices(1, round_.length(0.3)))
            self._reorder(round_, round_.length(0.5))
        elif ledger.closed:
            return self._certifier.play(round_)
        else:
            weights = self._weights(round_)
            method = self._shares.pick(weights)
            seconds = round_.length(1.7 ** min(self._turns[method], 50) if method == ALONE else 1)
            self._turns[method] += 1
            self._shares.charge(method, weights[method], seconds, method == LISTS)
            with self._shares.rewarding(ledger, {method: seconds}):
                self._run(round_, method, seconds)
        return ledger.closed and (round_.settings.best == 1 or not ledger.plan)

    def _typical(self, round_: Round) -> float:
        """Seconds for one project's answer to a quota."""
        return 0.0004 * self._activities / round_.ledger.commons.projects

    def _weights(self, round_: Round) -> dict[str, float]:
        planned, several = round_.ledger.plan is not None, round_.ledger.commons.projects > 1
        weights = {
            ALONE: 1.0 * bool(methods.unsettled(round_)),
            PRICES: 1.0 * methods.prices_matter(round_),
            QUOTAS: 1.0 * planned,
            REORDERING: 2.0 if planned else 8.0,
            REPAIR: 3.0 * (planned and several),
            LISTS: 6.0 * (self.lists and not self._certifier.stuck),
        }
        return {method: weight for method, weight in weights.items() if weight}

    def _run(self, round_: Round, method: str, seconds: float) -> None:
        if method == LISTS:
            self._certifier.play(round_)
        elif method == REORDERING:
            self._reorder(round_, seconds)
        elif method == REPAIR:
            for _ in round_.turns(seconds, counted=4):
                trials = [self._torn(round_) for _ in range(round_.settings.cpus)]
                complete(round_, trials, REPAIR, min(self._typical(round_), seconds / 4))
        else:
            BY_PROJECT[method](round_, seconds)

    def _reorder(self, round_: Round, seconds: float) -> None:
        """Places all projects from some point on anew, in about the order that the prices give."""
        ledger, rng, trials = round_.ledger, round_.rng, []
        count, plan = ledger.commons.projects, ledger.plan
        struggling = plan is None and (round_.step.round > 0 or len(ledger.commons.arcs) > 0)
        for _ in range(round_.settings.cpus if round_.step.round else 1):
            if plan is not None and rng.random() < 0.7:
                keys = ints(proposal.completion for proposal in plan.proposals).argsort().argsort()
                kept = keys < rng.integers(count)
                placed = [each if kept[each.project] else None for each in plan.proposals]
            else:
                keys, placed = _turns(round_).argsort().argsort(), [None] * count
            noise = rng.normal(0, rng.uniform(0, 1.5), count) * bool(round_.step.round)
            waiting = _along_links(round_, [p for p in range(count) if not placed[p]], keys + noise)
            trials.append(Trial(placed, waiting, _damped(round_), hurry=struggling))
        each = seconds / max(len(trial.waiting) for trial in trials)
        complete(
            round_,
            trials,
            REORDERING,
            5 * self._typical(round_) if struggling else min(each, 5 * self._typical(round_)),
        )

    def _torn(self, round_: Round) -> Trial:
        """The plan without a few projects that end at about the same time."""
        plan, rng = round_.ledger.plan, round_.rng
        assert plan is not None
        ends = ints(proposal.completion for proposal in plan.proposals)
        distance = (np.abs(ends - rng.choice(ends)) + 1) * rng.uniform(0.3, 1, len(ends))
        out = np.argsort(distance)[: rng.integers(2, 5)].tolist()
        placed = [None if each.project in out else each for each in plan.proposals]
        return Trial(placed, _along_links(round_, out, rng.random(len(ends))), _damped(round_))


def _turns(round_: Round) -> Floats:
    """[P] keys for an order of projects: their answers' completions at the best prices or,
    before there are prices, their shared work."""
    footprints = [quote.footprint for quote in round_.auction.best_quotes]
    if not footprints:
        return round_.ledger.commons.soonest.astype(float)
    if round_.auction.revisions > 20:
        return np.array([each.completion for each in footprints], float)
    work = np.array([each.load.sum(axis=0) for each in footprints])
    return (
        work / np.maximum(round_.ledger.commons.supply[..., :2].sum(axis=2).max(axis=0), 1)
    ).sum(axis=1)


def _along_links(round_: Round, projects: list[int], keys: Floats) -> list[int]:
    """By key, but after the projects whose links lead to them. Within a cycle of links, by about
    their earliest completions."""
    commons = round_.ledger.commons
    graph = nx.DiGraph(owners(commons.port_ptr)[commons.arcs].tolist())
    graph.add_nodes_from(projects)
    condensed = nx.condensation(graph.subgraph(projects))
    soonest = commons.soonest * round_.rng.uniform(0.9, 1.1, commons.projects)
    members = {
        c: sorted(each, key=soonest.__getitem__) for c, each in condensed.nodes(data="members")
    }
    order = nx.lexicographical_topological_sort(condensed, key=lambda c: keys[members[c][0]])
    return [p for component in order for p in members[component]]


def _damped(round_: Round) -> PostedPrices | None:
    """A random part of the best prices of resources. Quotas do the rest of their work."""
    best, part = round_.auction.best, round_.rng.uniform(-0.2, 1.0)
    if best is None or part <= 0 or not (best.renewable.any() or best.budget.any()):
        return None
    return PostedPrices(
        renewable=ints(best.renewable * part),
        budget=ints(best.budget * part),
        link=best.link * 0,
        completion=best.completion * 0,
    )
