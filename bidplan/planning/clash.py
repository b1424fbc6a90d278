"""Narrows an infeasible program down to a few rules that cannot all hold.

Activities and then rules are dropped, in ever smaller blocks, while the rest is still proven
infeasible. So whatever is left at any moment is a true clash.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from bidplan.driver.clock import Clock, OverError
from bidplan.planning.rules import Rule, Rules
from bidplan.protocol.arrays import NEVER
from bidplan.protocol.errors import InputError
from bidplan.protocol.index import Index
from bidplan.protocol.model import Program
from bidplan.scheduling import cpsat
from bidplan.scheduling.construct import construct
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.encode import encode
from bidplan.scheduling.prepare import InfeasibleError, prepare

T = TypeVar("T")

# One proof may take this part of the time that is left.
_SHARE = 0.1
# A longer list explains nothing.
_MOST_RULES = 200


class Clash(NamedTuple):
    rules: tuple[str, ...]
    least: bool  # without any one of the rules, the named activities have a plan


def find_clash(rules: Rules, size: int, clock: Clock) -> Clash:
    """For a program of `size` activities that is proven infeasible."""
    least = True

    def impossible(activities: list[int], chosen: list[Rule]) -> bool:
        nonlocal least
        if clock.left <= 0 or clock.interrupted:
            raise OverError
        seconds = _SHARE * clock.left
        verdict = clock.run(lambda: _impossible(rules.program(set(activities), chosen), seconds))
        least &= verdict is not None
        return bool(verdict)

    activities = list(range(size))
    chosen = rules.binding(range(size))
    try:
        _shrink(activities, lambda fewer: impossible(fewer, chosen))
        chosen, least = rules.binding(set(activities)), True
        _shrink(chosen, lambda fewer: impossible(activities, fewer))
    except OverError:
        least = False
    binding = set(rules.binding(set(activities)))
    chosen = [rule for rule in chosen if rule in binding]
    if len(chosen) > _MOST_RULES:
        return Clash((), least=False)
    return Clash(tuple(rules.described(rule, activities) for rule in chosen), least)


def _shrink(items: list[T], enough: Callable[[list[T]], bool]) -> None:
    """In place, so that the progress survives an end at any moment."""
    block = len(items)
    while True:
        block = max(min(block, len(items)) // 2, 1)
        for first in reversed(range(0, len(items), block)):
            if enough(fewer := items[:first] + items[first + block :]):
                items[:] = fewer
        if block == 1:
            return


def _impossible(program: Program, seconds: float) -> bool | None:
    """None if the time settles nothing."""
    index = Index(program)
    if not index.activities:
        return False
    effort = Effort(seconds)
    try:
        instance = prepare(index, encode(index, "cost")).encoding.instance
        if not construct(instance, np.random.default_rng(0), Effort(0)).violation:
            return False
    except InfeasibleError:
        return True
    except InputError:  # without its deadlines, the horizon is too long
        return None
    found, bound = cpsat.solve(instance, None, effort, seed=0)
    return True if bound >= NEVER else None if found is None else False
