"""ProGen/max's `.sch`: start-start lags, in one or several modes."""

from pathlib import Path

from bidplan.formats import export, network
from bidplan.formats.export import Export, Feature, row
from bidplan.formats.network import Job, Lag, LagTable
from bidplan.formats.rows import Rows
from bidplan.protocol import limits
from bidplan.protocol.model import Program

_HEAD = "the numbers of jobs and of renewable, nonrenewable and doubly constrained resources"

Arcs = dict[tuple[Job, Job], LagTable]


def read(path: Path, text: str) -> Program:
    rows = Rows(path, text.replace("[", " [ ").replace("]", " ] "))
    real, *kinds = rows.line_of_wholes(2, 4, _HEAD, 0, limits.MAX_ACTIVITIES - 2)
    if sum(kinds) > limits.MAX_RESOURCES:
        raise rows.fault(f"{sum(kinds):,} resources exceed the limit of {limits.MAX_RESOURCES:,}")
    jobs, columns = network.new_jobs(real + 2, 0), network.new_columns(*kinds)
    counts, arcs = [], []
    for job in jobs:
        what = f"the row of job {job.number}"
        rows.expect(job.number, what)
        counts.append(network.read_mode_count(rows, job))
        for other in network.read_successors(rows, job, jobs):
            arcs.append((job, other, _read_lags(rows, job, other), rows.position()))
        rows.end_row(what)
    for job, other, lags, position in arcs:
        height, width = counts[job.number], counts[other.number]
        if len(lags) != height * width:
            cause = (
                f"the link from job {job.number} to job {other.number} has {len(lags)} lags; "
                f"it needs {height * width}, one for each pair of modes"
            )
            raise rows.fault(cause, position)
        job.lags.append(Lag(other, [lags[k : k + width] for k in range(0, len(lags), width)]))
    capacities = len(columns) + sum(kinds[2:])
    for job, _ in network.mode_rows(rows, jobs, counts, 1 + len(columns), capacities):
        network.read_mode(rows, job, columns)
    network.read_capacities(rows, columns)
    rows.finish()
    # Job 0 is time 0. That matters only where a lag leads back to it, which is a deadline.
    if export.is_dummy(jobs[0]) and any(other is jobs[0] for _, other, _, _ in arcs):
        jobs[0].deadline = 0
    return network.build_program(path, jobs, columns, {1: {}}, objective="makespan")


def _read_lags(rows: Rows, job: Job, other: Job) -> list[int]:
    what = f"the lag from job {job.number} to job {other.number}"
    rows.expect("[", f"{what} in square brackets")
    lags = []
    while not rows.skip("]"):
        lags.append(rows.time(what, -limits.MAX_TIME))
    return lags


def write(program: Program, path: Path) -> tuple[str, list[str]]:
    out = Export(program, path, set(Feature) - {Feature.EXPEDITING})
    out.require_objective("makespan")
    out.leave_out_costs()
    out.leave_out_due_dates([program, *program.projects])
    arcs = _arcs(out.jobs)
    jobs = _between_dummies(out.jobs, arcs)
    export.renumber(jobs, 0)
    leaving: dict[Job, dict[int, str]] = {job: {} for job in jobs}
    for (job, other), table in arcs.items():
        leaving[job][other.number] = f"[{' '.join(str(lag) for lags in table for lag in lags)}]"
    lines = [row(len(jobs) - 2, *(export.count_kind(out.columns, k) for k in network.KINDS))]
    for job, lags in leaving.items():
        lines.append(row(job.number, len(job.modes), len(lags), *lags, *lags.values()))
    lines += [*export.mode_table(jobs, out.columns), export.capacity_row(out.columns)]
    return export.text_of(out, lines)


def _add(arcs: Arcs, job: Job, other: Job, table: LagTable) -> None:
    """Two arcs between the same jobs become one, with the larger lags."""
    known = arcs.get((job, other), table)
    arcs[job, other] = [list(map(max, a, b)) for a, b in zip(known, table, strict=True)]


def _after_finish(job: Job, other: Job, lag: int = 0) -> LagTable:
    return [[mode.duration + lag] * len(other.modes) for mode in job.modes]


def _arcs(jobs: list[Job]) -> Arcs:
    """Every link as a minimum lag. A maximum lag is a negative one in the other direction."""
    arcs: Arcs = {}
    for job in jobs:
        for other in job.successors:
            _add(arcs, job, other, _after_finish(job, other))
        for other, least, most in job.lags:
            _add(arcs, job, other, least)
            if most is not None:
                _add(arcs, other, job, [[-lag for lag in lags] for lags in zip(*most, strict=True)])
    return arcs


def _between_dummies(jobs: list[Job], arcs: Arcs) -> list[Job]:
    """Ties the jobs to a source at time 0, which carries their dates, and to a sink at the end."""
    source, sink = jobs[0], jobs[-1]
    free = source.deadline == 0 or all(other is not source for _, other in arcs)
    if not (export.is_dummy(source) and free and not source.release):
        source = export.new_dummy(1, 0)
    free = sink.deadline is None and all(job is not sink for job, _ in arcs)
    if not (export.is_dummy(sink) and free) or sink is source:
        sink = export.new_dummy(1, 0)
    jobs = [source, *(job for job in jobs if job not in (source, sink)), sink]
    covering = [
        (other, job)
        for (job, other), table in arcs.items()
        if all(min(lags) >= mode.duration for lags, mode in zip(table, job.modes, strict=True))
    ]
    for job in export.loose_ends(jobs[::-1], covering):
        if job is not sink:
            _add(arcs, job, sink, _after_finish(job, sink))
    forward = [pair for pair, table in arcs.items() if min(map(min, table)) >= 0]
    firsts = set(export.loose_ends(jobs, forward))
    for job in jobs[1:]:
        if job.release or job in firsts:
            _add(arcs, source, job, _after_finish(source, job, job.release))
        if job.deadline is not None:
            _add(arcs, job, source, _after_finish(job, source, -job.deadline))
    return jobs
