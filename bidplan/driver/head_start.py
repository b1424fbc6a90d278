"""Turns an earlier plan, which may be partial or no longer feasible, into first plans."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bidplan.protocol.arrays import Ints, owners
from bidplan.protocol.index import Index
from bidplan.protocol.messages import Schedule
from bidplan.protocol.plan import Placement
from bidplan.scheduling import costs, milestones
from bidplan.scheduling.construct import completed
from bidplan.scheduling.encode import Encoding


class Earlier(NamedTuple):
    start: Ints  # [N] -1 where nothing is known
    mode: Ints  # [N] the position among all modes of the activity
    feasible: bool

    def end(self, index: Index) -> int:
        """0 unless it is feasible."""
        listed = zip(index.activities, self.start.tolist(), self.mode.tolist(), strict=True)
        return max(t + a.modes[m].duration for a, t, m in listed) if self.feasible else 0


def positions(index: Index, placements: Sequence[Placement]) -> tuple[Ints, Ints]:
    """The starts and modes of the placements whose names the program has."""
    start, mode = np.full((2, len(index.activities)), -1)
    for each in placements:
        p = index.project_at.get(each.project)
        if (i := None if p is None else index.activity_at[p].get(each.activity)) is not None:
            names = index.activities[i]._mode_names()
            start[i] = each.start
            mode[i] = names.index(each.mode) if each.mode in names else -(len(names) > 1)
    return start, mode


def first_plans(encoding: Encoding, earlier: Earlier) -> list[Schedule]:
    """Feasible plans. One is no worse than the earlier plan, if that is feasible."""
    instance = encoding.instance
    activity = owners(instance.mode_ptr)
    chosen = np.flatnonzero(encoding.modes == earlier.mode[activity])
    mode = np.full(instance.size, -1)
    mode[activity[chosen]] = chosen - instance.mode_ptr[activity[chosen]]
    start = np.where(earlier.start < 0, -1, (earlier.start - encoding.shifts()).clip(min=0))
    given = Schedule(start, mode)
    if earlier.feasible and len(chosen) == instance.size:
        settled = milestones.settled(instance, given)
        if (settled.start <= instance.latest[costs.chosen_modes(instance, settled)]).all():
            return [settled]
    return completed(instance, given)
