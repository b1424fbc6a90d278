"""The `auto` strategy: prices and quotas, and whatever else pays."""

import time
from typing import cast

from bidplan.master.combination import quotas
from bidplan.master.loop import COUNTED_ROUND, Order, Round
from bidplan.master.shares import Shares
from bidplan.protocol.messages import Method, QuotaTask, SearchTask, SoloTask
from bidplan.scheduling.instance import FLOOR

# Activities up to which CP-SAT on the whole program often proves it, and up to which it helps.
_SMALL, _MEDIUM = 130, 700
# Methods that every actor runs for its own projects.
_BY_PROJECT = ("prices", "quotas", "projects alone")
# A rise of the bound is worth less than the same fall of the plan's cost.
_BOUND_WORTH = 0.1


class Auto:
    def __init__(self, activities: int) -> None:
        self._activities, self._shares = activities, Shares()
        self.opening = 2 if activities <= _SMALL else 1
        self._turns: dict[str, int] = {}
        self._floors_seen: int | None = None

    def play(self, round_: Round) -> bool:
        ledger = round_.ledger
        if not self._turns:
            self._run(round_, {0: "priority rules"}, 0.3)
        elif ledger.closed:
            if self._tied(round_):
                self._run(round_, {0: "ties"}, min(1.0, round_.settings.seconds / 10))
        elif self._activities <= _SMALL and "cp-sat" not in self._turns:
            self._run(round_, {0: "cp-sat"}, min(0.7, round_.settings.seconds / 4))
        else:
            self._share_out(round_)
        return ledger.closed and not self._tied(round_)

    def _tied(self, round_: Round) -> bool:
        """Whether to try for a shorter makespan among the optimal plans."""
        plan, untried = round_.ledger.plan, "ties" not in self._turns
        longer = plan is not None and plan.end > round_.ledger.floors.max()
        return round_.settings.break_ties and untried and longer and self._activities <= _MEDIUM

    def _weights(self, round_: Round) -> dict[str, float]:
        """The methods that can help now, and their shares before any has paid."""
        ledger, commons = round_.ledger, round_.ledger.commons
        several, planned = commons.projects > 1, ledger.plan is not None
        coupled = commons.supply.shape[1] + len(commons.budget) + len(commons.arcs) > 0
        settled = sum(solo.settled for solo in ledger.solos.values()) == commons.projects
        whole = 4.0 if self._activities <= _SMALL or not planned else 0.3
        weights = {
            "projects alone": 1.0 * (several and not settled),
            "annealing": 6.0,
            "prices": 1.5 * (coupled or (several and commons.terms[1:FLOOR].any())),
            "quotas": 0.5 * (several and planned),
            "coalition": 1.0 * (commons.projects > 2 and planned),
            "neighbourhood": 1.0 * planned,
            "cp-sat": whole * (self._activities <= (_MEDIUM if planned else 20 * _MEDIUM)),
        }
        return {method: weight for method, weight in weights.items() if weight}

    def _share_out(self, round_: Round) -> None:
        ledger, settings, weights = round_.ledger, round_.settings, self._weights(round_)
        first = self._shares.pick(weights)
        seconds = self._length(round_, first)
        if first in _BY_PROJECT:
            methods = dict.fromkeys(range(len(settings.hosts)), first)
        else:
            methods = {0: first}
        searching = min(len(settings.hosts), settings.cpus)
        self._shares.charge(first, weights[first], seconds * min(len(methods), searching))
        for actor in range(len(methods), searching):
            taken = (*_BY_PROJECT, "cp-sat")
            methods[actor] = self._shares.pick(name for name in weights if name not in taken)
            self._shares.charge(methods[actor], weights[methods[actor]], seconds)
        cost, bound, known = ledger.cost, ledger.bound, len(ledger.improvements)
        self._run(round_, methods, seconds)

        gains = dict.fromkeys(methods.values(), 0.0)
        for step in ledger.improvements[known:]:
            if step.cost is not None:
                gains[step.source] += min(cost - step.cost, abs(step.cost - bound) + 1)
                cost = step.cost
            elif step.bound is not None:
                gains[step.source] += _BOUND_WORTH * (step.bound - bound)
                bound = step.bound
        for method, gain in gains.items():
            actors = min(list(methods.values()).count(method), searching)
            self._shares.reward(method, gain, seconds * actors)
        # The energy bound changes only with what is proven of the projects alone.
        if ledger.commons.supply.shape[1] and self._floors_seen != ledger.floors.sum():
            self._floors_seen = int(ledger.floors.sum())
            self._run(round_, {0: "energy"}, self._length(round_, "energy"))

    def _length(self, round_: Round, method: str) -> float:
        """Seconds for a round. A proof starts afresh each time, so its rounds grow."""
        total = round_.settings.seconds
        seconds = min(max(total / 100, 0.1), 1.0) if round_.settings.clocked else COUNTED_ROUND
        seconds += self._activities / 20_000
        if method in ("cp-sat", "projects alone"):
            seconds = min(2 * seconds * 1.7 ** self._turns.get(method, 0), max(total / 5, seconds))
        return max(min(seconds, round_.seconds_left), 1e-3) if round_.settings.clocked else seconds

    def _run(self, round_: Round, methods: dict[int, str], seconds: float) -> None:
        ledger, method = round_.ledger, methods[0]
        for name in set(methods.values()):
            self._turns[name] = self._turns.get(name, 0) + 1
        if method == "prices":
            self._revise_prices(round_, seconds)
        elif method in _BY_PROJECT:
            round_.run(self._by_project(round_, method, seconds))
        else:
            stage = round_.step.stage, min(round_.step.stage + seconds / round_.settings.seconds, 1)
            plan = ledger.plan and ledger.plan.schedule()
            orders = {}
            for actor, name in methods.items():
                task = SearchTask(
                    method=cast(Method, name), plan=plan, floors=ledger.floors, stage=stage
                )
                orders[actor] = Order(task, name, seconds)
            round_.run(orders)

    def _revise_prices(self, round_: Round, seconds: float) -> None:
        """Many quick quotes, which move the prices, and then proposals at the prices reached."""
        clocked, until = round_.settings.clocked, time.monotonic() + 0.85 * seconds
        for _ in range(10_000 if clocked else max(int(seconds * 50), 1)):
            replies = round_.run(round_.post_prices(0, seconds))
            late = time.monotonic() > until if clocked else not round_.seconds_left
            if late or round_.ledger.closed or not any(r.quotes for r in replies.values()):
                break
        if not round_.ledger.closed:
            round_.run(round_.post_prices(round_.settings.proposals, 0.15 * seconds))

    def _by_project(self, round_: Round, method: str, seconds: float) -> dict[int, Order]:
        ledger, orders = round_.ledger, {}
        plan, solos = ledger.plan, ledger.solos
        if method == "quotas":
            assert plan is not None
            every = quotas(ledger.commons, plan.proposals, range(ledger.commons.projects))
        for actor, hosted in enumerate(round_.settings.hosts):
            projects = round_.rng.permutation(hosted).tolist()
            task: QuotaTask | SoloTask
            if method == "quotas" and plan:
                own = tuple(every[p] for p in projects)
                k = round_.settings.proposals
                task = QuotaTask(taken=plan.taken, spent=plan.spent, quotas=own, k=k)
            else:
                projects = [p for p in projects if p not in solos or not solos[p].settled]
                task = SoloTask(projects=tuple(sorted(projects, key=solos.__contains__)))
            if projects:
                orders[actor] = Order(task, method, seconds)
        return orders
