"""Cuts out long stretches of time in which no optimal plan need have anything.

Take the projects that may begin before some time b, with no link to the others. Apart from the
others they cost no more than among them, since expediting is convex. So the argument of
`horizon.py` holds for them alone: some optimal plan has them done by their own horizon a. If a is
before b, the others can all be shifted b - a periods earlier, dates and costs included.
"""

from typing import NamedTuple

import numpy as np

from bidplan.protocol.arrays import Ints, Ragged, owners
from bidplan.scheduling import horizon, windows
from bidplan.scheduling.encode import Encoding
from bidplan.scheduling.instance import BASE, DUE, FLOOR, FROM, SLOPE, Instance

# A shorter stretch costs too little to be worth a second time scale.
_LONG = 1_000


class Phase(NamedTuple):
    projects: list[int]
    begin: int
    end: int


def compressed(encoding: Encoding, kept_starts: Ints, long: int = _LONG) -> Encoding:
    """Keeps an optimum, and every plan whose activities start by `kept_starts` [N]. The instance
    must have a horizon that keeps an optimum."""
    instance = encoding.instance
    shift, ends = np.zeros((2, instance.projects), np.int64)
    # No capacity changes after this, so none has to be shifted.
    done, removed, cuts = int(np.diff(instance.supply.ptr).max(initial=0)), 0, []
    for phase in _phases(instance, kept_starts, done, long):
        if phase.begin - done > long:
            cuts.append((done - removed, phase.begin - done))
            removed += phase.begin - done
        shift[phase.projects], ends[phase.projects], done = removed, phase.end, phase.end
    if not cuts:
        return encoding
    project = owners(instance.project_ptr)[owners(instance.mode_ptr)]
    within = windows.finishing_by(instance, ends[project])
    return encoding._replace(instance=_shifted(within, shift), cuts=tuple(cuts))


def _phases(instance: Instance, kept_starts: Ints, steady: int, long: int) -> list[Phase]:
    first, project = instance.project_ptr[:-1], owners(instance.project_ptr)
    last_piece = instance.cost.data[instance.cost.ptr[1:] - 1]
    settled = np.maximum(instance.earliest, last_piece[:, FROM])
    settled = np.where(last_piece[:, SLOPE] < 0, np.maximum(settled, instance.latest), settled)
    begins = np.minimum.reduceat(instance.least(instance.earliest), first)
    settles = np.maximum.reduceat(instance.most(settled), first).clip(min=steady)
    covers = np.add.reduceat(horizon.cover(instance), first)
    keeps = np.maximum.reduceat(kept_starts + instance.most(instance.duration), first)
    linked = begins.copy()  # the last begin of a project that shares a link with this one
    for one, other in ((instance.tail, instance.head), (instance.head, instance.tail)):
        np.maximum.at(linked, project[one], begins[project[other]])
    phases: list[Phase] = []
    settle = cover = tied = 0
    for p in np.argsort(begins, kind="stable").tolist():
        if not phases or (begins[p] > phases[-1].end + long and begins[p] > tied):
            phases.append(Phase([], int(begins[p]), 0))
            settle = cover = 0
        settle, cover, tied = max(settle, settles[p]), cover + covers[p], max(tied, linked[p])
        phases[-1].projects.append(p)
        end = max(phases[-1].end, settle + cover + 1, keeps[p])  # after even a last milestone
        phases[-1] = phases[-1]._replace(end=int(end))
    return phases


def _shifted(instance: Instance, shift: Ints) -> Instance:
    """Each project that many periods earlier, and the program as far as the last."""
    by_mode = shift[owners(instance.project_ptr)][owners(instance.mode_ptr)]
    pieces, terms = instance.cost.data.copy(), instance.terms.copy()
    pieces[:, FROM] -= by_mode[owners(instance.cost.ptr)]
    over = np.append(pieces[1:, FROM] <= 0, False)  # the next piece begins by time 0
    over[instance.cost.ptr[1:] - 1] = False
    past = -pieces[:, FROM].clip(max=0)
    pieces[:, FROM] += past
    pieces[:, BASE] += np.where(over, 0, past) * pieces[:, SLOPE]
    terms[:, [DUE, FLOOR]] -= np.append(shift, shift.max())[:, None]
    terms[:, FLOOR] = terms[:, FLOOR].clip(min=0)
    return instance._replace(
        earliest=instance.earliest - by_mode,
        latest=instance.latest - by_mode,
        cost=Ragged(instance.cost.ptr, pieces).keep(~over),
        terms=terms,
    )
