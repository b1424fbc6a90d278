"""Collects the master's reports, shows the progress that is verified, and makes the result."""

import math
import time
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from bidplan.driver.cast import Known
from bidplan.driver.clock import Clock
from bidplan.driver.options import Options
from bidplan.driver.plans import Candidate, Verified, Verifier, WrongPlanError
from bidplan.protocol.arrays import NEVER
from bidplan.protocol.index import Index
from bidplan.protocol.messages import Fault, Improvement, PostedPrices, Report
from bidplan.protocol.model import Objective
from bidplan.protocol.plan import Alternative, Progress, ResourcePrice, Status, Verdict
from bidplan.protocol.values import Number
from bidplan.scheduling.prepare import Prepared

# Plans are verified as they come, unless that would take more than this share of the time.
_VERIFYING_SHARE = 0.1
# With a checkpoint, which holds only verified plans, none waits longer than this.
_SAVING_SECONDS = 5.0
# Alternatives may still be verified this long after the time limit.
_OVERTIME = 1.0
_MOST_NOTES = 200
_MOST_PRICED_PERIODS = 200_000


def relative_gap(objective: Number | None, bound: Number | None) -> float | None:
    """(plan - bound) / |plan|, and 1 where a plan of 0 is above its bound."""
    if objective is None or bound is None:
        return None
    return (objective - bound) / abs(objective) if objective else float(bound < 0)


def figures(verdict: Verdict) -> dict[str, Any]:
    """The fields that a result takes over from the evaluator."""
    keys = ("objective", "makespan", "delay", "costs", "projects", "expediting")
    return {key: getattr(verdict, key) for key in keys}


class Log:
    """The progress and the notes of a solve."""

    def __init__(self, clock: Clock, show: Callable[[Progress], object]) -> None:
        self._clock, self._show = clock, show
        self.history: list[Progress] = []
        self.notes: list[str] = []

    def say(self, message: str) -> None:
        self._show(Progress(seconds=self._clock.elapsed, message=message))

    def note(self, message: str) -> None:
        """Says something that the result keeps."""
        if len(self.notes) < _MOST_NOTES and message not in self.notes:
            self.notes.append(message)
        self.say(message)

    def improved(self, seconds: float, plan: Number | None, bound: Number | None, by: str) -> None:
        gap, seconds = relative_gap(plan, bound), round(seconds, 3)
        self.history.append(
            Progress(seconds=seconds, objective=plan, bound=bound, gap=gap, source=by)
        )
        self._show(self.history[-1])


class Record:
    def __init__(
        self,
        index: Index,
        objective: Objective,
        prepared: Prepared,
        options: Options,
        clock: Clock,
        log: Log,
    ) -> None:
        self._index, self._encoding, self._best = index, prepared.encoding, options.best
        self._clock, self._log = clock, log
        self._verifier = Verifier(index, objective, prepared.encoding)
        self._plan: Verified | None = None
        self._unverified: Candidate | None = None
        self._runners_up: list[Candidate] = []
        self._inherited: list[Candidate] = []  # the runners-up of masters that are gone
        self._pending: list[tuple[float, Improvement]] = []
        self._report: Report | None = None
        self._prices: PostedPrices | None = None
        self._bound, self._provable = -NEVER, not len(prepared.runaway)
        self._verifying = len(index.activities) * 4e-5  # seconds for one plan
        self._verified_at = 0.0
        self._longest_unverified = _SAVING_SECONDS if options.checkpoint else math.inf
        self.faulty = False
        if not self._provable:
            log.note(
                f"the cost of {index.label(prepared.runaway[0])} falls without end, faster than "
                "any penalty grows, so no bound is given and the plan ends by period "
                f"{prepared.encoding.instance.horizon}; set a deadline"
            )

    @property
    def gap(self) -> float | None:
        return relative_gap(self._money(self._cost), self._proven())

    @property
    def closing_time(self) -> float:
        """The seconds that it will take to verify and to write the result."""
        plans = 1 + min(len(self._runners_up), self._best - 1)
        return min(2 * plans * self._verifying, max(self._clock.limit / 4, 2 * self._verifying))

    @property
    def _cost(self) -> int:
        return self._plan.candidate.cost if self._plan else NEVER

    def take(
        self, report: Report, plan: Candidate | None, runners_up: list[Candidate] | None
    ) -> None:
        now = self._clock.elapsed
        self._report, self._prices = report, report.prices or self._prices
        self._pending += [(now, step) for step in report.improvements]
        self._unverified = plan or self._unverified
        self._runners_up = runners_up or self._runners_up
        due = min(self._verifying / _VERIFYING_SHARE, self._longest_unverified)
        if not (self._plan and self._unverified) or now - self._verified_at > due:
            self._flush()

    def known(self) -> Known:
        """The verified plan, the bound that was shown, and the best prices."""
        report, plan = self._report, self._plan
        assert report is not None
        plans = [(plan.candidate.schedule, report.found_by or "")] if plan else []
        bound = self._bound if self._provable else -NEVER
        return Known(plans, bound, report.proved_by, self._prices)

    def handed_over(self) -> Known:
        """All that was reported, for a new master."""
        self._flush()
        cheapest = sorted((*self._inherited, *self._runners_up), key=lambda plan: plan.cost)
        self._inherited = list(islice(self._verifier.distinct(cheapest), self._best))
        return self.known()

    def described(self, fault: Fault) -> str:
        projects = self._index.program.projects
        names = [f"'{projects[p].name}'" for p in self._encoding.projects[list(fault.projects[:5])]]
        if not names:
            return fault.cause
        more = len(fault.projects) - len(names)
        which = "project" if len(names) == 1 else "one of the projects"
        return f"{which} {', '.join(names)}{f' and {more} more' * bool(more)}: {fault.cause}"

    def fields(self, scale: int) -> dict[str, Any]:
        """What the result says of plans, bounds and prices."""
        self._flush()
        alternatives = self._ranked()
        report, bound = self._report, self._proven()
        refuted = self._status() == "infeasible"
        return {
            "status": self._status(),
            "bound": bound,
            "gap": self.gap,
            "activities": self._plan.placements if self._plan else (),
            "alternatives": alternatives,
            "prices": self._resource_prices(scale),
            "found_by": report.found_by if report and self._plan else None,
            "proved_by": report.proved_by if report and (refuted or bound is not None) else None,
            "reason": "no plan meets all links, dates and capacities together" if refuted else None,
            **(figures(self._plan.verdict) if self._plan else {}),
        }

    def _flush(self) -> None:
        """Verifies the newest plan, and only then shows the progress that led to it."""
        shown, plan, pending = self._cost, self._unverified, self._pending
        self._unverified, self._pending = None, []
        if plan is not None:
            self._plan = self._verify(plan) or self._plan
        if self._report and self._report.bound > self._cost and not self.faulty:
            self._fault(f"{self._report.proved_by} gave a bound above a verified plan")
        for seconds, step in pending if not self.faulty else ():
            shown = shown if step.cost is None else step.cost
            self._bound = self._bound if step.bound is None else step.bound
            if step.cost is not None or self._proven() is not None:
                self._log.improved(seconds, self._money(shown), self._proven(), step.source)

    def _verify(self, plan: Candidate) -> Verified | None:
        began = time.monotonic()
        try:
            verified = self._verifier.verify(plan)
        except WrongPlanError as error:
            self._fault(f"a plan was dropped because {error}")
            return None
        self._verifying, self._verified_at = time.monotonic() - began, self._clock.elapsed
        return verified

    def _fault(self, what: str) -> None:
        self.faulty, self._provable = True, False
        self._log.note(f"internal error: {what}, so no bound is given; please report this")

    def _ranked(self) -> list[Alternative]:
        """Settles the best plan's milestones, and returns the plans after it."""
        if self._plan is None or self._report is None:
            return []
        plans = self._verifier.distinct([self._plan.candidate, *self._runners_up, *self._inherited])
        first, *others = sorted(plans, key=lambda plan: plan.cost)[: self._best]
        if first is not self._plan.candidate:
            before, self._plan = self._cost, self._verify(first) or self._plan
            if self._cost < self._bound:
                self._fault("a plan costs less than the bound")
            elif self._cost < before:
                self._log.improved(
                    self._clock.elapsed, self._money(self._cost), self._proven(), "settling"
                )
        verified, ends = [], time.monotonic() + max(self._clock.left, 0) + _OVERTIME
        for plan in others:
            if time.monotonic() > ends or not (checked := self._verify(plan)):
                break
            verified.append(checked)
        certain = max(self._report.certain, self._bound) if self._provable else -NEVER
        if (count := len(verified) + 1) < self._best:
            complete = certain == NEVER and len(verified) == len(others)
            cause = "the program has no more" if complete else "no more were found in time"
            self._log.note(f"of the {self._best:,} plans asked for, {count:,} are given: {cause}")
        return [
            Alternative(
                objective=self._verifier.money(each.candidate.cost),
                certified=each.candidate.cost <= certain,
                activities=each.placements,
            )
            for each in verified
        ]

    def _money(self, cost: int) -> Number | None:
        return self._verifier.money(cost) if abs(cost) < NEVER else None

    def _proven(self) -> Number | None:
        return self._money(self._bound) if self._provable else None

    def _status(self) -> Status:
        if self._plan is None:
            return "infeasible" if self._bound == NEVER and not self.faulty else "unknown"
        return "optimal" if self._provable and self._bound == self._cost else "feasible"

    def _resource_prices(self, scale: int) -> list[ResourcePrice]:
        if self._prices is None:
            return []
        money, found = float(self._encoding.unit) / scale, dict[int, dict[str, Any]]()
        for r, row in zip(self._encoding.renewables, self._prices.renewable, strict=False):
            times = self._encoding.program_times(np.arange(len(row)))
            times = times[times < max(len(row), _MOST_PRICED_PERIODS)]
            by_period = np.zeros(times.max(initial=-1) + 1)
            by_period[times] = [float(f"{price:.6g}") for price in row[: len(times)] * money]
            found[r] = {"by_period": by_period.tolist()}
        for r, price in zip(self._encoding.budgets, self._prices.budget, strict=False):
            found.setdefault(r, {})["total"] = float(f"{price * money:.6g}")
        resources = self._index.resources
        return [ResourcePrice(resource=resources[r].name, **found[r]) for r in sorted(found)]
