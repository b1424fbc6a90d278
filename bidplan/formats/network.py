"""Numbered jobs and resource columns: the form that all benchmark formats have in common."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from bidplan.formats.document import Document, to_program
from bidplan.formats.rows import Rows
from bidplan.protocol import limits
from bidplan.protocol.model import ZERO, Program

KINDS = {"R": "renewable", "N": "nonrenewable", "D": "both"}
PROGRAM = 0  # as a project number: the program's own jobs and its shared resources

LagTable = list[list[int]]  # by the mode of the job, then the mode of the target
Piece = tuple[int, Decimal, Decimal]  # from, base, per_period


@dataclass
class Column:
    """A resource. The letter of its name gives its kind."""

    name: str
    capacity: int = 0
    owner: int = PROGRAM
    total: int | None = None
    limit: int = 0
    unit_cost: Decimal = ZERO


@dataclass(slots=True)
class JobMode:
    duration: int
    demands: dict[str, int] = field(default_factory=dict)
    cost: Sequence[Piece] = ()


class Lag(NamedTuple):
    """least <= start(target) - start(job) <= most."""

    target: "Job"
    least: LagTable
    most: LagTable | None = None


@dataclass(eq=False, slots=True, repr=False)
class Job:
    number: int
    project: int = 1
    modes: list[JobMode] = field(default_factory=list)
    successors: list["Job"] = field(default_factory=list)
    lags: list[Lag] = field(default_factory=list)
    release: int = 0
    deadline: int | None = None
    label: str = "a dummy job"  # its name in the program that is being written


def new_jobs(count: int, first: int = 1, project: int = 1) -> list[Job]:
    return [Job(number, project) for number in range(first, first + count)]


def new_columns(renewable: int, nonrenewable: int = 0, both: int = 0) -> list[Column]:
    counts = zip(KINDS, (renewable, nonrenewable, both), strict=True)
    return [Column(f"{letter}{k}") for letter, count in counts for k in range(1, count + 1)]


def by_project(jobs: list[Job]) -> dict[int, list[Job]]:
    members: dict[int, list[Job]] = {}
    for job in jobs:
        members.setdefault(job.project, []).append(job)
    return members


def earliest_starts(jobs: list[Job]) -> dict[Job, int]:
    """Under the releases, the shortest modes and the precedences among these jobs alone."""
    starts = {job: job.release for job in jobs}
    waiting = Counter(other for job in jobs for other in job.successors)
    ready = [job for job in jobs if not waiting[job]]
    for job in ready:
        finish = starts[job] + min(mode.duration for mode in job.modes)
        for other in job.successors:
            if other in starts:
                starts[other] = max(starts[other], finish)
                waiting[other] -= 1
                if not waiting[other]:
                    ready.append(other)
    return starts


def path_end(jobs: list[Job]) -> int:
    """The end of the critical path through these jobs."""
    starts = earliest_starts(jobs)
    return max((starts[job] + min(m.duration for m in job.modes) for job in jobs), default=0)


def delay_terms(release: int, path_length: int) -> dict[str, Any]:
    """A project whose completion cost is its delay beyond its critical path."""
    return {"release": release, "due": release + path_length, "penalty_per_period": 1}


def read_mode_count(rows: Rows, job: Job) -> int:
    return rows.whole(f"the number of modes of job {job.number}", 1, limits.MAX_MODES)


def read_other_job(rows: Rows, job: Job, jobs: list[Job], what: str) -> Job:
    first = jobs[0].number
    other = jobs[rows.whole(what, first, jobs[-1].number) - first]
    if other is job:
        raise rows.fault(f"job {job.number} is linked to itself; remove that link")
    return other


def read_successor_count(rows: Rows, job: Job) -> int:
    count = rows.whole(f"the number of successors of job {job.number}", 0, limits.MAX_ACTIVITIES)
    rows.count_links(count)
    return count


def read_successors(rows: Rows, job: Job, jobs: list[Job]) -> list[Job]:
    """A count, then that many job numbers."""
    what = f"a successor of job {job.number}"
    return [read_other_job(rows, job, jobs, what) for _ in range(read_successor_count(rows, job))]


def read_mode(rows: Rows, job: Job, columns: list[Column]) -> None:
    """A duration, then a demand for each resource."""
    duration, what = rows.time(f"the duration of job {job.number}"), f"a demand of job {job.number}"
    demands = {column.name: units for column in columns if (units := rows.whole(what))}
    job.modes.append(JobMode(duration, demands))


def mode_rows(
    rows: Rows, jobs: list[Job], counts: list[int], width: int, after: int = 0
) -> Iterator[tuple[Job, int]]:
    """Walks a table with a row `job mode` and `width` numbers for each mode, before `after` more.

    Files differ in whether a job's later rows repeat its number. Rows may wrap, so only the
    table's size can tell.
    """
    later = sum(counts) - len(jobs)
    repeats = False
    if later:
        spare = rows.words_left() - after - len(jobs) - sum(counts) * (width + 1)
        repeats = 2 * spare > later
    # A published MISTA file labels its first jobs, and one job's modes, from 0.
    low_labels = jobs[0].number == 1
    for job, count in zip(jobs, counts, strict=True):
        if not (low_labels := low_labels and rows.skip(str(job.number - 1))):
            rows.expect(job.number, f"the row of job {job.number}")
        first_mode = 0 if low_labels and rows.skip("0") else 1
        for m in range(count):
            what = f"the row of job {job.number}, mode {m + 1}"
            if m and repeats:
                rows.expect(job.number - low_labels, what)
            if m or first_mode:
                rows.expect(m + first_mode, what)
            yield job, m
            rows.end_row(what)


def read_capacities(rows: Rows, columns: list[Column]) -> None:
    """One number for each resource, but two for a doubly constrained one."""
    for column in columns:
        if column.name[0] == "D":
            what = f"the two limits of {column.name}, first for each period and then in total"
            column.capacity, column.total = rows.whole(what), rows.whole(what)
        else:
            column.capacity = rows.whole(f"the capacity of {column.name}")
    rows.end_row("the row of capacities")


def build_program(
    path: Path,
    jobs: list[Job],
    columns: list[Column],
    terms: dict[int, dict[str, Any]],
    **fields: Any,
) -> Program:
    """The program whose projects have these numbers and terms, with `fields` as its own."""
    projects: dict[int, dict[str, Any]] = {
        p: {"name": str(p), "resources": [], "activities": [], "links": [], **own}
        for p, own in terms.items()
    }
    data = {"resources": [], "projects": list(projects.values()), "links": [], **fields}
    for column in columns:
        holder = data if column.owner == PROGRAM else projects[column.owner]
        holder["resources"].append(_resource(column))
    activities = {job: _activity(job) for job in jobs}
    for job, activity in activities.items():
        projects[job.project]["activities"].append(activity)
        for other in job.successors:
            activities[other]["after"].append(_name(job, other.project))
        for lag in job.lags:
            home = job.project if job.project == lag.target.project else None
            (data if home is None else projects[home])["links"].append(_link(job, lag, home))
    if PROGRAM in terms or [job.project for job in jobs] != sorted(job.project for job in jobs):
        for job, activity in activities.items():
            activity["order"] = job.number
    return to_program(Document(path, data))


def _name(job: Job, home: int | None) -> str:
    return str(job.number) if job.project == home else f"{job.project}/{job.number}"


def _resource(column: Column) -> dict[str, Any]:
    bought = {"limit": column.limit, "cost": column.unit_cost}
    return {
        "name": column.name,
        "kind": KINDS[column.name[0]],
        "capacity": column.capacity,
        "total": column.total,
        "expediting": bought if column.limit else None,
    }


def _activity(job: Job) -> dict[str, Any]:
    modes = []
    for mode in job.modes:
        data: dict[str, Any] = {"duration": mode.duration, "demands": mode.demands}
        if mode.cost:
            pieces = [dict(zip(("from", "base", "per_period"), p, strict=True)) for p in mode.cost]
            data["cost"] = pieces if len(pieces) > 1 else pieces[0]
        modes.append(data)
    return {"name": str(job.number), "modes": modes, "after": [], "deadline": job.deadline}


def _link(job: Job, lag: Lag, home: int | None) -> dict[str, Any]:
    return {
        "from": _name(job, home),
        "to": _name(lag.target, home),
        "type": "SS",
        "lag": simplest(lag.least),
        "max_lag": lag.most and simplest(lag.most),
    }


def simplest(table: LagTable) -> int | LagTable:
    """The one lag of a table that does not depend on the modes, or else the table."""
    return table[0][0] if len({lag for row in table for lag in row}) == 1 else table
