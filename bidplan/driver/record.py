"""Collects the master's reports, has the evaluator pass each plan, and makes the result."""

import time
from collections.abc import Callable
from typing import Any

from bidplan.driver.clock import Clock
from bidplan.protocol.arrays import NEVER
from bidplan.protocol.evaluator import evaluate
from bidplan.protocol.index import Index
from bidplan.protocol.messages import PostedPrices, Report, Schedule
from bidplan.protocol.model import Objective
from bidplan.protocol.plan import Placement, Progress, ResourcePrice, Result, Run, Status, Verdict
from bidplan.protocol.values import Number, number
from bidplan.scheduling.encode import Encoding
from bidplan.scheduling.prepare import Prepared

# Plans are verified as they come, unless that would take more than this share of the time.
_VERIFYING_SHARE = 0.1


def relative_gap(objective: Number | None, bound: Number | None) -> float | None:
    """(plan - bound) / |plan|, and 1 where a plan of 0 is above its bound."""
    if objective is None or bound is None:
        return None
    return (objective - bound) / abs(objective) if objective else float(bound < 0)


class Record:
    def __init__(
        self, index: Index, objective: Objective, clock: Clock, show: Callable[[Progress], object]
    ) -> None:
        self._index, self._objective, self._clock, self._show = index, objective, clock, show
        self._encoding: Encoding | None = None
        self._scale, self._provable = 1, True
        self._history: list[Progress] = []
        self._notes: list[str] = []
        self._cost, self._bound = NEVER, -NEVER  # of the verified plan, in cost units
        self._verdict: Verdict | None = None
        self._placements: tuple[Placement, ...] = ()
        self._unverified: Report | None = None
        self._pending: list[tuple[float, int | None, int | None, str]] = []
        self._prices: PostedPrices | None = None
        self._found_by: str | None = None
        self._proved_by: str | None = None
        self._reason: str | None = None
        self.verifying = 0.0  # seconds that one verification takes
        self._verified_at = 0.0
        self.faulty = False

    @property
    def gap(self) -> float | None:
        return relative_gap(self._money(self._cost), self._money(self._bound, bound=True))

    def say(self, message: str) -> None:
        self._show(Progress(seconds=self._clock.elapsed, message=message))

    def note(self, message: str) -> None:
        """Says something that the result keeps."""
        self._notes.append(message)
        self.say(message)

    def begin(self, prepared: Prepared, scale: int, bound: int) -> None:
        self._encoding, self._scale = prepared.encoding, scale
        self._bound, self._proved_by = bound, "time windows"
        self.verifying = len(self._index.activities) * 4e-5
        if len(prepared.runaway):
            self._provable = False
            self.note(
                f"the cost of {self._index.label(prepared.runaway[0])} falls without end, faster "
                "than any penalty grows, so no bound is given and the plan ends by period "
                f"{prepared.encoding.instance.horizon}; set a deadline"
            )

    def refute(self, reason: str, source: str) -> None:
        self._bound, self._reason, self._proved_by = NEVER, reason, source

    def accept_empty(self) -> None:
        """A program without activities has one plan."""
        self._verdict = evaluate(self._index, (), self._objective)
        self._cost = self._bound = 0

    def take(self, report: Report) -> None:
        now = self._clock.elapsed
        self._pending += [(now, step.cost, step.bound, step.source) for step in report.improvements]
        self._proved_by, self._prices = report.proved_by, report.prices or self._prices
        if report.plan is not None:
            self._unverified = report
        for fault in report.faults:
            self.note(fault)
        if self._verdict is None or (now - self._verified_at) * _VERIFYING_SHARE > self.verifying:
            self.flush()

    def flush(self) -> None:
        """Verifies the newest plan, and only then shows the progress that led to it."""
        shown, report = self._cost, self._unverified
        pending, self._pending, self._unverified = self._pending, [], None
        if report is not None and report.plan is not None:
            self._verify(report.plan, report.cost, report.found_by)
        for seconds, cost, bound, source in pending:
            if bound is not None and bound > self._cost:
                self._fault(f"{source} gave a bound above a verified plan, so no bound is given")
                self._provable = False
            if self.faulty:
                return
            shown = shown if cost is None else cost
            self._bound = self._bound if bound is None else bound
            if self._bound == NEVER:
                self.refute("no plan meets all links, dates and capacities together", source)
            elif cost is not None or self._provable:
                self._progress(seconds, shown, source)

    def _progress(self, seconds: float, cost: int, source: str) -> None:
        objective, bound = self._money(cost), self._money(self._bound, bound=True)
        gap, seconds = relative_gap(objective, bound), round(seconds, 3)
        step = Progress(seconds=seconds, objective=objective, bound=bound, gap=gap, source=source)
        self._history.append(step)
        self._show(step)

    def _fault(self, what: str) -> None:
        self.faulty = True
        self.note(f"internal error: {what}; please report this with the program")

    def _verify(self, plan: Schedule, cost: int, source: str | None) -> None:
        began = time.monotonic()
        placements = self._named(plan)
        verdict = evaluate(self._index, placements, self._objective)
        if verdict.violations:
            self._fault(f"a plan from {source} was dropped: {verdict.violations[0].message}")
        elif verdict.objective != self._money(cost):
            self._fault(f"a plan from {source} costs {verdict.objective}, not {self._money(cost)}")
        else:
            self._verdict, self._placements = verdict, placements
            self._cost, self._found_by = cost, source
            if cost < self._bound:
                self._fault(f"{source} found a plan below the bound, so no bound is given")
        self._provable &= not self.faulty
        self.verifying, self._verified_at = time.monotonic() - began, self._clock.elapsed

    def _named(self, plan: Schedule) -> tuple[Placement, ...]:
        index, encoding = self._index, self._encoding
        assert encoding is not None
        chosen = encoding.instance.mode_ptr[:-1] + plan.mode
        modes, starts = encoding.modes[chosen].tolist(), plan.start.tolist()
        return tuple(
            Placement(
                project=index.program.projects[index.project_of[i]].name,
                activity=index.activities[i].name,
                mode=index.activities[i]._mode_names()[modes[i]],
                start=starts[i],
                finish=starts[i] + index.activities[i].modes[modes[i]].duration,
            )
            for i in index.input_order()
        )

    def _money(self, cost: int, bound: bool = False) -> Number | None:
        if abs(cost) >= NEVER or (bound and not self._provable):
            return None
        if self._encoding is None:
            return self._verdict.objective if self._verdict else None
        return number(self._encoding.offset + self._encoding.unit * cost)

    def _status(self) -> Status:
        if self._verdict is None:
            return "infeasible" if self._bound == NEVER else "unknown"
        return "optimal" if self._provable and self._bound == self._cost else "feasible"

    def _resource_prices(self) -> list[ResourcePrice]:
        if self._prices is None or self._encoding is None:
            return []
        money, found = float(self._encoding.unit) / self._scale, dict[int, dict[str, Any]]()
        for r, row in zip(self._encoding.renewables, self._prices.renewable, strict=False):
            found[r] = {"by_period": [float(f"{price:.6g}") for price in row * money]}
        for r, price in zip(self._encoding.budgets, self._prices.budget, strict=False):
            found.setdefault(r, {})["total"] = float(f"{price * money:.6g}")
        resources = self._index.resources
        return [ResourcePrice(resource=resources[r].name, **found[r]) for r in sorted(found)]

    def result(self, run: Run) -> Result:
        self.flush()
        keys = ("objective", "makespan", "delay", "costs", "projects", "expediting")
        figures = {key: getattr(self._verdict, key) for key in keys if self._verdict}
        bound = self._money(self._bound, bound=True)
        return Result(
            status=self._status(),
            bound=bound,
            gap=self.gap,
            objective_kind=self._objective,
            activities=self._placements,
            prices=tuple(self._resource_prices()),
            history=tuple(self._history),
            found_by=self._found_by,
            proved_by=self._proved_by if bound is not None or self._reason else None,
            reason=self._reason,
            notes=tuple(self._notes),
            run=run.model_copy(update={"seconds": round(self._clock.elapsed, 3)}),
            **figures,
        )
