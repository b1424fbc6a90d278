"""One project's answers: to prices, to a quota, and with the shared resources to itself."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from bidplan.protocol.arrays import NEVER, Ints, Ragged, owners, spans
from bidplan.protocol.messages import (
    Footprint,
    PostedPrices,
    Proposal,
    Quota,
    Quote,
    Schedule,
    Solo,
)
from bidplan.scheduling import costs, cpsat, pressure, pricing, windows
from bidplan.scheduling.annealer import Annealer
from bidplan.scheduling.construct import construct
from bidplan.scheduling.decompose import Commons, ProjectData
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.instance import BASE, FLOOR, FROM, LATE_RATE, SLOPE, Instance
from bidplan.scheduling.slicing import left_by_period, left_over
from bidplan.subproblem_actors.lister import Lister
from bidplan.subproblem_actors.vault import Vault

# In a hurry, a period of a port's start counts as this many periods of the whole project.
_HURRY = 5
# CP-SAT's seconds for each activity.
_SOLVING = 0.005


class Bidder:
    """Keeps one project's data. What else it remembers only saves time."""

    def __init__(self, commons: Commons, project: ProjectData, private: bool) -> None:
        self._commons, self._project, self._private = commons, project, private
        self.vault = Vault(project.number, commons.projects)
        self.lister = Lister(commons, project, self.vault, private)
        self._relaxation: pricing.Relaxation | None = None
        self._relaxed: Schedule | None = None
        self._best_alone: Schedule | None = None
        self.times_alone = 0

    def proposal(self, schedule: Schedule) -> Proposal:
        shown = self.vault.keep(schedule) if self._private else schedule
        return Proposal(**self._footprint(schedule), schedule=shown)

    def priced(self, prices: PostedPrices, floor: int) -> pricing.Priced:
        return pricing.priced(self._project, prices, self._commons.scale, floor)

    def quote(self, priced: pricing.Priced) -> Quote | None:
        """A proven bound on the priced cost, or None if the project has no schedule at all."""
        if self._relaxation is None:
            commons = self._commons
            self._relaxation = pricing.Relaxation(self._project, commons.scale, commons.most_use)
        bound, self._relaxed = self._relaxation.solve(priced)
        if self._relaxed is None:
            return None
        return Quote(bound=bound, footprint=Footprint(**self._footprint(self._relaxed)))

    def exact_quote(
        self, priced: pricing.Priced, k: int, effort: Effort, room: int
    ) -> tuple[Quote | None, list[Proposal]]:
        """The least priced cost and the k best schedules, or what the effort proves and finds."""
        bound, best = self.lister.cheapest(priced, max(k, 1), effort, room)
        if best:
            quote = Quote(bound=bound, footprint=Footprint(**self._footprint(best[0])))
            return quote, [self.proposal(schedule) for schedule in best[:k]]
        relaxed = None if bound >= NEVER else self.quote(priced)
        return relaxed and relaxed.model_copy(update={"bound": max(bound, relaxed.bound)}), []

    def at_prices(
        self, priced: pricing.Priced, k: int, effort: Effort, rng: np.random.Generator
    ) -> list[Proposal]:
        """The k cheapest schedules found, from the relaxed one of the last quote."""
        assert self._relaxed is not None
        step = pressure.fine_step(self._project.instance) * self._commons.scale
        annealer = Annealer(pricing.tabulated(priced), self._relaxed, rng, k, step)
        annealer.run(effort)
        return [self.proposal(found.schedule) for found in annealer.best()]

    def within(
        self,
        quota: Quota,
        prices: PostedPrices | None,
        taken: Ints,
        spent: Ints,
        k: int,
        effort: Effort,
        rng: np.random.Generator,
    ) -> list[Proposal]:
        """The k cheapest schedules found beside what all other projects have taken and spent."""
        try:
            instance = windows.propagated(self._rationed(quota, taken, spent))
        except windows.NoWindowError:
            return []
        if quota.held is None:
            # In a hurry every priority rule is tried, because the quickest come last.
            allowed = replace(effort, seconds=math.inf) if quota.hurry else effort.portion(0.2)
            start = construct(instance, rng, allowed).schedule
        else:
            start = self.vault.redeem(quota.held.schedule)
        step = pressure.fine_step(instance)
        if prices is not None:
            scale, project = self._commons.scale, self._project._replace(instance=instance)
            instance, step = (
                pricing.tabulated(pricing.priced(project, prices, scale, 0)),
                step * scale,
            )
        annealer = Annealer(instance, start, rng, k, step)
        annealer.run(replace(effort, began=time.monotonic()) if quota.hurry else effort)
        return [self.proposal(found.schedule) for found in annealer.best()]

    def solved_within(
        self, quota: Quota, taken: Ints, spent: Ints, effort: Effort, rng: np.random.Generator
    ) -> list[Proposal]:
        """CP-SAT's best schedule beside what all other projects have taken and spent."""
        assert quota.held is not None
        instance, held = self._rationed(quota, taken, spent), self.vault.redeem(quota.held.schedule)
        seed, by_period = int(rng.integers(2**31)), cpsat.suits_periods(instance)
        found = cpsat.solve(instance, held, effort, seed, by_period).schedule
        better = found and costs.total_cost(instance, found) <= costs.total_cost(instance, held)
        return [self.proposal(found)] if found and better else []

    @property
    def solving_seconds(self) -> float:
        """What CP-SAT is given for the project. It starts afresh, so less is of little use."""
        return _SOLVING * self._project.instance.size

    def alone(self, effort: Effort, rng: np.random.Generator) -> tuple[Solo, list[Proposal]]:
        """Where only the completion costs anything, it is the completion that is bounded."""
        instance = self._project.instance
        self.times_alone += 1
        others = instance.cost.data[:, 1:].any() or instance.budget[:, 2].any()
        by_time = not (others or len(costs.dear_resources(instance)))
        if by_time:
            terms = instance.terms.copy()
            terms[0, :FLOOR], terms[0, LATE_RATE] = 0, 1
            instance = instance._replace(terms=terms)
        schedule, bound = self._best_alone, costs.window_bound(instance)
        if schedule is None:
            annealer = Annealer(instance, construct(instance, rng, effort).schedule, rng)
            annealer.run(effort.up_to(min(0.2 * effort.left(), 0.0002 * instance.size)))
            schedule = next((found.schedule for found in annealer.best()), None)
        if schedule is None or costs.total_cost(instance, schedule) > bound:
            better, bound = cpsat.solve(
                instance, schedule, effort, int(rng.integers(2**31)), cpsat.suits_periods(instance)
            )
            schedule = better or schedule
        self._best_alone = schedule
        settled = schedule is not None and costs.total_cost(instance, schedule) <= bound
        completion = int(costs.earliest_completions(instance)[0])
        if by_time and bound < NEVER:
            completion = bound
            bound = int(costs.completion_costs(self._project.instance.terms[0], completion))
        solo = Solo(
            project=self._project.number,
            cost=bound,
            least=costs.window_bound(self._project.instance),
            completion=completion,
            settled=settled,
        )
        return solo, [] if schedule is None else [self.proposal(schedule)]

    def _rationed(self, quota: Quota, taken: Ints, spent: Ints) -> Instance:
        """The project with what is left of the shared resources, at their expediting costs."""
        project, commons = self._project, self._commons
        instance = project.instance
        supply = [left_by_period(commons.supply[:, r], taken[:, r]) for r in project.renewables]
        supply += [instance.supply.row(r) for r in range(len(supply), instance.supply.rows)]
        budget = instance.budget.copy()
        budget[: len(project.budgets)] = left_over(commons.budget, spent)[project.budgets]
        earliest, latest = instance.earliest.copy(), instance.latest.copy()
        modes = spans(instance.mode_ptr, project.ports)
        earliest[modes] = np.maximum(earliest[modes], quota.windows[:, 0])
        latest[modes] = np.minimum(latest[modes], quota.windows[:, 1])
        pieces = instance.cost.data.copy()
        if quota.hurry:
            awaited = np.unique(owners(project.ends.ptr)[project.ends.data[:, 1] > 0])
            rows = spans(instance.cost.ptr, spans(instance.mode_ptr, awaited))
            rate = min(
                int(_HURRY * pressure.cost_step(instance)),
                2**56 // commons.most_time // instance.size,
            )
            pieces[rows, BASE] += rate * pieces[rows, FROM]
            pieces[rows, SLOPE] += rate
        terms = np.stack((instance.terms[0], commons.terms))
        terms[1, FLOOR] = max(terms[1, FLOOR], quota.others_end)
        return instance._replace(
            cost=Ragged(instance.cost.ptr, pieces),
            supply=Ragged.stack(supply, 3),
            budget=budget,
            earliest=earliest,
            latest=latest,
            terms=terms,
        )

    def _footprint(self, schedule: Schedule) -> dict[str, Any]:
        project, commons = self._project, self._commons
        instance, modes = project.instance, costs.chosen_modes(project.instance, schedule)
        origin, shared = int(schedule.start.min()), np.arange(len(project.renewables))
        own = costs.loads(instance, schedule.start, modes, shared, origin)
        busy = np.flatnonzero(own.any(axis=0)) + origin
        first, end = (int(busy[0]), int(busy[-1]) + 1) if len(busy) else (0, 0)
        load = np.zeros((end - first, commons.supply.shape[1]), np.int64)
        load[:, project.renewables] = own[:, first - origin : end - origin].T
        spend = np.zeros(len(commons.budget), np.int64)
        spend[project.budgets] = costs.spending(instance, modes)[: len(project.budgets)]
        return {
            "project": project.number,
            "cost": costs.total_cost(instance, schedule),
            "completion": int(costs.finishes(instance, schedule).max()),
            "first": first,
            "load": load,
            "spend": spend,
            "ports": np.stack(schedule, 1)[project.ports],
        }
