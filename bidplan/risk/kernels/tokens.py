"""Plays the token game of a timed Petri net.

A transition takes its tokens and resources when it starts, and gives tokens when it ends.
Transitions that have their tokens queue for resources, first come first served.
"""

from typing import NamedTuple

import numpy as np

from bidplan.risk.kernels.draws import Laws, mixed, quantile, uniform
from bidplan.risk.kernels.events import drop_first, push
from bidplan.risk.kernels.jit import kernel
from bidplan.scheduling.jit import inline

ENDED, DEADLOCK, ENDLESS = 0, 1, 2


class Wiring(NamedTuple):
    """A net. Each `*_at` array gives the first row of each owner, and ends with the count.

    A variant is a transition under one value of the decision that changes it. A bundle is the
    tokens given together: bundle t when transition t starts, and a later one for each outcome.
    """

    marking: np.ndarray  # [place]
    ends: np.ndarray  # [place] the workflow that a token here completes, or -1
    taker_at: np.ndarray  # [place + 1]
    taker: np.ndarray  # [arc] a transition
    taker_tokens: np.ndarray  # [arc]
    workflow: np.ndarray  # [transition]
    lacking: np.ndarray  # [transition] input places that start with too few tokens
    take_at: np.ndarray  # [transition + 1]
    take_place: np.ndarray  # [arc]
    take_tokens: np.ndarray  # [arc]
    outcome_at: np.ndarray  # [transition + 1] bundles
    give_at: np.ndarray  # [bundle + 1]
    give_place: np.ndarray  # [arc]
    give_tokens: np.ndarray  # [arc]
    law: np.ndarray  # [variant]
    cost: np.ndarray  # [variant] for each firing
    chance_at: np.ndarray  # [variant + 1]
    chance: np.ndarray  # cumulative, by outcome
    demand_at: np.ndarray  # [variant + 1]
    demand_of: np.ndarray  # [demand] a resource
    demand_units: np.ndarray  # [demand]
    returned: np.ndarray  # [resource] 1 if its units come back


class Setting(NamedTuple):
    """What was decided. A transition lasts as long as its quickest variant in [low, high]."""

    low: np.ndarray  # [transition]
    high: np.ndarray  # [transition]
    units: np.ndarray  # [resource]


class Board(NamedTuple):
    """The state of one run."""

    tokens: np.ndarray  # [place]
    lacking: np.ndarray  # [transition]
    fired: np.ndarray  # [transition]
    queued: np.ndarray  # [transition] 1 while it is in the queue
    queue: np.ndarray  # [2 * transition]
    free: np.ndarray  # [resource]
    times: np.ndarray  # the heap, as long as the most firings that a run may have
    items: np.ndarray  # transition << 32 | bundle


class Plays(NamedTuple):
    """What happened in each run."""

    finish: np.ndarray  # [run, workflow]
    use: np.ndarray  # [run, resource] unit periods of a returned one, units of a consumable one
    cost: np.ndarray  # [run] of the firings
    fired: np.ndarray  # [transition] over all runs


@inline
def _give(
    w: Wiring, b: Board, bundle: int, now: float, finish: np.ndarray, queued: int, left: int
) -> tuple[int, int]:
    """Returns the length of the queue, and the number of workflows still to complete."""
    for arc in range(w.give_at[bundle], w.give_at[bundle + 1]):
        place = w.give_place[arc]
        before = b.tokens[place]
        after = b.tokens[place] = before + w.give_tokens[arc]
        if w.ends[place] >= 0 and finish[w.ends[place]] < 0:
            finish[w.ends[place]] = now
            left -= 1
        for k in range(w.taker_at[place], w.taker_at[place + 1]):
            if before < w.taker_tokens[k] <= after:
                t = w.taker[k]
                b.lacking[t] -= 1
                if not b.lacking[t] and not b.queued[t]:
                    b.queue[queued], b.queued[t] = t, 1
                    queued += 1
    return queued, left


@inline
def _take(w: Wiring, b: Board, t: int) -> None:
    for arc in range(w.take_at[t], w.take_at[t + 1]):
        place = w.take_place[arc]
        before = b.tokens[place]
        after = b.tokens[place] = before - w.take_tokens[arc]
        for k in range(w.taker_at[place], w.taker_at[place + 1]):
            if after < w.taker_tokens[k] <= before:
                b.lacking[w.taker[k]] += 1


@inline
def _supplied(w: Wiring, b: Board, variant: int) -> bool:
    for k in range(w.demand_at[variant], w.demand_at[variant + 1]):
        if b.free[w.demand_of[k]] < w.demand_units[k]:
            return False
    return True


@inline
def _start(
    w: Wiring, laws: Laws, s: Setting, b: Board, t: int, key: int, use: np.ndarray
) -> tuple[float, int]:
    """Returns the duration and the outcome. The n-th firing of t has its own two numbers."""
    variant, counter = s.low[t], (b.fired[t] << 32) + 2 * t
    b.fired[t] += 1
    _take(w, b, t)
    u, duration = uniform(key, counter), np.inf
    for other in range(variant, s.high[t] + 1):
        duration = min(duration, quantile(laws, w.law[other], u))
    for k in range(w.demand_at[variant], w.demand_at[variant + 1]):
        r = w.demand_of[k]
        b.free[r] -= w.demand_units[k]
        use[r] += w.demand_units[k] * (duration if w.returned[r] else 1.0)
    outcome = 0
    if w.outcome_at[t + 1] - w.outcome_at[t] > 1:
        u = uniform(key, counter + 1)
        while w.chance[w.chance_at[variant] + outcome] <= u:
            outcome += 1
    return duration, w.outcome_at[t] + outcome


@inline
def _reset(w: Wiring, s: Setting, b: Board, finish: np.ndarray) -> int:
    queued = 0
    for place in range(len(b.tokens)):
        b.tokens[place] = w.marking[place]
    for r in range(len(b.free)):
        b.free[r] = s.units[r]
    for k in range(len(finish)):
        finish[k] = -1.0
    for t in range(len(b.fired)):
        b.lacking[t], b.fired[t], b.queued[t] = w.lacking[t], 0, w.lacking[t] == 0
        if not w.lacking[t]:
            b.queue[queued] = t
            queued += 1
    return queued


@inline
def _run(w: Wiring, laws: Laws, s: Setting, b: Board, key: int, out: Plays, run: int) -> int:
    finish, use = out.finish[run], out.use[run]
    queued, left, size, firings, now = _reset(w, s, b, finish), len(finish), 0, 0, 0.0
    while left:
        kept, at, batch = 0, 0, queued
        while at < batch:
            t = b.queue[at]
            at += 1
            if b.lacking[t] or finish[w.workflow[t]] >= 0:
                b.queued[t] = 0
            elif not _supplied(w, b, s.low[t]):
                b.queue[kept] = t
                kept += 1
            else:
                if firings == len(b.times):
                    return ENDLESS
                firings += 1
                duration, bundle = _start(w, laws, s, b, t, key, use)
                size = push(b.times, b.items, size, now + duration, (t << 32) + bundle)
                out.cost[run] += w.cost[s.low[t]]
                b.queued[t] = b.lacking[t] == 0
                if b.queued[t]:  # it has tokens for another firing, and joins at the back
                    b.queue[queued] = t
                    queued += 1
                queued, left = _give(w, b, t, now, finish, queued, left)
        for at in range(batch, queued):
            b.queue[kept] = b.queue[at]
            kept += 1
        newcomers, queued = queued > batch, kept
        if newcomers or not left:
            continue
        if not size:
            return DEADLOCK
        now = b.times[0]
        while size and b.times[0] <= now:
            variant, bundle = s.low[b.items[0] >> 32], b.items[0] & 0xFFFFFFFF
            size = drop_first(b.times, b.items, size)
            for k in range(w.demand_at[variant], w.demand_at[variant + 1]):
                b.free[w.demand_of[k]] += w.demand_units[k] * w.returned[w.demand_of[k]]
            queued, left = _give(w, b, bundle, now, finish, queued, left)
    for e in range(size):  # work that outlasts the last workflow counts only up to its end
        variant = s.low[b.items[e] >> 32]
        for k in range(w.demand_at[variant], w.demand_at[variant + 1]):
            r = w.demand_of[k]
            use[r] -= w.demand_units[k] * w.returned[r] * (b.times[e] - now)
    return ENDED


@kernel
def play(
    w: Wiring, laws: Laws, s: Setting, b: Board, seed: int, first: int, out: Plays
) -> tuple[int, int]:
    """Fills `out` with the runs numbered from `first`. Returns how the last ended, and the count.

    It stops at a run that fails, and leaves the board as that run left it.
    """
    for run in range(len(out.cost)):
        ending = _run(w, laws, s, b, mixed(mixed(seed, 0), first + run), out, run)
        if ending != ENDED:
            return ending, run + 1
        for t in range(len(b.fired)):
            out.fired[t] += b.fired[t]
    return ENDED, len(out.cost)
