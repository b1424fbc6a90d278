"""The proposals that the master keeps, and the choice of a plan among them."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from bidplan.protocol.arrays import ints
from bidplan.protocol.messages import Proposal
from bidplan.scheduling import columns
from bidplan.scheduling.decompose import Commons
from bidplan.scheduling.kernels.selection import select

# For each project. Older proposals were made for plans and prices that are gone.
_KEPT = 24
# Periods of load that one choice may add and remove: some tens of milliseconds.
_WORK = 3_000_000


def _identity(proposal: Proposal) -> tuple[object, ...]:
    """Proposals that look the same to the master are one."""
    arrays = (proposal.load, proposal.spend, proposal.ports)
    return proposal.cost, proposal.completion, proposal.first, *(a.tobytes() for a in arrays)


class Pool:
    def __init__(self, commons: Commons) -> None:
        self._commons = commons
        self._kept: list[dict[object, Proposal]] = [{} for _ in range(commons.projects)]

    def add(self, proposals: Iterable[Proposal]) -> None:
        for proposal in proposals:
            kept, identity = self._kept[proposal.project], _identity(proposal)
            kept.pop(identity, None)
            kept[identity] = proposal
            if len(kept) > _KEPT:
                del kept[next(iter(kept))]

    def __iter__(self) -> Iterator[Proposal]:
        return (each for kept in self._kept for each in kept.values())

    def choose(
        self,
        plan: Sequence[Proposal] | None,
        offers: Sequence[Proposal],
        rng: np.random.Generator,
        commons: Commons | None = None,
    ) -> list[Proposal] | None:
        """The best combination found from the plan, fresh offers and the pool; it may not fit.

        Other `commons` ask what the proposals would come to under other capacities.
        """
        if plan is None:
            if not all(self._kept):
                return None
            plan = [min(kept.values(), key=lambda each: each.cost) for kept in self._kept]
        listed = [*plan, *offers, *self]
        table = columns.columns(listed)
        shared = columns.shared(
            commons or self._commons, max(p.first + len(p.load) for p in listed)
        )
        differences = np.abs(ints(each.cost - plan[each.project].cost for each in listed))
        typical = np.median(differences[differences > 0]) if differences.any() else 1
        heat = float(typical * 10 ** rng.uniform(-1.5, -0.3))
        per_try = 4 * table.load.data.size // len(listed) + len(plan) + 20
        best, offered = np.arange(len(plan)), np.arange(len(offers)) + len(plan)
        tries = min(_WORK // per_try, 200 * len(listed))
        select(shared, table, offered, best, ints([rng.integers(2**62)]), heat, tries)
        return [listed[q] for q in best]
