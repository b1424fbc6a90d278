"""Simulates the execution of plans on the same random durations, and ranks them."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

import numpy as np

from bidplan.protocol.due_dates import due_dates
from bidplan.protocol.errors import InputError
from bidplan.protocol.evaluator import evaluate
from bidplan.protocol.index import Index
from bidplan.protocol.model import Objective, Program
from bidplan.protocol.plan import Placement, Verdict
from bidplan.risk.bench import Bench, Settings, blocks
from bidplan.risk.course import Rule
from bidplan.risk.kernels.execution import TIE
from bidplan.risk.rehearsal import Rehearsal, Tally, joined
from bidplan.risk.results import (
    ActivityRisk,
    Estimate,
    LagRisk,
    PlanRisk,
    Punctuality,
    RankedPlan,
)

TAIL = 0.05


class _Job(NamedTuple):
    rehearsal: Rehearsal
    seed: int
    first: int
    runs: int


def _work(job: _Job) -> Tally:
    return job.rehearsal.tally(job.seed, job.first, job.runs)


def _verified(
    index: Index, plan: Sequence[Placement], objective: Objective, number: int
) -> Verdict:
    verdict = evaluate(index, plan, objective)
    if not verdict.feasible:
        which = f"alternative {number}" if number else "the plan"
        raise InputError(
            f"{which} does not fit the program: {verdict.violations[0].message}; "
            "only a plan that `bidplan check` passes can be simulated"
        )
    return verdict


def _objective(tally: Tally, kind: Objective, dues: list[int]) -> np.ndarray:
    if kind == "delay":
        return np.maximum(tally.finish - dues, 0).sum(axis=1)
    return tally.makespan if kind == "makespan" else tally.costs.sum(axis=1)


def ranked(planned: Sequence[float], values: Sequence[np.ndarray]) -> tuple[RankedPlan, ...]:
    """Plans by their mean, given each one's value in the same runs."""
    estimates = [Estimate.of(each) for each in values]
    tails = [np.sort(each)[-ceil(TAIL * len(each)) :].mean() for each in values]
    # Ten digits, so that sums taken in another order still tie.
    points = np.array(
        [[float(f"{x:.10g}") for x in (e.mean, t)] for e, t in zip(estimates, tails, strict=True)]
    )
    return tuple(
        RankedPlan(
            plan=k + 1,
            planned=planned[k],
            expected=estimates[k].mean,
            interval=estimates[k].interval,
            risk=tails[k],
            risk_rank=1 + int((points[:, 1] < points[k, 1]).sum()),
            efficient=not ((points <= points[k]).all(1) & (points < points[k]).any(1)).any(),
        )
        for k in sorted(range(len(points)), key=lambda k: tuple(points[k]))
    )


def _lag(index: Index, rule: Rule, broken: float) -> LagRisk:
    link = rule.link
    is_maximum = rule.source // 2 != link.source
    return LagRisk(
        source=index.label(link.source)[1:-1],
        target=index.label(link.target)[1:-1],
        type=link.type,
        kind="max_lag" if is_maximum else "lag",
        limit=-rule.lag if is_maximum else rule.lag,
        broken=broken,
    )


def _projects(index: Index, tally: Tally, dues: list[int], kind: Objective) -> list[Punctuality]:
    """A project without a due date is held to its deadline, or else to what delay counts from."""
    outcomes = []
    for p, project in enumerate(index.program.projects):
        dates = project.due, project.deadline, dues[p] if kind == "delay" else None
        due = next((date for date in dates if date is not None), None)
        finish = tally.finish[:, p]
        on_time = None if due is None else (finish <= due + TIE).mean()
        outcomes.append(
            Punctuality(project=project.name, due=due, on_time=on_time, finish=Estimate.of(finish))
        )
    return outcomes


def simulate(
    program: Program,
    plans: Sequence[Sequence[Placement]],
    objective: Objective,
    settings: Settings,
    bench: Bench,
) -> PlanRisk:
    """The figures are the first plan's. All plans get the same runs, also when time runs out."""
    index = Index(program)
    verdicts = [_verified(index, plan, objective, k) for k, plan in enumerate(plans)]
    rehearsals = [
        Rehearsal(index, plan, verdict.expediting, settings)
        for plan, verdict in zip(plans, verdicts, strict=True)
    ]
    settings, notes = settings.within_memory(len(program.projects) + len(plans) + 5)
    dues = due_dates(index)
    main: list[Tally] = []
    values: list[list[np.ndarray]] = [[] for _ in plans]
    cuts = blocks(0, settings.runs, len(index.activities) * len(plans))
    step = ceil(bench.workers / len(plans))
    for at in range(0, len(cuts), step):
        if at and bench.over():
            break
        jobs = [
            _Job(each, settings.key, *cut) for cut in cuts[at : at + step] for each in rehearsals
        ]
        for k, tally in enumerate(bench.pool.map(_work, jobs)):
            values[k % len(plans)].append(_objective(tally, objective, dues))
            main += [] if k % len(plans) else [tally]
    tally, first = joined(main), verdicts[0]
    runs = len(tally.makespan)
    if not rehearsals[0].uncertain:
        notes.append("no duration is uncertain; give activities an 'uncertainty', or use --spread")
    assert first.costs is not None and first.makespan is not None
    return PlanRisk(
        runs=runs,
        seed=settings.seed,
        spread=settings.spread,
        stopped_by=bench.stopped_by(runs == settings.runs),
        clash=settings.clash,
        start=settings.start,
        objective_kind=objective,
        objective=Estimate.of(np.concatenate(values[0])),
        cost=Estimate.of(tally.costs.sum(axis=1)),
        costs=dict(zip(Rehearsal.CAUSES, tally.costs.mean(axis=0), strict=True)),
        makespan=Estimate.of(tally.makespan),
        planned_cost=first.costs.total,
        planned_makespan=first.makespan,
        shortage=tally.short.mean(),
        projects=tuple(_projects(index, tally, dues, objective)),
        activities=tuple(
            ActivityRisk(
                project=program.projects[index.project_of[i]].name,
                activity=index.activities[i].name,
                critical=tally.critical[i] / runs,
                deadline_missed=None if index.deadline(i) is None else tally.missed[i] / runs,
            )
            for i in index.input_order()
        ),
        lags=tuple(
            _lag(index, rule, count / runs)
            for rule, count in zip(rehearsals[0].watched, tally.broken, strict=True)
        ),
        ranking=ranked(
            [verdict.objective or 0 for verdict in verdicts], [np.concatenate(v) for v in values]
        ),
        notes=tuple(notes),
    )
