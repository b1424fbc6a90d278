"""What the master knows so far: the best plan, the best bound, and who found them."""

from collections.abc import Sequence

import numpy as np

from bidplan.master.combination import Combination, combine
from bidplan.master.pool import Pool
from bidplan.master.ranking import Ranking
from bidplan.protocol.arrays import NEVER, Ints, ints
from bidplan.protocol.messages import Improvement, Proposal, Solo, Ticket
from bidplan.scheduling.costs import completion_costs
from bidplan.scheduling.decompose import Commons
from bidplan.scheduling.instance import FLOOR

_LOOSE = 0.2


class Ledger:
    def __init__(self, commons: Commons, bound: int, best: int) -> None:
        self.commons, self.pool = commons, Pool(commons)
        self.plan: Combination | None = None
        self.found_by: str | None = None
        self.bound, self.proved_by = bound, "time windows"
        self._by_windows = bound
        self.floors = commons.soonest.copy()  # [P] proven earliest completions
        self.solos: dict[int, Solo] = {}
        self.improvements = [Improvement(cost=None, bound=bound, source=self.proved_by)]
        self.ranking = Ranking(best)
        self.offered: dict[str, int] = {}  # by source: its cheapest plan since this was cleared

    @property
    def cost(self) -> int:
        return NEVER if self.plan is None else self.plan.cost

    @property
    def closed(self) -> bool:
        """The plan is optimal, or there is none."""
        return self.bound >= self.cost

    @property
    def loose(self) -> bool:
        """Little of the plan's excess cost is yet proven to come from sharing."""
        apart = self._by_windows + sum(solo.cost - solo.least for solo in self.solos.values())
        return self.bound - apart < _LOOSE * (self.cost - apart)

    def tickets(self) -> Ints:
        """Those of the pool, the plan and the runners-up."""
        proposals = [*self.pool, *(self.plan.proposals if self.plan else ())]
        held = [proposal.schedule for proposal in proposals]
        held += [schedule for choice in self.ranking for schedule in choice.schedules]
        return ints({schedule for schedule in held if isinstance(schedule, Ticket)})

    def offer(self, proposals: Sequence[Proposal], source: str) -> None:
        """Takes one proposal for each project as the plan, if they fit and are no worse."""
        found = combine(self.commons, proposals)
        if found is not None:
            self.ranking.add(found.choice())
            self.offered[source] = min(self.offered.get(source, NEVER), found.cost)
        if found is None or (self.plan is not None and found.score > self.plan.score):
            return
        if self.plan is None or found.score < self.plan.score:
            self.found_by = source
        if found.cost < self.cost:
            self.improvements.append(Improvement(cost=found.cost, bound=None, source=source))
        self.plan = found

    def offer_bundle(
        self, bundle: Sequence[Proposal], basis: Combination | None, source: str
    ) -> None:
        """Tries a bundle on the plan as it is now, and on the plan that it was made for."""
        new = {proposal.project: proposal for proposal in bundle}
        if len(new) == self.commons.projects:
            self.offer(bundle, source)
            return
        for plan in (basis,) if self.plan is basis else (self.plan, basis):
            if plan is not None:
                self.offer([new.get(old.project, old) for old in plan.proposals], source)

    def prove(self, bound: int, source: str) -> None:
        if bound > self.bound:
            self.bound, self.proved_by = bound, source
            last = self.improvements[-1] if self.improvements else None
            if last and last.bound is not None and last.source == source:
                self.improvements.pop()  # prices rise by many small steps in one round
            self.improvements.append(Improvement(cost=None, bound=bound, source=source))

    def prove_alone(self, solos: Sequence[Solo], source: str) -> None:
        """No project costs less, or ends sooner, than it would alone."""
        for solo in solos:
            known = self.solos.get(solo.project, solo)
            self.solos[solo.project] = solo.model_copy(update={"cost": max(solo.cost, known.cost)})
            self.floors[solo.project] = max(self.floors[solo.project], solo.completion)
            if solo.cost >= NEVER:
                self.prove(NEVER, source)
        if solos and len(self.solos) == self.commons.projects and self.bound < NEVER:
            end = np.append(self.floors, self.commons.terms[FLOOR]).max()
            program = int(completion_costs(self.commons.terms, end))
            self.prove(sum(solo.cost for solo in self.solos.values()) + program, source)
