"""Shares out effort among methods, by what each has lately paid."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

from bidplan.master.ledger import Ledger

# What is remembered of a method's gains and time when it runs again.
_MEMORY = 0.7
# A method that pays nothing keeps this part of its weight, and the best one gains this much.
_FLOOR, _PREMIUM = 0.3, 2.0
# A rise of the bound is worth less than the same fall of the plan's cost.
_BOUND_WORTH = 0.1


class Shares:
    def __init__(self) -> None:
        self._due: dict[str, float] = {}  # a method runs when this is the least
        self._gain: dict[str, float] = {}
        self._time: dict[str, float] = {}

    def pick(self, methods: Iterable[str]) -> str:
        """The method that is furthest behind its share. A newcomer starts level with the rest."""
        listed = list(methods)
        level = min((self._due[name] for name in listed if name in self._due), default=0.0)
        return min(listed, key=lambda name: self._due.setdefault(name, level))

    def charge(self, method: str, weight: float, seconds: float, proving: bool = False) -> None:
        """A proof pays only at its end, so it is not judged by its gains on the way."""
        rates = {name: gain / self._time[name] for name, gain in self._gain.items()}
        best = max(rates.values(), default=0.0)
        merit = rates.get(method, best) / best if best > 0 and not proving else 0.5
        self._due[method] += seconds / (weight * (_FLOOR + _PREMIUM * merit))

    def _reward(self, method: str, gain: float, seconds: float) -> None:
        self._gain[method] = _MEMORY * self._gain.get(method, 0.0) + gain
        self._time[method] = _MEMORY * self._time.get(method, 0.0) + seconds
        for other in self._gain.keys() - {method}:
            self._gain[other] *= 0.95

    @contextmanager
    def rewarding(self, ledger: Ledger, seconds: Mapping[str, float]) -> Iterator[None]:
        """Credits the methods that run within, for their `seconds`, with what they improve."""
        cost, bound, known = ledger.cost, ledger.bound, len(ledger.improvements)
        yield
        gains: dict[str, float] = defaultdict(float)
        for step in ledger.improvements[known:]:
            if step.cost is not None:
                gains[step.source] += min(cost - step.cost, abs(step.cost - bound) + 1)
                cost = step.cost
            elif step.bound is not None:
                gains[step.source] += _BOUND_WORTH * (step.bound - bound)
                bound = step.bound
        for method, spent in seconds.items():
            self._reward(method, gains[method], spent)
