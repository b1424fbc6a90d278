"""The `auto` strategy: prices and quotas, and whatever else pays."""

from collections import Counter

from bidplan.master import methods
from bidplan.master.exact import Certifier
from bidplan.master.lists import SOURCE as LISTS
from bidplan.master.loop import Outline, Round
from bidplan.master.methods import ALONE, BY_PROJECT, PRICES, QUOTAS, SOLVED_QUOTAS
from bidplan.master.shares import Shares
from bidplan.protocol.arrays import NEVER

# Activities up to which CP-SAT on the whole program often proves it, and up to which it helps.
_SMALL, _MEDIUM = 130, 700
# Up to this many activities, even a gap of that part of the cost may still close.
_TINY, _WIDE = 64, 0.2
# So may a gap of that part with up to this many, once the plan has stood for a part of the solve.
_MODEST, _NARROW, _STALLED = 250, 0.3, 0.2
_WHOLE = ("cp-sat", "cp-sat by period")
ROLLING = "rolling horizon"
_BY_ALL = (*BY_PROJECT, LISTS, ROLLING)
# The weight of the rolling horizon, while its plans are within this part of the best one's cost.
_ROLLING_WEIGHT, _NEAR = 20.0, 0.03
# A pass needs this long for each project, and may take that part of the whole solve.
_WINDOW_SECONDS, _LONGEST_PASS = 0.03, 0.12
_RISING = 200  # revisions of the prices


class Auto:
    private = False

    def __init__(self, outline: Outline) -> None:
        self._activities, self._shares = outline.activities, Shares()
        self.opening = 2 if self._activities <= _SMALL else 1
        self.lists = outline.listable and self._activities <= _SMALL
        self._timed = outline.timed_costs
        self._turns: Counter[str] = Counter()
        self._floors_seen: int | None = None
        self._certifier = Certifier()
        self._rolling = _ROLLING_WEIGHT
        self._cost, self._improved_at = NEVER, 0.0  # the stage of the solve

    def play(self, round_: Round) -> bool:
        ledger, settings = round_.ledger, round_.settings
        if ledger.cost < self._cost:
            self._cost, self._improved_at = ledger.cost, round_.step.stage
        if not self._turns:
            self._run(round_, ["priority rules"], 0.3)
        elif ledger.closed and self._tied(round_):
            self._run(round_, ["ties"], min(1.0, settings.seconds / 10))
        elif self._wants_alternatives(round_):
            self._turns["alternatives"] += 1
            methods.search(round_, ["alternatives"], round_.length(), k=2 * settings.best)
        elif ledger.closed:
            return self._certifier.play(round_)
        elif self._activities <= _SMALL and round_.step.round == 1:
            self._run(round_, [_WHOLE[self._timed]], min(0.7, settings.seconds / 4))
        else:
            self._share_out(round_)
        return ledger.closed and not self._tied(round_) and (settings.best == 1 or not ledger.plan)

    def _tied(self, round_: Round) -> bool:
        """Whether to try for a shorter makespan among the optimal plans."""
        plan, untried = round_.ledger.plan, "ties" not in self._turns
        longer = plan is not None and plan.end > round_.ledger.floors.max()
        return round_.settings.break_ties and untried and longer and self._activities <= _MEDIUM

    def _wants_alternatives(self, round_: Round) -> bool:
        """Plans near the best one: once it is proven, or once more near the end."""
        ledger, wanted = round_.ledger, round_.settings.best > 1
        due = ledger.closed or round_.step.stage >= 0.8
        return wanted and due and ledger.plan is not None and "alternatives" not in self._turns

    def _weights(self, round_: Round) -> dict[str, float]:
        """The methods that can help now, and their shares before any has paid."""
        projects, planned = round_.ledger.commons.projects, round_.ledger.plan is not None
        provable = self._provable(round_)
        whole = 4.0 if provable or not planned else 0.3
        whole *= self._activities <= (_MEDIUM if planned else 20 * _MEDIUM)
        commons = round_.ledger.commons
        queue = planned and projects > 3 and commons.supply.shape[1] and not len(commons.arcs)
        unhurried = _WINDOW_SECONDS * projects <= _LONGEST_PASS * round_.settings.seconds
        loose = round_.ledger.loose
        weights = {
            ROLLING: self._rolling * bool(queue and unhurried),
            ALONE: (6.0 if loose else 1.0) * (projects > 1 and bool(methods.unsettled(round_))),
            "annealing": 6.0,
            PRICES: self._price_weight(round_) * methods.prices_matter(round_),
            SOLVED_QUOTAS: (4.0 if loose else 0.3) * (projects > 1 and planned),
            # Many projects gain most by each moving a little, which quotas do side by side.
            QUOTAS: min(0.5 + projects / 50, 12) * (projects > 1 and planned),
            "coalition": 1.0 * (projects > 2 and planned),
            "neighbourhood": 1.0 * planned,
            _WHOLE[0]: whole * (0.1 if self._timed and planned else 1.0),
            _WHOLE[1]: 2 * whole * (self._timed and planned),
            LISTS: 4.0 * (self.lists and provable and projects > 1 and not self._certifier.stuck),
        }
        return {method: weight for method, weight in weights.items() if weight}

    def _provable(self, round_: Round) -> bool:
        """Whether to spend much on a proof: not on a wide gap, once it has had a try."""
        ledger, tried = round_.ledger, sum(self._turns[name] for name in _WHOLE) >= 2
        gap = (ledger.cost - ledger.bound) / max(abs(ledger.cost), 1) if ledger.plan else 0
        if gap <= _NARROW and round_.step.stage - self._improved_at > _STALLED:
            return self._activities <= _MODEST
        return self._activities <= (_TINY if tried and gap > _WIDE else _SMALL)

    def _price_weight(self, round_: Round) -> float:
        """Prices raise the bound only after many revisions, and then level off."""
        revisions = round_.auction.revisions
        return 6.0 if revisions < _RISING else max(_RISING / revisions, 0.3)

    def _share_out(self, round_: Round) -> None:
        ledger, weights = round_.ledger, self._weights(round_)
        first, searching = self._shares.pick(weights), max(len(round_.searchers), 1)
        seconds = self._length(round_, first)
        chosen = [first] * (searching if first in _BY_ALL else 1)
        patient = first in (*_WHOLE, LISTS, ROLLING, PRICES, ALONE)
        self._shares.charge(first, weights[first], seconds * len(chosen), patient)
        while len(chosen) < searching:
            long = seconds >= self._length(round_, ROLLING)
            others = (n for n in weights if n not in (*_BY_ALL, *_WHOLE) or (n == ROLLING and long))
            chosen.append(self._shares.pick(others))
            self._shares.charge(chosen[-1], weights[chosen[-1]], seconds)
        spent = {name: seconds * count for name, count in Counter(chosen).items()}
        with self._shares.rewarding(ledger, spent):
            self._run(round_, chosen, seconds)
        if ROLLING in chosen:
            near = ledger.offered.pop(ROLLING, NEVER) <= ledger.cost + _NEAR * abs(ledger.cost)
            self._rolling = min(2 * self._rolling, _ROLLING_WEIGHT) if near else self._rolling / 3
        # The energy bound changes only with what is proven of the projects alone.
        news = self._floors_seen != ledger.floors.sum()
        if ledger.commons.supply.shape[1] and news and not ledger.closed:
            self._floors_seen = int(ledger.floors.sum())
            self._run(round_, ["energy"], round_.length())

    def _length(self, round_: Round, method: str) -> float:
        """A proof starts afresh each time, so its rounds grow."""
        times = 1 + self._activities / 12_000
        turns = min(self._turns[method], 30)
        if method == ROLLING:
            needed = _WINDOW_SECONDS * round_.ledger.commons.projects / round_.length()
            return round_.length(max(times * 1.5, needed) * 1.25**turns, _LONGEST_PASS)
        if method in _WHOLE and self._provable(round_):
            return round_.length(times * 3.0**turns, most=0.7)
        if method == SOLVED_QUOTAS:
            return round_.length(2 * times)
        return round_.length(2 * times * 1.7**turns if method in (*_WHOLE, ALONE) else times)

    def _run(self, round_: Round, chosen: list[str], seconds: float) -> None:
        self._turns.update(set(chosen))
        if chosen[0] == LISTS:
            self._certifier.play(round_)
        elif chosen[0] in BY_PROJECT:
            BY_PROJECT[chosen[0]](round_, seconds)
        else:
            methods.search(round_, chosen, seconds)
