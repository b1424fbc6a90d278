"""Turns an overload into a constraint that every plan obeys."""

import math
from itertools import combinations
from typing import Any

from bidplan.workflow.bandwidth import Link, Overload, Stretch, Window, capacity, worth
from bidplan.workflow.master import Literal, Master

_LARGEST_SUM = 2**60


class Cuts:
    """The prices of an overload hold wherever its transfers recur on links that are no faster.

    Whatever the times, each transfer pays at least its least price for each unit, so

        sum over stretches of worth(prices) * length >= the overload's cost,

    if the stretches are made to follow the tasks and to keep covering each window. Links that
    were distinct may become one: their prices then add up, and so does their worth.
    """

    def __init__(self, master: Master) -> None:
        self._master, self._model = master, master.model
        self._same: dict[tuple[int, int], Literal] = {}

    def add(self, overload: Overload) -> bool:
        """False if rounding to 64 bits has lost the overload."""
        problem = self._master.problem
        priced = [each for each in overload.stretches if each.prices]
        rates = [min(worth(problem, each.prices), overload.cost) for each in priced]
        reach = sum(rates) * (self._master.ceiling + 2)
        unit = max(math.gcd(*rates), -(-reach // _LARGEST_SUM), 1)
        # Rounding both sides up keeps an inequality between whole numbers true.
        rates, cost = [-(-rate // unit) for rate in rates], -(-overload.cost // unit)
        cost = min(cost, 2 * _LARGEST_SUM)
        lengths = [self._length(each, overload.windows) for each in priced]
        total = sum(rate * length for rate, length in zip(rates, lengths, strict=True))
        self._model.add(total >= cost).only_enforce_if(self._recurs(overload))
        return sum(r * (s.finish - s.start) for r, s in zip(rates, priced, strict=True)) < cost

    def _length(self, stretch: Stretch, windows: list[Window]) -> Any:
        """From the first of its start and the releases in it to the last of its finish and the
        deadlines in it. Neighbours share a boundary, so they leave no gap."""
        master, model = self._master, self._model
        releases = [(w.release, master.release[w.producer]) for w in windows]
        deadlines = [(w.deadline, master.deadline[w.consumer]) for w in windows]
        boundary = dict(deadlines + releases)
        start, finish = stretch.start, stretch.finish
        opens = [boundary[start], *(at for time, at in releases if start <= time < finish)]
        closes = [boundary[finish], *(at for time, at in deadlines if start < time <= finish)]
        first, last, length = (model.new_int_var(0, master.ceiling + 1, "") for _ in range(3))
        model.add_min_equality(first, opens)
        model.add_max_equality(last, closes)
        model.add_max_equality(length, [last - first, 0])
        return length

    def _recurs(self, overload: Overload) -> list[Literal]:
        master, windows = self._master, overload.windows
        when = [master.supplies[w.consumer, w.artifact][w.producer] for w in windows]
        when += [~self._same_user(w.producer, w.consumer) for w in windows]
        when += [  # or else one transfer would serve both
            ~self._same_user(one.consumer, other.consumer)
            for one, other in combinations(windows, 2)
            if one.artifact == other.artifact
        ]
        priced = {link for each in overload.stretches for link in each.prices}
        owners: dict[Link, int] = {}
        for window in windows:
            for link, task in zip(window.links, (window.producer, window.consumer), strict=True):
                if link in priced and owners.setdefault(link, task) != task:
                    when.append(self._same_user(owners[link], task))
        for link, task in owners.items():
            limit = capacity(master.problem, link)
            when += [
                ~does
                for user, does in master.does[task].items()
                if capacity(master.problem, (user, link[1])) > limit
            ]
        return when

    def _same_user(self, one: int, other: int) -> Literal:
        key = min(one, other), max(one, other)
        if key not in self._same:
            same = self._same[key] = self._model.new_bool_var("")
            for first, second in (key, key[::-1]):
                for user, does in self._master.does[first].items():
                    too = self._master.does[second].get(user)
                    if too is None:
                        self._model.add_implication(does, ~same)
                    else:
                        self._model.add_bool_or(~does, ~too, same)
                        self._model.add_bool_or(~does, too, ~same)
        return self._same[key]
