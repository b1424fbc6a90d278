"""Search with the data of several projects at hand, which only the `auto` strategy asks for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bidplan.protocol.arrays import Ints, owners, spans
from bidplan.protocol.messages import Schedule, SearchTask
from bidplan.scheduling import costs, cpsat, queueing, slicing
from bidplan.scheduling.annealer import Annealer
from bidplan.scheduling.construct import construct
from bidplan.scheduling.effort import PLACEMENTS, Effort
from bidplan.scheduling.energy import EnergyBound
from bidplan.scheduling.instance import FLOOR, Instance
from bidplan.scheduling.rolling import rolled
from bidplan.scheduling.serial import SerialSchedule, working_horizon

# A cooling takes about this many placements for each pair of activities; more does little.
_COOLING_WORK = 20_000


class Finding(NamedTuple):
    schedule: Schedule | None = None
    bound: int | None = None
    runners_up: Sequence[Schedule] = ()


class Coalitions:
    """Reschedules some or all projects together."""

    def __init__(self, instance: Instance, shared_renewables: int) -> None:
        self._instance, self._shared = instance, shared_renewables
        self._annealer: Annealer | None = None
        self._energy: EnergyBound | None = None
        self._stage = 0.0
        self._attempt: Schedule | None = None  # the nearest to feasible, while there is no plan
        self._neighbourhood = 24.0  # activities
        self._proofs = 0

    def search(self, task: SearchTask, effort: Effort, rng: np.random.Generator) -> Finding:
        terms = self._instance.terms
        terms[:-1, FLOOR] = np.maximum(terms[:-1, FLOOR], task.floors)
        plan = task.plan
        if task.method == "priority rules":
            return self._construct(effort, rng)
        if task.method == "energy":
            self._energy = self._energy or EnergyBound(self._instance, self._shared)
            return Finding(bound=self._energy.bound(effort))
        if task.method in ("cp-sat", "cp-sat by period"):
            by_period = task.method != "cp-sat"
            style = "default" if by_period or plan is None else self._next_style()
            found, bound = cpsat.solve(self._instance, plan, effort, _seed(rng), by_period, style)
            return Finding(found and self._compacted(found), bound)
        if task.method == "annealing" or plan is None:
            return self._anneal(plan, task.stage, effort, rng)
        if task.method == "rolling horizon":
            return Finding(self._roll(plan, task.stage[0], effort, rng))
        if task.method == "alternatives":
            annealer = Annealer(self._instance, plan, rng, task.k)
            annealer.run(effort.portion(0.7), 0.5, 1.0)
            return Finding(runners_up=[found.schedule for found in annealer.best()])
        if task.method == "ties":
            found = cpsat.shorten(self._instance, plan, effort, _seed(rng))
            return Finding(found and self._compacted(found))
        improve = (
            self._anneal_coalition if task.method == "coalition" else self._solve_neighbourhood
        )
        changed = plan
        while not effort.spent():
            changed = self._compacted(improve(changed, effort, rng))
        return Finding(changed)

    def _next_style(self) -> cpsat.Style:
        """For a sum over projects, cores raise the bound, and plain search closes a narrow gap."""
        self._proofs += 1
        if self._proofs == 1 or self._instance.projects == 1:
            return "default"
        return "clauses" if self._proofs % 2 else "cores"

    def _construct(self, effort: Effort, rng: np.random.Generator) -> Finding:
        built = construct(self._instance, rng, effort)
        self._attempt = built.schedule
        return Finding(None if built.violation else self._attempt)

    def _anneal(
        self,
        plan: Schedule | None,
        stage: tuple[float, float],
        effort: Effort,
        rng: np.random.Generator,
    ) -> Finding:
        """Goes on with its own chain, unless the plan beats all that the chain has seen."""
        if self._annealer is None:
            if plan is None and self._attempt is None:
                self._construct(effort.portion(0.3), rng)
            start = plan or self._attempt
            assert start is not None
            self._annealer = Annealer(self._instance, start, rng)
        elif plan is not None:
            cost = costs.total_cost(self._instance, plan)
            if all(cost < found.cost for found in self._annealer.best()):
                self._annealer.adopt(plan)
        # A large program cools once over the whole solve, and a small one again and again.
        advance = effort.seconds * PLACEMENTS / (_COOLING_WORK * self._instance.size**2)
        if advance <= stage[1] - stage[0]:
            self._annealer.run(effort, *stage)
        else:
            first = self._stage if self._stage < 1 else rng.uniform(-1, 0.3)
            self._stage = first + advance
            self._annealer.run(effort, first, min(self._stage, 1.0))
        return Finding(next((found.schedule for found in self._annealer.best()), None))

    def _roll(
        self, plan: Schedule, stage: float, effort: Effort, rng: np.random.Generator
    ) -> Schedule | None:
        """Early passes look for a better order of the projects. Late ones keep the plan's order,
        and more and more of its first projects."""
        instance = self._instance
        if rng.random() < 1 - 1.5 * stage:
            queue = queueing.searched(instance, plan, effort.portion(0.2), rng)
        else:
            kept = int(instance.projects * rng.uniform(0, max(stage - 0.4, 0)))
            queue = queueing.by_completion(instance, plan)[kept:]
        return rolled(instance, self._shared, plan, queue, effort, rng)

    def _anneal_coalition(
        self, plan: Schedule, effort: Effort, rng: np.random.Generator
    ) -> Schedule:
        activities = self._neighbouring_projects(plan, int(rng.integers(2, 4)), rng)
        part = slicing.against(self._instance, plan, activities)
        annealer = Annealer(part.instance, slicing.cut(plan, activities), rng)
        annealer.run(effort.portion(1.0), 0.3, 1.0)
        best = annealer.best()
        return slicing.pasted(plan, activities, best[0].schedule) if best else plan

    def _solve_neighbourhood(
        self, plan: Schedule, effort: Effort, rng: np.random.Generator
    ) -> Schedule:
        """CP-SAT on some activities. Their number grows while it solves them in time."""
        activities = self._neighbouring_activities(plan, int(self._neighbourhood), rng)
        part, known = (
            slicing.against(self._instance, plan, activities),
            slicing.cut(plan, activities),
        )
        before = costs.total_cost(part.instance, known)
        allowed = effort.up_to(0.25)
        found, bound = cpsat.solve(
            part.instance, known, allowed, _seed(rng), cpsat.suits_periods(part.instance)
        )
        effort.counted -= max(allowed.left() - 0.02, 0)
        after = before if found is None else costs.total_cost(part.instance, found)
        growth = 1.08 if bound >= after else 0.85
        self._neighbourhood = float(np.clip(self._neighbourhood * growth, 4, self._instance.size))
        return slicing.pasted(plan, activities, found) if found and after <= before else plan

    def _neighbouring_projects(self, plan: Schedule, count: int, rng: np.random.Generator) -> Ints:
        """The activities of a random project and of others that run at about the same time."""
        instance = self._instance
        middle = np.add.reduceat(plan.start, instance.project_ptr[:-1]) / np.diff(
            instance.project_ptr
        )
        chosen = rng.integers(instance.projects)
        distance = (np.abs(middle - middle[chosen]) + 1) * rng.uniform(0.3, 1, instance.projects)
        distance[chosen] = 0
        return spans(instance.project_ptr, np.sort(np.argsort(distance)[:count]))

    def _neighbouring_activities(
        self, plan: Schedule, count: int, rng: np.random.Generator
    ) -> Ints:
        """Activities near one moment: of a few projects up to their end, or of any project."""
        instance, finish = self._instance, costs.finishes(self._instance, plan)
        if rng.random() < 0.6:
            among = self._neighbouring_projects(plan, int(rng.integers(1, 4)), rng)
            distance = (instance.completions(finish)[owners(instance.project_ptr)] - finish)[among]
        else:
            among = np.arange(instance.size)
            distance = np.abs(plan.start - plan.start[rng.integers(instance.size)])
        nearest = np.argsort((distance + 1) * rng.uniform(0.6, 1, len(among)))
        return np.sort(among[nearest[:count]])

    def _compacted(self, plan: Schedule) -> Schedule:
        """Lets all activities move up where nothing holds them back and it costs nothing."""
        end = int(costs.finishes(self._instance, plan).max())
        serial = SerialSchedule(self._instance, working_horizon(self._instance, end))
        serial.adopt(plan)
        return plan if serial.violation else serial.schedule


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))
