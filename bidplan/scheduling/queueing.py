"""The order in which projects should get the shared resources."""

import math

import numpy as np

from bidplan.protocol.arrays import owners
from bidplan.protocol.messages import Schedule
from bidplan.scheduling import costs, pressure
from bidplan.scheduling.effort import PLACEMENTS, Effort
from bidplan.scheduling.instance import Instance
from bidplan.scheduling.serial import SerialSchedule, working_horizon

# Orders tried, for each pair of projects; and what one costs beyond its placements.
_TRIES, _OVERHEAD = 12, 1500


def by_completion(instance: Instance, plan: Schedule) -> list[int]:
    ends = instance.completions(costs.finishes(instance, plan))[:-1]
    return np.argsort(ends, kind="stable").tolist()


def searched(
    instance: Instance, plan: Schedule, effort: Effort, rng: np.random.Generator
) -> list[int]:
    """Anneals the order in which whole projects are placed, each with the plan's modes and its
    own order of activities. Returns the projects as they finish in the best schedule."""
    modes, count = costs.chosen_modes(instance, plan), instance.projects
    listed = np.lexsort((instance.rank, plan.start, owners(instance.project_ptr)))
    pieces = np.split(listed, instance.project_ptr[1:-1])
    end = int(costs.finishes(instance, plan).max())
    serial = SerialSchedule(instance, min(working_horizon(instance, end), 3 * end + 1))
    step = pressure.cost_step(instance)

    def cost(order: list[int]) -> float:
        serial.build(np.concatenate([pieces[p] for p in order]), modes)
        effort.counted += (2 * instance.size + _OVERHEAD) / PLACEMENTS
        return serial.cost + serial.violation * count * step

    order = best = by_completion(instance, plan)
    current = least = cost(order)
    for tried in range(tries := _TRIES * count**2):
        if effort.spent():
            break
        source = int(rng.integers(count))
        jump = int(count ** rng.random()) * (1 if rng.random() < 0.5 else -1)
        other = order.copy()
        other.insert(max(source + jump, 0), other.pop(source))
        heat = 0.5 * count * step * (1 - max(tried / tries, effort.used() / effort.seconds))
        if (found := cost(other)) < current - heat * math.log(1 - rng.random()):
            order, current = other, found
        if current < least:
            best, least = order, current
    cost(best)
    return by_completion(instance, serial.schedule)
