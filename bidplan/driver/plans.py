"""Turns the master's choices into plans in the user's names, and has the evaluator judge them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from bidplan.protocol.evaluator import evaluate
from bidplan.protocol.index import Index
from bidplan.protocol.messages import Choice, Schedule, Ticket
from bidplan.protocol.model import Objective
from bidplan.protocol.plan import Placement, Verdict
from bidplan.protocol.values import Number, number
from bidplan.scheduling import costs, milestones
from bidplan.scheduling.encode import Encoding
from bidplan.scheduling.slicing import joined

Redeem = Callable[[set[Ticket]], dict[Ticket, Schedule]]


class WrongPlanError(Exception):
    """The search and the evaluator disagree."""


class Candidate(NamedTuple):
    cost: int  # as the search has it, in cost units
    schedule: Schedule


class Verified(NamedTuple):
    candidate: Candidate
    placements: tuple[Placement, ...]
    verdict: Verdict


def candidates(choices: Sequence[Choice], redeem: Redeem) -> list[Candidate]:
    """Fetches the schedules that stayed with their actors."""
    parts = [each for choice in choices for each in choice.schedules]
    tickets = {each for each in parts if isinstance(each, Ticket)}
    fetched = redeem(tickets) if tickets else {}
    return [
        Candidate(
            choice.cost,
            joined(
                fetched[each] if isinstance(each, Ticket) else each for each in choice.schedules
            ),
        )
        for choice in choices
    ]


class Verifier:
    def __init__(self, index: Index, objective: Objective, encoding: Encoding) -> None:
        self._index, self._objective, self._encoding = index, objective, encoding

    def money(self, cost: int) -> Number:
        return number(self._encoding.offset + self._encoding.unit * cost)

    def verify(self, candidate: Candidate) -> Verified:
        placements = self._named(candidate.schedule)
        verdict = evaluate(self._index, placements, self._objective)
        if verdict.violations:
            raise WrongPlanError(verdict.violations[0].message)
        if verdict.objective != self.money(candidate.cost):
            raise WrongPlanError(f"it costs {verdict.objective}, not {self.money(candidate.cost)}")
        return Verified(candidate, placements, verdict)

    def distinct(self, plans: Iterable[Candidate]) -> Iterator[Candidate]:
        """Each plan once, with its floating milestones at their earliest."""
        instance, seen = self._encoding.instance, set()
        for plan in plans:
            schedule = milestones.settled(instance, plan.schedule)
            if (key := schedule.start.tobytes() + schedule.mode.tobytes()) not in seen:
                seen.add(key)
                moved = (schedule.start != plan.schedule.start).any()
                yield Candidate(costs.total_cost(instance, schedule), schedule) if moved else plan

    def _named(self, schedule: Schedule) -> tuple[Placement, ...]:
        encoding = self._encoding
        modes = encoding.modes[costs.chosen_modes(encoding.instance, schedule)]
        return placed(self._index, (schedule.start + encoding.shifts()).tolist(), modes.tolist())


def placed(index: Index, starts: Sequence[int], modes: Sequence[int]) -> tuple[Placement, ...]:
    """In the order of the input. `modes` are positions among all of an activity's modes."""
    calendar, placements = index.program.calendar, []
    dates = cache(calendar._dates) if calendar else lambda *_: (None, None)
    for i in index.input_order():
        activity = index.activities[i]
        finish = starts[i] + activity.modes[modes[i]].duration
        first_day, last_day = dates(starts[i], finish)
        placements.append(
            Placement(
                project=index.program.projects[index.project_of[i]].name,
                activity=activity.name,
                mode=activity._mode_names()[modes[i]],
                start=starts[i],
                finish=finish,
                start_date=first_day,
                finish_date=last_day,
            )
        )
    return tuple(placements)
