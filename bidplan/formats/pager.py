"""Reads PAGER's files (Fredley, 2001), whose periods count from 1.

A job that lasts and is printed at t starts at our time t - 1. A job of duration 0 printed at t
marks the end of period t, which is our time t. Lags are the same in both.
"""

from pathlib import Path
from typing import NamedTuple

from bidplan.formats import network
from bidplan.formats.network import PROGRAM, Column, Job, Lag, Piece
from bidplan.formats.rows import Rows, header_count, labelled, sections
from bidplan.protocol import limits
from bidplan.protocol.model import ZERO, Program

TITLES = [
    "GENERAL DATA",
    "SUCCESSORS:",
    "START-START LAGS",
    "MODE DATA WITH RESOURCES",
    "REGULAR RENEWABLE RESOURCE AVAILABILITY",
    "EXPEDITING RENEWABLE RESOURCE AVAILABILITY",
    "REGULAR NONRENEWABLE RESOURCE AVAILABILITY",
    "EXPEDITING NONRENEWABLE RESOURCE AVAILABILITY",
    "COMPLETION/MODE COSTS",
]
_ANY = 10**15


class _General(NamedTuple):
    """A row of GENERAL DATA. Row 0 is the program's, and counts all jobs."""

    jobs: int
    release: int
    due: int
    horizon: int
    renewable: int
    nonrenewable: int


def read(path: Path, text: str) -> Program:
    count = header_count(path, text, "Number of Projects", 1, limits.MAX_PROJECTS)
    head, links, lags, modes, *stocks, costs = sections(path, text, TITLES)
    general = _read_general(head, count)
    jobs = network.new_jobs(general[PROGRAM].jobs)
    counts = _read_successors(links, jobs, general)
    _read_lags(lags, jobs, links.links)
    renewable = _read_resources(stocks[0], stocks[1], "R", [row.renewable for row in general])
    budgets = _read_resources(stocks[2], stocks[3], "N", [row.nonrenewable for row in general])
    columns = renewable + budgets
    _read_modes(modes, jobs, counts, columns)
    _read_costs(costs, jobs, counts, general)
    has_own_jobs = any(job.project == PROGRAM for job in jobs)
    terms = {
        p: {"release": row.release - 1, "due": row.due}
        for p, row in enumerate(general)
        if p != PROGRAM or has_own_jobs
    }
    name, own = labelled(text, "Program Name"), general[PROGRAM]
    return network.build_program(
        path,
        jobs,
        columns,
        terms,
        name=(name and name[1].strip()) or None,
        release=own.release - 1,
        due=own.due,
        deadline=own.horizon,
    )


def _read_general(rows: Rows, count: int) -> list[_General]:
    general, room = [], limits.MAX_RESOURCES
    for p in range(count + 1):
        rows.expect(p, f"the row of project {p}")
        jobs = rows.whole("the number of jobs", int(p == PROGRAM), limits.MAX_ACTIVITIES)
        dates = (
            rows.time("the release date", 1),
            rows.time("the due date"),
            rows.time("the horizon"),
        )
        rows.whole("the MPM time", 0, _ANY)
        renewable = rows.whole("the number of renewable resources", 0, room)
        nonrenewable = rows.whole("the number of nonrenewable resources", 0, room - renewable)
        room -= renewable + nonrenewable
        rows.end_row(f"the row of project {p}")
        general.append(_General(jobs, *dates, renewable, nonrenewable))
    rows.finish()
    return general


def _read_successors(rows: Rows, jobs: list[Job], general: list[_General]) -> list[int]:
    """Reads each job's project and successors, and returns its number of modes."""
    counts = []
    for job in jobs:
        what = f"the row of job {job.number}"
        rows.expect(job.number, what)
        job.project = rows.whole(f"the project of job {job.number}", 0, len(general) - 1)
        rows.whole(f"the number of job {job.number} in its project")
        counts.append(network.read_mode_count(rows, job))
        job.successors = network.read_successors(rows, job, jobs)
        rows.end_row(what)
    rows.finish()
    members = network.by_project(jobs)
    for p, row in enumerate(general):
        if p != PROGRAM and (listed := len(members.get(p, ()))) != row.jobs:
            raise rows.fault(f"project {p} has {listed} jobs here, but {row.jobs} in GENERAL DATA")
    return counts


def _read_lags(rows: Rows, jobs: list[Job], links: int) -> None:
    """A row is `job, lag number, other job, minimum, maximum`. A row of zeros is a placeholder."""
    what = "the job, the lag's number, the other job, the minimum and the maximum lag"
    rows.count_links(links)
    number, last = None, 0
    while rows.has_more():
        numbers = rows.line_of_wholes(4, 6, what, -limits.MAX_TIME, limits.MAX_TIME)
        if not any(numbers):
            continue
        if len(numbers) == 5:
            number = numbers[0]
        # A job's later rows may leave out its number.
        if number is None or len(numbers) == 6 or (len(numbers) == 4 and numbers[0] != last + 1):
            raise rows.fault(f"expected five numbers: {what}")
        last, other, least, most = numbers[-4:]
        if number == other or not all(1 <= end <= len(jobs) for end in (number, other)):
            cause = (
                f"a lag joins two different jobs from 1 to {len(jobs)}, not {number} and {other}"
            )
            raise rows.fault(cause)
        rows.count_links(1)
        jobs[number - 1].lags.append(Lag(jobs[other - 1], [[least]], [[most]]))


def _read_resources(regular: Rows, extra: Rows, letter: str, counts: list[int]) -> list[Column]:
    """The program's resources come first, then each project's."""
    owners = [p for p, count in enumerate(counts) for _ in range(count)]
    columns = [Column(f"{letter}{k}", owner=p) for k, p in enumerate(owners, 1)]
    network.read_capacities(regular, columns)
    regular.finish()
    for column in columns:
        column.limit = extra.whole(f"the expediting units of {column.name}")
        column.unit_cost = extra.money(f"the expediting cost of {column.name}")
    extra.finish()
    return columns


def _read_modes(rows: Rows, jobs: list[Job], counts: list[int], columns: list[Column]) -> None:
    owners = {column.name: column.owner for column in columns}
    for job, m in network.mode_rows(rows, jobs, counts, 1 + len(columns)):
        network.read_mode(rows, job, columns)
        rows.end_row(f"the row of job {job.number}, mode {m + 1}")
        for name in job.modes[m].demands:
            if owners[name] not in (PROGRAM, job.project):
                whose = f"{name}, which belongs to project {owners[name]}"
                raise rows.fault(f"job {job.number} of project {job.project} uses {whose}")
    rows.finish()


def _read_costs(rows: Rows, jobs: list[Job], counts: list[int], general: list[_General]) -> None:
    sources = {members[0] for members in network.by_project(jobs).values()}
    for job, m in network.mode_rows(rows, jobs, counts, 4):
        base, slope = rows.money("the base cost"), rows.money("the cost increment")
        first = rows.time("the start time")
        rows.whole("the end time", -_ANY, _ANY)
        mode, release = job.modes[m], max(general[job.project].release, general[PROGRAM].release)
        if not base and not slope:
            continue
        if mode.duration:
            mode.cost = [_from((first - 1, base, slope), 0)]
        elif job in sources and first <= release:
            mode.cost = source_cost(_from((first, base, slope), release))
        else:
            mode.cost = [(first, base, slope)]
    rows.finish()


def source_cost(printed: Piece) -> list[Piece]:
    """A source printed at the release date stands one period earlier, at the release."""
    release_date, base, slope = printed
    return [(release_date - 1, base, ZERO), *([printed] if slope else [])]


def _from(piece: Piece, earliest: int) -> Piece:
    """The same line, beginning no sooner than `earliest`."""
    first, base, slope = piece
    return max(first, earliest), base + slope * max(0, earliest - first), slope
