"""One plan ready to be simulated, and what its runs cost."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bidplan.protocol.index import Index
from bidplan.protocol.plan import Placement, Purchase
from bidplan.risk.bench import Settings
from bidplan.risk.charges import Charges
from bidplan.risk.course import Placed, course
from bidplan.risk.kernels.execution import TIE, Desk, Executions, execute
from bidplan.risk.laws import tabulated, widened


class Tally(NamedTuple):
    """Runs of one plan."""

    costs: np.ndarray  # [run, cause]
    makespan: np.ndarray  # [run]
    finish: np.ndarray  # [run, project]
    short: np.ndarray  # [run]
    critical: np.ndarray  # [activity] runs
    missed: np.ndarray  # [activity] runs
    broken: np.ndarray  # [watched rule] runs


def joined(tallies: Sequence[Tally]) -> Tally:
    columns = list(zip(*tallies, strict=True))
    return Tally(*map(np.concatenate, columns[:4]), *(np.sum(c, axis=0) for c in columns[4:]))


class _Budget(NamedTuple):
    """Use is `once`, plus each user's units for every period that it works."""

    once: int
    users: list[int]
    units: np.ndarray
    capacity: int
    limit: int
    unit_cost: float


def _budgets(placed: Placed) -> list[_Budget]:
    used: dict[int, dict[int, int]] = defaultdict(dict)
    for i in range(len(placed.modes)):
        for r, units in placed.demands(i):
            used[r][i] = units
    budgets = []
    for r, users in used.items():
        resource = placed.index.resources[r]
        if resource.kind != "renewable":
            total, expediting = resource._budget()
            extra: Any = expediting
            terms = (total, extra.limit, float(extra.cost)) if extra else (total, 0, 0.0)
            timed = users if resource.kind == "both" else {}
            once = 0 if timed else sum(users.values())
            budgets.append(_Budget(once, list(timed), np.array([*timed.values()], float), *terms))
    return budgets


class Rehearsal:
    """Holds no part of the program, so that it is quick to send to a worker."""

    CAUSES = ("activities", "expediting", "projects", "program")

    def __init__(
        self,
        index: Index,
        placements: Sequence[Placement],
        purchases: Sequence[Purchase],
        settings: Settings,
    ) -> None:
        placed, program = Placed(index, placements), index.program
        hire, early = settings.clash == "hire", settings.start == "early"
        self.course, self.watched = course(placed, purchases, hire, early)
        durations = [widened(m.uncertainty or m.duration, settings.spread) for m in placed.modes]
        self.uncertain = not all(isinstance(duration, int) for duration in durations)
        self.laws = tabulated(durations)
        self._members = index.members
        self._releases = [max(project.release, program.release) for project in program.projects]
        self._release = program.release
        self._charges = [Charges.of(terms) for terms in (*program.projects, program)]
        self._deadlines = np.array([index.deadline(i) for i in range(len(durations))], float)
        self._budgets = _budgets(placed)
        self._fixed_cost = 0.0
        self._pieces: dict[int, np.ndarray] = {}  # from, base and per_period, by piece
        for i, mode in enumerate(placed.modes):
            first, *later = pieces = mode._pieces()
            if later or first[0] or first[2]:
                self._pieces[i] = np.array([(-1, 0, 0), *pieces], float).T
            else:
                self._fixed_cost += float(first[1])

    def execute(self, seed: int, first: int, runs: int) -> Executions:
        c = self.course
        count, resources = len(c.law), len(c.step_at) - 1
        sizes = {"times": 3 * count, "items": 3 * count, "log": 3 * count, "waiting": count}
        sizes |= {"awaited": 2 * count, "binding": 2 * count, "tight": len(c.demand_of)}
        sizes |= {"completion": len(self._members)}
        real = {"times", "paid_until", "freed_at", "completion"}
        desk = Desk(
            *(
                np.zeros(sizes.get(name, resources), float if name in real else np.int64)
                for name in Desk._fields
            )
        )
        out = Executions(
            np.empty((runs, 2 * count)),
            np.empty((runs, count)),
            np.zeros((runs, count), bool),
            np.empty(runs),
            np.zeros(runs, bool),
        )
        execute(c, self.laws, desk, seed, first, out)
        return out

    def tally(self, seed: int, first: int, runs: int) -> Tally:
        out = self.execute(seed, first, runs)
        starts, ends = out.time[:, ::2], out.time[:, 1::2]
        finish = np.empty((runs, len(self._members)))
        costs = np.zeros((runs, len(self.CAUSES)))
        for p, members in enumerate(self._members):
            own = ends[:, members.start : members.stop]
            finish[:, p] = own.max(axis=1, initial=self._releases[p])
            costs[:, 2] += self._charges[p].at(finish[:, p])
        makespan = ends.max(axis=1, initial=self._release)
        costs[:, 0], costs[:, 1] = self._fixed_cost, out.hired
        costs[:, 3] = self._charges[-1].at(makespan)
        for i, (froms, bases, slopes) in self._pieces.items():
            piece = np.searchsorted(froms, starts[:, i] + TIE) - 1
            costs[:, 0] += bases[piece] + slopes[piece] * (starts[:, i] - froms[piece])
        short = out.short
        for budget in self._budgets:
            excess = budget.once + out.duration[:, budget.users] @ budget.units - budget.capacity
            costs[:, 1] += budget.unit_cost * np.clip(excess, 0, budget.limit)
            short |= excess > budget.limit + TIE
        sources, targets, lags = np.array([rule[:3] for rule in self.watched], int).reshape(-1, 3).T
        broken = out.time[:, targets] - out.time[:, sources] < lags - TIE
        missed = ends > self._deadlines + TIE  # never, where the deadline is NaN
        return Tally(
            costs, makespan, finish, short, out.critical.sum(0), missed.sum(0), broken.sum(0)
        )
