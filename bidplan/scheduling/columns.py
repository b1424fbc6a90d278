"""Proposals and the commons in the form that the master's kernels read."""

from collections.abc import Sequence

import numpy as np

from bidplan.protocol.arrays import Ragged, extended, ints, offsets, owners
from bidplan.protocol.messages import Footprint
from bidplan.scheduling.decompose import Commons
from bidplan.scheduling.kernels.selection import Columns, Shared
from bidplan.scheduling.network import grouped


def columns(proposals: Sequence[Footprint]) -> Columns:
    facts = ints(((p.project, p.cost, p.completion, p.first) for p in proposals), 4)
    loads = [proposal.load for proposal in proposals]
    return Columns(
        facts=facts,
        load=Ragged(offsets([len(load) for load in loads]), np.concatenate(loads)),
        spend=np.stack([proposal.spend for proposal in proposals]),
        ports=Ragged.stack([proposal.ports for proposal in proposals], 2),
    )


def shared(commons: Commons, periods: int) -> Shared:
    """With nothing chosen yet."""
    project = owners(commons.port_ptr)[commons.arcs]
    port = commons.arcs - commons.port_ptr[project]
    width = np.diff(commons.port_modes)[commons.arcs[:, 1]]
    return Shared(
        supply=extended(commons.supply, periods),
        budget=commons.budget.copy(),
        terms=commons.terms[None, :].copy(),
        arcs=np.stack((project[:, 0], port[:, 0], project[:, 1], port[:, 1], width), 1),
        lags=Ragged(commons.lags.ptr.copy(), commons.lags.data.copy()),
        arcs_of=grouped(project.ravel(), commons.projects, np.arange(project.size) // 2),
        taken=np.zeros((periods, commons.supply.shape[1]), np.int64),
        spent=np.zeros(len(commons.budget), np.int64),
        choice=np.full(commons.projects, -1),
    )
