"""The exact method: CP-SAT proposes outlines, and a linear program finds rates or an overload."""

from time import monotonic

from bidplan.scheduling.effort import Effort
from bidplan.workflow import bandwidth, sat
from bidplan.workflow.cuts import Cuts
from bidplan.workflow.decoder import Decoder
from bidplan.workflow.master import Fixed, Master
from bidplan.workflow.problem import NEVER, Problem
from bidplan.workflow.record import Record
from bidplan.workflow.schedule import Outline, Schedule

# The model grows with the pairs of users that each supply could join.
_MOST_PAIRS = 1_000_000
_FIRST_PATIENCE = 0.3


def fits(problem: Problem, fixed: Fixed) -> bool:
    """Whether the model is small enough to build."""
    able = [1 if fixed.user else len(times) for times in problem.duration]
    pairs = sum(
        sum(able[p] for p in producers) * sum(able[i] for i in consumers)
        for producers, consumers in zip(problem.producers, problem.consumers, strict=True)
    )
    return pairs + 5 * sum(able) <= _MOST_PAIRS


class Exact:
    """Closes a record, in one run or several. Its bound holds for plans that agree with `fixed`."""

    def __init__(
        self,
        problem: Problem,
        earliest: list[dict[int, int]],
        fixed: Fixed,
        record: Record,
        name: str,
    ) -> None:
        self._problem, self._record, self._name = problem, record, name
        self._master = Master(problem, min(problem.horizon, record.makespan), fixed, earliest)
        self._cuts, self._decoder = Cuts(self._master), Decoder(problem, fixed.sender)
        self._patience = _FIRST_PATIENCE
        self.stalled = False  # the rates of a best outline could be neither found nor refuted

    def run(self, effort: Effort, seed: int) -> None:
        while not (self._record.closed or self.stalled or effort.spent()):
            self._round(effort, seed)

    def _round(self, effort: Effort, seed: int) -> None:
        """Searches below the best makespan. Once it has an overload to add, it hurries."""
        master, record = self._master, self._record
        known, began = record.makespan, monotonic()
        master.model.add_linear_constraint(master.makespan, record.bound, known - 1)
        if record.best:
            master.hint(record.best[0].outline)
        # Successive outlines differ little, so only the last overload of the same needs is kept.
        overloads: dict[frozenset[tuple[int, ...]], bandwidth.Overload] = {}

        def found(value: sat.Value) -> None:
            for overload in self._complete(master.outline(value), effort):
                overloads[frozenset(window[:3] for window in overload.windows)] = overload

        def needless() -> bool:
            outdated = bool(overloads) or record.makespan < known
            return record.closed or (outdated and monotonic() - began > self._patience)

        outcome = sat.minimise(master.model, effort, seed, found, needless)
        record.prove(min(outcome.bound, known), self._name)
        learnt = [self._cuts.add(overload) for overload in overloads.values()]
        if not outcome.finished:
            self._patience *= 1.5
        elif not (any(learnt) or record.makespan < known or effort.spent()):
            self.stalled = not record.closed and outcome.bound < NEVER

    def _complete(self, outline: Outline, effort: Effort) -> list[bandwidth.Overload]:
        """Records the outline with rates, or a later copy of it if it has overloads."""
        record = self._record
        record.offer(self._decoder.schedule(outline.order, outline.user), self._name)
        if outline.makespan >= record.makespan or effort.spent():
            return []
        wanted = bandwidth.windows(self._problem, outline)
        deadline = min(effort.deadline, monotonic() + effort.left())
        flows, overloads = bandwidth.allocate(self._problem, wanted, deadline)
        if flows is not None:
            record.offer(Schedule(outline, flows), self._name)
        return overloads
