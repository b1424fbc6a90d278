"""The definition of feasibility and cost. It shares no code with the search."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from itertools import pairwise
from typing import Any, NamedTuple

from bidplan.protocol.due_dates import due_dates
from bidplan.protocol.errors import suggestion
from bidplan.protocol.index import SHARED, Index, lag_between
from bidplan.protocol.model import ZERO, Expediting, Mode, Objective, Terms
from bidplan.protocol.plan import Costs, Placement, ProjectOutcome, Purchase, Verdict, Violation
from bidplan.protocol.values import number, steps

_NO_EXPEDITING = Expediting(limit=0)
_MOST_HINTS = 5  # a search for the nearest name is slow, and a wrong plan may need thousands


class _Placed(NamedTuple):
    mode: Mode
    position: int
    start: int
    finish: int


def evaluate(index: Index, placements: Sequence[Placement], objective: Objective) -> Verdict:
    """Lists every rule that the placements break, and computes their cost exactly."""
    with localcontext(prec=60):
        return _Evaluation(index).verdict(placements, objective)


def start_cost(mode: Mode, start: int) -> Decimal:
    """The cost of starting in this mode at this time."""
    for first, base, per_period in reversed(mode._pieces()):
        if first <= start:
            return base + per_period * (start - first)
    return ZERO


def completion_cost(terms: Terms, completion: int) -> Decimal:
    """The penalty of a late completion, or less than 0 for the bonus of a timely one."""
    if terms.due is None:
        return ZERO
    if completion > terms.due:
        return terms.penalty + terms.penalty_per_period * (completion - terms.due)
    return -terms.bonus - terms.bonus_per_period * (terms.due - completion)


def _value_at(changes: list[tuple[int, Any]], period: int) -> Any:
    return changes[max(0, bisect_right(changes, period, key=lambda step: step[0]) - 1)][1]


class _Evaluation:
    def __init__(self, index: Index) -> None:
        self.index = index
        self.placed: dict[int, _Placed] = {}
        self.violations: list[Violation] = []
        self.purchases: list[Purchase] = []
        self.expediting_cost = ZERO

    def verdict(self, placements: Sequence[Placement], objective: Objective) -> Verdict:
        self._place(placements)
        self._check_dates()
        self._check_links()
        self._check_resources()
        complete = len(self.placed) == len(self.index.activities)
        return Verdict(
            feasible=not self.violations,
            violations=tuple(self.violations),
            objective_kind=objective,
            **(self._figures(objective) if complete else {}),
        )

    def _breaks(self, kind: Any, message: str) -> None:
        self.violations.append(Violation(kind=kind, message=message))

    def _place(self, placements: Sequence[Placement]) -> None:
        index, seen = self.index, set()
        for entry in placements:
            p = index.project_at.get(entry.project)
            i = None if p is None else index.activity_at[p].get(entry.activity)
            if i is None:
                name, hint = f"{entry.project}/{entry.activity}", ""
                if len(self.violations) < _MOST_HINTS:
                    hint = suggestion(name, (index.label(k)[1:-1] for k in index.input_order()))
                self._breaks("activity", f"the program has no activity '{name}'{hint}")
            elif i in seen:
                self._breaks("activity", f"{index.label(i)} is placed more than once")
            else:
                seen.add(i)
                self._place_one(i, entry)
        for i in range(len(index.activities)):
            if i not in seen:
                self._breaks("activity", f"{index.label(i)} is missing from the plan")

    def _place_one(self, i: int, entry: Placement) -> None:
        activity = self.index.activities[i]
        names = activity._mode_names()
        name = names[0] if entry.mode is None and len(names) == 1 else entry.mode
        if name not in names:
            fault = "needs a mode" if name is None else f"has no mode '{name}'"
            modes = ", ".join(names)
            self._breaks("activity", f"{self.index.label(i)} {fault}; its modes are {modes}")
            return
        position = names.index(name)
        mode = activity.modes[position]
        finish = entry.start + mode.duration
        if entry.finish not in (None, finish):
            self._breaks(
                "activity",
                f"{self.index.label(i)} starts at {entry.start} and lasts {mode.duration}, "
                f"so it finishes at {finish}, not {entry.finish}",
            )
        self.placed[i] = _Placed(mode, position, entry.start, finish)

    def _check_dates(self) -> None:
        for i, placed in self.placed.items():
            release, deadline = self.index.release(i), self.index.deadline(i)
            if placed.start < release:
                fault = f"starts at {placed.start}, before its release at {release}"
                self._breaks("release", f"{self.index.label(i)} {fault}")
            if deadline is not None and placed.finish > deadline:
                fault = f"finishes at {placed.finish}, after its deadline at {deadline}"
                self._breaks("deadline", f"{self.index.label(i)} {fault}")

    def _check_links(self) -> None:
        for link in self.index.links:
            first, second = self.placed.get(link.source), self.placed.get(link.target)
            if first is None or second is None:
                continue
            begin = first.finish if link.type[0] == "F" else first.start
            lag = (second.finish if link.type[1] == "F" else second.start) - begin
            least = lag_between(link.lag, first.position, second.position)
            if lag < least:
                fault = f"has a lag of {lag}, below its minimum of {least}"
                self._breaks("link", f"{self.index.link_label(link)} {fault}")
            if link.max_lag is not None:
                most = lag_between(link.max_lag, first.position, second.position)
                if lag > most:
                    fault = f"has a lag of {lag}, above its maximum of {most}"
                    self._breaks("link", f"{self.index.link_label(link)} {fault}")

    def _check_resources(self) -> None:
        changes: dict[int, Counter[int]] = defaultdict(Counter)
        totals: Counter[int] = Counter()
        for i, placed in self.placed.items():
            for name, units in placed.mode.demands.items():
                r = self.index.resource_at(self.index.project_of[i], name)
                kind = self.index.resources[r].kind
                if kind != "nonrenewable":
                    changes[r][placed.start] += units
                    changes[r][placed.finish] -= units
                if kind != "renewable":
                    totals[r] += units * (placed.mode.duration if kind == "both" else 1)
        for r in sorted(changes):
            self._check_periods(r, changes[r])
        for r in sorted(totals):
            self._check_total(r, totals[r])

    def _stretches(self, r: int, changes: Counter[int]) -> Iterator[tuple[int, int, list[Any]]]:
        """Periods [start, finish) of excess, with constant use, capacity, limit and unit cost."""
        resource = self.index.resources[r]
        extra = resource.expediting or _NO_EXPEDITING
        profiles = [steps(values) for values in (resource.capacity, extra.limit, extra.cost)]
        moments = sorted({*changes, *(first for profile in profiles for first, _ in profile)})
        use = 0
        for start, finish in pairwise(moments):
            use += changes[start]
            if use > _value_at(profiles[0], start):
                yield start, finish, [use, *(_value_at(profile, start) for profile in profiles)]

    def _check_periods(self, r: int, changes: Counter[int]) -> None:
        for start, finish, (use, capacity, limit, unit_cost) in self._stretches(r, changes):
            if use > capacity + limit:
                one = finish == start + 1
                when = f"period {start}" if one else f"periods {start} to {finish - 1}"
                self._breaks("capacity", self._excess(r, f"in {when}", use, capacity, limit))
            if units := min(use - capacity, limit):
                self._buy(r, start, finish, units, units * unit_cost * (finish - start))

    def _check_total(self, r: int, use: int) -> None:
        capacity, expediting = self.index.resources[r]._budget()
        extra: Any = expediting or _NO_EXPEDITING
        if use > capacity + extra.limit:
            self._breaks("budget", self._excess(r, "in total", use, capacity, extra.limit))
        if (units := min(use - capacity, extra.limit)) > 0:
            self._buy(r, None, None, units, units * extra.cost)

    def _excess(self, r: int, when: str, use: int, capacity: int, limit: int) -> str:
        have = f"{capacity} and {limit} more by expediting" if limit else str(capacity)
        return f"the plan needs {use} of {self.index.resource_label(r)} {when}; it has {have}"

    def _buy(
        self, r: int, start: int | None, finish: int | None, units: int, cost: Decimal
    ) -> None:
        owner = self.index.owner[r]
        self.expediting_cost += cost
        self.purchases.append(
            Purchase(
                resource=self.index.resources[r].name,
                project=None if owner == SHARED else self.index.program.projects[owner].name,
                start=start,
                finish=finish,
                units=units,
                cost=number(cost),
            )
        )

    def _dates(self, start: int, finish: int, due: int) -> dict[str, Any]:
        if (calendar := self.index.program.calendar) is None:
            return {}
        first, last = calendar._dates(max(start, 0), finish)
        return {"start_date": first, "finish_date": last, "due_date": calendar._dates(due, due)[1]}

    def _figures(self, objective: Objective) -> dict[str, Any]:
        program = self.index.program
        outcomes, activity_cost, project_cost = [], ZERO, ZERO
        for project, members, due in zip(
            program.projects, self.index.members, due_dates(self.index), strict=True
        ):
            placed = [self.placed[i] for i in members]
            release = max(project.release, program.release)
            finish = max((entry.finish for entry in placed), default=release)
            own = sum((start_cost(entry.mode, entry.start) for entry in placed), ZERO)
            completion = completion_cost(project, finish)
            activity_cost += own
            project_cost += completion
            busy = [entry for entry in placed if entry.mode.duration] or placed
            start = min((entry.start for entry in busy), default=release)
            outcomes.append(
                ProjectOutcome(
                    project=project.name,
                    start=start,
                    finish=finish,
                    due=due,
                    delay=max(0, finish - due),
                    cost=number(own + completion),
                    **self._dates(start, finish, due),
                )
            )
        makespan = max((entry.finish for entry in self.placed.values()), default=program.release)
        program_cost = completion_cost(program, makespan)
        costs = Costs(
            activities=number(activity_cost),
            expediting=number(self.expediting_cost),
            projects=number(project_cost),
            program=number(program_cost),
            total=number(activity_cost + self.expediting_cost + project_cost + program_cost),
        )
        delay = sum(outcome.delay for outcome in outcomes)
        return {
            "objective": {"cost": costs.total, "delay": delay, "makespan": makespan}[objective],
            "delay": delay,
            "makespan": makespan,
            "costs": costs,
            "projects": tuple(outcomes),
            "expediting": tuple(self.purchases),
        }
