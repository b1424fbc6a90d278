"""A rolling horizon over the projects, for programs whose projects queue for shared resources.

A few projects are annealed together against those that are done. The first to finish is then
done too, and the next in the queue joins. The projects that still wait are left out, so a move
costs the same however long the queue is; a charge on late work stands in for them.
"""

import numpy as np

from bidplan.protocol.arrays import Floats, Ints, Ragged, ints, owners, spans
from bidplan.protocol.messages import Schedule
from bidplan.scheduling import costs, pressure, slicing
from bidplan.scheduling.annealer import Annealer, Steering
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.instance import FLOOR, Instance
from bidplan.scheduling.serial import SerialSchedule, working_horizon

# A window holds at least this many projects, and this many activities.
_PROJECTS, _ACTIVITIES = 3, 100
# Late work is charged over this many times the window's length.
_RAMP = 1.5


def rolled(
    instance: Instance,
    shared: int,
    plan: Schedule,
    queue: list[int],
    effort: Effort,
    rng: np.random.Generator,
) -> Schedule | None:
    """Plans the projects of the queue anew, and leaves the others where the plan has them.

    No link may join two projects. The first `shared` renewable resources are shared.
    """
    return _Pass(instance, shared, plan, queue, rng).run(effort)


class _Pass:
    def __init__(
        self,
        instance: Instance,
        shared: int,
        plan: Schedule,
        queue: list[int],
        rng: np.random.Generator,
    ) -> None:
        self._instance, self._shared, self._rng = instance, np.arange(shared), rng
        self._plan, self._queue = Schedule(plan.start.copy(), plan.mode.copy()), list(queue)
        self._crowding, self._spans = pressure.crowding(instance), pressure.spans(instance)
        self._urgency, self._step = pressure.urgency(instance), pressure.fine_step(instance)
        self._sizes = np.diff(instance.project_ptr)
        self._project_of_arc = owners(instance.project_ptr)[[instance.tail, instance.head]]
        self._load = np.zeros((shared, 0), np.int64)  # of the projects that are done
        self._begun = np.zeros(instance.projects, bool)
        self._finish(np.setdiff1d(np.arange(instance.projects), queue))

    def run(self, effort: Effort) -> Schedule | None:
        instance, queue = self._instance, self._queue
        while queue:
            count = max(_PROJECTS, int(self._sizes[queue].cumsum().searchsorted(_ACTIVITIES)) + 1)
            window, waiting = queue[:count], queue[count:]
            # What an early window wastes delays more projects, so it gets more time.
            shares = np.sqrt(np.arange(len(waiting) + 1) + 2)
            part = self._part(window, bool(waiting))
            found = self._annealed(part, window, waiting, effort.portion(shares[-1] / shares.sum()))
            if found is None or (waiting and effort.cut_off()):
                return None
            self._plan.start[part.activities], self._plan.mode[part.activities] = found
            self._begun[window] = True
            ends = instance.completions(costs.finishes(instance, self._plan))
            window.sort(key=ends.__getitem__)
            self._finish(ints(window[:1]))
            queue = window[1:] + waiting if waiting else []
        return self._plan

    def _finish(self, projects: Ints) -> None:
        done = spans(self._instance.project_ptr, projects)
        modes = costs.chosen_modes(self._instance, self._plan)[done]
        load = costs.loads(self._instance, self._plan.start[done], modes, self._shared)
        self._load = np.pad(self._load, ((0, 0), (0, max(load.shape[1] - self._load.shape[1], 0))))
        self._load[:, : load.shape[1]] += load

    def _part(self, window: list[int], others_wait: bool) -> slicing.Part:
        """Budgets keep what the plan gives to the projects that wait."""
        instance, inside = self._instance, np.zeros(self._instance.projects, bool)
        inside[window] = True
        part = slicing.select(
            instance,
            spans(instance.project_ptr, np.flatnonzero(inside)),
            np.flatnonzero(inside[self._project_of_arc].all(axis=0)),
        )
        own = part.instance
        supply = [own.supply.row(row) for row in range(own.supply.rows)]
        for row, r in enumerate(part.renewables[part.renewables < len(self._shared)]):
            supply[row] = slicing.left_by_period(supply[row], self._load[r])
        budget = own.budget
        if len(budget):
            others = np.delete(costs.chosen_modes(instance, self._plan), part.activities)
            budget = slicing.left_over(budget, costs.spending(instance, others)[part.budgets])
        if others_wait:  # the program does not end with this window
            own.terms[-1, :FLOOR] = 0
        return part._replace(instance=own._replace(supply=Ragged.stack(supply, 3), budget=budget))

    def _annealed(
        self, part: slicing.Part, window: list[int], waiting: list[int], effort: Effort
    ) -> Schedule | None:
        own, known = part.instance, slicing.cut(self._plan, part.activities)
        modes = costs.chosen_modes(own, known)
        # Those that have begun keep their order, and each newcomer follows whole.
        turn = np.argsort(window) + 1
        turn[self._begun[sorted(window)]] = 0
        likely = self._load.shape[1] + int(own.earliest.max() + own.duration[modes].sum())
        first = SerialSchedule(own, periods := min(working_horizon(own, likely), 2 * likely + 1))
        first.build(np.lexsort((own.rank, known.start, turn[owners(own.project_ptr)])), modes)

        work = self._crowding[part.modes]
        ramp = _RAMP * max(self._spans[window].mean(), work[modes].sum())
        behind = float(self._urgency[waiting].sum() + self._urgency[-1])
        weight: Floats = (behind + 0.5 * self._step) * (work + 0.2 * work.mean()) / ramp
        step = self._step * (behind / self._step + 1) ** 0.25
        # Work costs nothing at the foot of the ramp, so a mode is not chosen for its lateness.
        toll = -weight * (first.end - ramp + own.duration / 2)
        steering = Steering(weight, toll, periods, project_moves=0.07)
        annealer = Annealer(own, first.schedule, self._rng, step=step, steering=steering)
        annealer.run(effort, 0, 1.35)
        if waiting:
            return annealer.best_steered
        return next((found.schedule for found in annealer.best()), None)
