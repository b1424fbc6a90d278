"""One proposal for each project: whether they fit together, and what they cost."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bidplan.protocol.arrays import NEVER, Ints, extended, ints, owners
from bidplan.protocol.messages import Choice, Footprint, Proposal, Quota, Schedule
from bidplan.scheduling.costs import completion_costs, expediting_cost
from bidplan.scheduling.decompose import HEAD_PORT, TAIL_PORT, Commons
from bidplan.scheduling.footprints import totals
from bidplan.scheduling.instance import CAPACITY, FLOOR, LIMIT
from bidplan.scheduling.slicing import joined


class Combination(NamedTuple):
    """Proposals that fit together, with the expediting that they need bought."""

    cost: int
    end: int
    proposals: tuple[Proposal, ...]
    taken: Ints  # [periods, R]
    spent: Ints  # [B]

    @property
    def score(self) -> tuple[int, int]:
        """The makespan breaks ties."""
        return self.cost, self.end

    def choice(self) -> Choice:
        return Choice(cost=self.cost, schedules=tuple(each.schedule for each in self.proposals))

    def schedule(self) -> Schedule:
        return joined(proposal.schedule for proposal in self.proposals)


def arc_excess(commons: Commons, footprints: Sequence[Footprint]) -> Ints:
    """[X] start(tail) + lag - start(head), which is at most 0 where an arc is met."""
    start, mode = np.concatenate([each.ports for each in footprints]).T
    tail, head = commons.arcs.T
    entry = commons.lags.ptr[:-1] + mode[tail] * np.diff(commons.port_modes)[head] + mode[head]
    return start[tail] + commons.lags.data[entry, 0] - start[head]


def combine(commons: Commons, proposals: Sequence[Proposal]) -> Combination | None:
    """None if the proposals, one for each project, do not fit together."""
    if (arc_excess(commons, proposals) > 0).any():
        return None
    taken, spent = totals(commons, proposals)
    end = max(int(commons.terms[FLOOR]), *(proposal.completion for proposal in proposals))
    cost = sum(proposal.cost for proposal in proposals) + int(completion_costs(commons.terms, end))
    for supply, use in ((extended(commons.supply, len(taken)), taken), (commons.budget, spent)):
        if (use > supply[..., CAPACITY] + supply[..., LIMIT]).any():
            return None
        cost += expediting_cost(supply, use)
    return Combination(cost, end, tuple(proposals), taken, spent)


def port_windows(commons: Commons, ports: Sequence[Ints | None]) -> list[Ints]:
    """For each project, `Quota.windows`, if each other takes one of its rows of `ports`.

    `ports` holds [rows, ports, start and mode] for a project, or None if it is free.
    """
    project = owners(commons.port_ptr)
    windows = np.tile(ints([0, NEVER]), (commons.port_modes[-1], 1))
    for x, ends in enumerate(commons.arcs):
        lags = commons.lag_table(x)
        for side in (TAIL_PORT, HEAD_PORT):
            p, other = project[ends[side]], ends[1 - side]
            if (rows := ports[p]) is not None:
                start, mode = rows[:, ends[side] - commons.port_ptr[p], :2].T
                free = windows[commons.port_modes[other] : commons.port_modes[other + 1]]
                if side == TAIL_PORT:
                    free[:, 0] = np.maximum(free[:, 0], (start[:, None] + lags[mode]).min(axis=0))
                else:
                    free[:, 1] = np.minimum(free[:, 1], (start - lags[:, mode]).max(axis=1))
    return np.split(windows, commons.port_modes[commons.port_ptr[1:-1]])


def too_early(commons: Commons, placed: Sequence[Proposal | None], newcomer: Proposal) -> list[int]:
    """The placed projects that start too early for a link from the newcomer."""
    ports: list[Ints | None] = [None] * commons.projects
    ports[newcomer.project] = newcomer.ports[None]
    early = []
    for each, windows in zip(placed, port_windows(commons, ports), strict=True):
        if each is not None and len(windows):
            first_mode = commons.port_modes[commons.port_ptr[each.project] :][: len(each.ports)]
            start, mode = each.ports.T
            if (start < windows[first_mode - first_mode[0] + mode, 0]).any():
                early.append(each.project)
    return early


def quotas(
    commons: Commons, placed: Sequence[Proposal | None], projects: Iterable[int]
) -> list[Quota]:
    """For each of `projects`, its place beside the other placed projects."""
    windows = port_windows(commons, [None if each is None else each.ports[None] for each in placed])
    completions = ints(0 if each is None else each.completion for each in placed)
    second, last = np.sort(np.append(completions, 0))[-2:]
    return [
        Quota(
            project=p,
            held=placed[p],
            windows=windows[p],
            others_end=int(second if completions[p] == last else last),
        )
        for p in projects
    ]
