"""A plan in the terms of a `Problem`."""

from decimal import Decimal
from typing import NamedTuple

from bidplan.workflow.model import Scenario
from bidplan.workflow.plan import Assignment, Plan, Rate, Transfer
from bidplan.workflow.problem import Problem


class Outline(NamedTuple):
    """Everything but the transfers' rates. Times are in ticks."""

    user: list[int]  # by task
    start: list[int]  # by task
    finish: list[int]  # by task
    order: list[int]  # a task comes after all that it waits for, its user's earlier tasks too
    source: dict[tuple[int, int], int]  # by task and artifact: the task that supplies it

    @property
    def makespan(self) -> int:
        return max(self.finish)


class Piece(NamedTuple):
    start: int  # periods
    finish: int
    rate: float  # units in a period


class Flow(NamedTuple):
    artifact: int
    sender: int
    receiver: int
    pieces: list[Piece]  # in the order of time


class Schedule(NamedTuple):
    outline: Outline
    flows: list[Flow]


def periods(problem: Problem, ticks: int) -> Decimal:
    return Decimal(ticks) / problem.ticks


def to_plan(scenario: Scenario, problem: Problem, schedule: Schedule) -> Plan:
    outline, users = schedule.outline, scenario.users
    assignments = tuple(
        Assignment(
            workflow=workflow,
            task=task,
            user=users[outline.user[i]].name,
            start=periods(problem, outline.start[i]),
            finish=periods(problem, outline.finish[i]),
        )
        for i, (workflow, task) in enumerate(scenario.tasks())
    )
    transfers = tuple(
        Transfer(
            artifact=scenario.artifacts[flow.artifact].name,
            sender=users[flow.sender].name,
            receiver=users[flow.receiver].name,
            start=flow.pieces[0].start,
            finish=flow.pieces[-1].finish,
            rates=tuple(
                Rate(start=start, finish=finish, rate=Decimal(f"{rate / problem.units:.15g}"))
                for start, finish, rate in _joined(flow.pieces)
            ),
        )
        for flow in sorted(schedule.flows, key=lambda flow: (flow.pieces[0].start, flow))
    )
    makespan = periods(problem, outline.makespan)
    return Plan(makespan=makespan, assignments=assignments, transfers=transfers)


def _joined(pieces: list[Piece]) -> list[Piece]:
    joined = pieces[:1]
    for piece in pieces[1:]:
        last = joined[-1]
        if last.finish == piece.start and abs(last.rate - piece.rate) <= 1e-13 * piece.rate:
            joined[-1] = last._replace(finish=piece.finish)
        else:
            joined.append(piece)
    return joined
