"""Modes and budgets: what a choice of modes spends, and a first choice that fits."""

import math

from bidplan.protocol.arrays import Floats, Ints
from bidplan.scheduling.instance import CAPACITY, LIMIT, RESOURCE, UNIT_COST, UNITS, Instance
from bidplan.scheduling.jit import inline, kernel
from bidplan.scheduling.kernels.chance import between, uniform
from bidplan.scheduling.kernels.serial import BUDGET_COST, BUDGET_EXCESS


@inline
def respend(instance: Instance, spent: Ints, tally: Ints, old: int, new: int) -> None:
    """Replaces one mode's spending by another's, with the expediting cost and the excess."""
    for m, sign in ((old, -1), (new, 1)):
        for e in range(instance.spend.ptr[m], instance.spend.ptr[m + 1]):
            b = instance.spend.data[e, RESOURCE]
            was = spent[b] - instance.budget[b, CAPACITY]
            spent[b] += sign * instance.spend.data[e, UNITS]
            now, limit = spent[b] - instance.budget[b, CAPACITY], instance.budget[b, LIMIT]
            tally[BUDGET_COST] += (max(now, 0) - max(was, 0)) * instance.budget[b, UNIT_COST]
            tally[BUDGET_EXCESS] += max(now - limit, 0) - max(was - limit, 0)


@inline
def other_mode(instance: Instance, chance: Ints, i: int, mode: int) -> int:
    """A random mode of activity i, different from `mode` if it has another."""
    first, last = instance.mode_ptr[i], instance.mode_ptr[i + 1] - 1
    if first == last:
        return mode
    drawn = between(chance, first, last - 1)
    return drawn + (drawn >= mode)


@kernel
def fit_budgets(
    instance: Instance,
    choices: Ints,
    score: Floats,
    mode: Ints,
    spent: Ints,
    tally: Ints,
    chance: Ints,
    fine: float,
    tries: int,
) -> None:
    """Anneals the modes of the activities in `choices` for a low score within the budgets.

    Scores are in cost units, and differ between modes by about `fine` for each unit of a budget.
    The fine for an excess grows as the search cools.
    """
    for step in range(tries):
        progress = step / tries
        penalty, heat = fine * math.exp(6 * progress - 1), fine * math.exp(1 - 3 * progress)
        k = int(uniform(chance) * len(choices))
        i, j = choices[k], choices[between(chance, max(k - 20, 0), min(k + 20, len(choices) - 1))]
        a, b = other_mode(instance, chance, i, mode[i]), mode[j]
        if i != j and uniform(chance) < 0.5:
            b = other_mode(instance, chance, j, b)
        before = tally[BUDGET_COST] + penalty * tally[BUDGET_EXCESS]
        respend(instance, spent, tally, mode[i], a)
        respend(instance, spent, tally, mode[j], b)
        loss = tally[BUDGET_COST] + penalty * tally[BUDGET_EXCESS] - before
        loss += score[a] - score[mode[i]] + score[b] - score[mode[j]]
        if loss <= -heat * math.log(uniform(chance)):
            mode[j] = b
            mode[i] = a
        else:
            respend(instance, spent, tally, b, mode[j])
            respend(instance, spent, tally, a, mode[i])
