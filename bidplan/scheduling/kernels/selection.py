"""Picks one proposal for each project, so that together they fit and cost little."""

import math
from typing import NamedTuple

import numpy as np

from bidplan.protocol.arrays import NEVER, Ints, Ragged
from bidplan.scheduling.instance import CAPACITY, FLOOR, LIMIT, UNIT_COST
from bidplan.scheduling.jit import inline, kernel, part
from bidplan.scheduling.kernels.chance import uniform
from bidplan.scheduling.kernels.terms import completion_cost

# Columns of `Columns.facts`.
PROJECT, COST, COMPLETION, FIRST = range(4)
# Columns of `Shared.arcs`. A port is counted within its project; WIDTH is the head's modes.
TAIL_PROJECT, TAIL_PORT, HEAD_PROJECT, HEAD_PORT, WIDTH = range(5)


class Columns(NamedTuple):
    """Q proposals."""

    facts: Ints  # [Q, 4]
    load: Ragged  # by proposal: the units of each resource, period by period from FIRST
    spend: Ints  # [Q, B]
    ports: Ragged  # by proposal: (start, mode)


class Shared(NamedTuple):
    """What the proposals compete for, and what the chosen ones take of it."""

    supply: Ints  # [T, R, 3] to the end of the last proposal
    budget: Ints  # [B, 3]
    terms: Ints  # [1, 6] the program's
    arcs: Ints  # [X, 5]
    lags: Ragged  # by arc
    arcs_of: Ragged  # by project: (arc,)
    taken: Ints  # [T, R]
    spent: Ints  # [B]
    choice: Ints  # [P] a proposal, or -1


@inline
def change_of_use(was: int, now: int, supply: Ints) -> tuple[int, int]:
    """What a change of use does to the expediting cost, and to the excess beyond it."""
    was, now = was - supply[CAPACITY], now - supply[CAPACITY]
    cost = (max(now, 0) - max(was, 0)) * supply[UNIT_COST]
    return cost, max(now - supply[LIMIT], 0) - max(was - supply[LIMIT], 0)


@part
def shift(shared: Shared, columns: Columns, q: int, adding: np.bool_) -> tuple[int, int]:
    """Adds or removes a proposal. Returns the change of cost, and of what cannot be met."""
    sign, p = 1 if adding else -1, columns.facts[q, PROJECT]
    cost, excess = sign * columns.facts[q, COST], 0
    t = columns.facts[q, FIRST]
    for e in range(columns.load.ptr[q], columns.load.ptr[q + 1]):
        for r in range(shared.taken.shape[1]):
            was = shared.taken[t, r]
            shared.taken[t, r] += sign * columns.load.data[e, r]
            if max(was, shared.taken[t, r]) > shared.supply[t, r, CAPACITY]:
                dearer, over = change_of_use(was, shared.taken[t, r], shared.supply[t, r])
                cost, excess = cost + dearer, excess + over
        t += 1
    for b in range(len(shared.spent)):
        was = shared.spent[b]
        shared.spent[b] += sign * columns.spend[q, b]
        dearer, over = change_of_use(was, shared.spent[b], shared.budget[b])
        cost, excess = cost + dearer, excess + over
    shared.choice[p] = q
    excess += sign * _broken_arcs(shared, columns, p)
    shared.choice[p] = q if adding else -1
    return cost, excess


@inline
def _broken_arcs(shared: Shared, columns: Columns, p: int) -> int:
    """By how many periods project p's choice misses its arcs with the other chosen proposals."""
    missed = 0
    for e in range(shared.arcs_of.ptr[p], shared.arcs_of.ptr[p + 1]):
        missed += max(-arc_slack(shared, columns, shared.arcs_of.data[e, 0]), 0)
    return missed


@inline
def arc_slack(shared: Shared, columns: Columns, x: int) -> int:
    """start(head) - start(tail) - lag, or 0 while one of the two projects has no choice."""
    arc, ports = shared.arcs[x], columns.ports
    first, second = shared.choice[arc[TAIL_PROJECT]], shared.choice[arc[HEAD_PROJECT]]
    if first < 0 or second < 0:
        return 0
    tail = ports.data[ports.ptr[first] + arc[TAIL_PORT]]
    head = ports.data[ports.ptr[second] + arc[HEAD_PORT]]
    entry = shared.lags.ptr[x] + tail[1] * arc[WIDTH] + head[1]
    return head[0] - tail[0] - shared.lags.data[entry, 0]


@inline
def _program_end(shared: Shared, columns: Columns) -> int:
    end = shared.terms[0, FLOOR]
    for q in shared.choice:
        end = max(end, columns.facts[q, COMPLETION])
    return end


@kernel
def select(
    shared: Shared,
    columns: Columns,
    offers: Ints,
    best: Ints,
    chance: Ints,
    heat: float,
    tries: int,
) -> None:
    """Improves the choice `best` [P], which need not fit, in place.

    Each of `offers` is first taken if that is no loss. Then the choice is annealed, with a fine
    on what does not fit.
    """
    cost, excess = 0, 0
    add, remove = np.bool_(True), np.bool_(False)  # a literal would compile `shift` twice
    for q in best:
        more, over = shift(shared, columns, q, add)
        cost, excess = cost + more, excess + over
    end = _program_end(shared, columns)
    cost += completion_cost(shared.terms, 0, end)
    least = (NEVER if excess else cost, end)
    for step in range(-len(offers), tries):
        q = offers[step + len(offers)] if step < 0 else int(uniform(chance) * len(columns.facts))
        old = shared.choice[columns.facts[q, PROJECT]]
        saved, freed = shift(shared, columns, old, remove)
        more, over = shift(shared, columns, q, add)
        new_end = _program_end(shared, columns)
        loss = saved + more + completion_cost(shared.terms, 0, new_end)
        loss -= completion_cost(shared.terms, 0, end)
        if step < 0:
            taken = (freed + over, loss, new_end) <= (0, 0, end)
        else:
            fine = heat * math.exp(6 * step / tries - 3)
            taken = loss + fine * (freed + over) <= -heat * math.log(uniform(chance))
        if taken:
            cost, excess, end = cost + loss, excess + freed + over, new_end
            if excess == 0 and (cost, end) <= least:
                least = (cost, end)
                for p in range(len(best)):
                    best[p] = shared.choice[p]
        else:
            shift(shared, columns, q, remove)
            shift(shared, columns, old, add)
