"""Mends a schedule that fails in only a few of many projects.

Among hundreds of projects some always miss a maximum lag, and a search on the whole list would
spend nearly all its moves on the others.
"""

from dataclasses import replace

import numpy as np

from bidplan.protocol.messages import Schedule
from bidplan.scheduling import slicing
from bidplan.scheduling.annealer import Annealer
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.instance import Instance
from bidplan.scheduling.kernels.serial import BUDGET_EXCESS, VIOLATION
from bidplan.scheduling.serial import SerialSchedule

_FEW = 0.1  # of the projects
_TRIES = (0.01, 0.04, 0.15)  # nominal seconds


def mended(builder: SerialSchedule, rng: np.random.Generator, effort: Effort) -> Schedule | None:
    """Anneals each failing project against the rest. The whole may still be infeasible."""
    instance, state, schedule = builder.instance, builder.state, builder.schedule
    failing = np.unique(builder.layout.project[state.order[np.diff(state.sums[:, VIOLATION]) > 0]])
    if state.tally[BUDGET_EXCESS] or len(failing) > _FEW * instance.projects:
        return None
    for project in failing:
        activities = np.arange(*instance.project_ptr[project : project + 2])
        part = slicing.against(instance, schedule, activities).instance
        if (piece := _feasible(part, slicing.cut(schedule, activities), rng, effort)) is None:
            return None
        schedule = slicing.pasted(schedule, activities, piece)
    return schedule


def _feasible(
    instance: Instance, start: Schedule, rng: np.random.Generator, effort: Effort
) -> Schedule | None:
    annealer = Annealer(instance, start, rng)
    for seconds in _TRIES:
        annealer.run(replace(effort, seconds=seconds, clocked=False, counted=0.0), -1.0, 1.0)
        if best := annealer.best():
            return best[0].schedule
    return None
