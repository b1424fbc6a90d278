"""The `.rcmp` files of MPLIB and MPSPLIB: several projects, one mode, renewable resources."""

import re
from pathlib import Path

from bidplan.formats import export, network
from bidplan.formats.export import Export, Feature, row
from bidplan.formats.files import quoted
from bidplan.formats.network import PROGRAM, Column, Job
from bidplan.formats.rows import Rows
from bidplan.protocol import limits
from bidplan.protocol.due_dates import due_dates
from bidplan.protocol.model import Program, Project

_SUCCESSOR = re.compile(r"([0-9]{1,9}):([0-9]{1,9})")


def read(path: Path, text: str) -> Program:
    rows = Rows(path, text)
    count = rows.whole("the number of projects", 1, limits.MAX_PROJECTS)
    columns = network.new_columns(rows.whole("the number of resources", 0, limits.MAX_RESOURCES))
    network.read_capacities(rows, columns)
    users: dict[str, set[int]] = {column.name: set() for column in columns}
    jobs: dict[tuple[int, int], Job] = {}
    links: list[tuple[Job, tuple[int, int], int]] = []
    releases = {}
    for p in range(1, count + 1):
        room = limits.MAX_ACTIVITIES - len(jobs)
        members = network.new_jobs(rows.whole(f"the number of jobs of project {p}", 1, room), 1, p)
        releases[p] = rows.time(f"the release date of project {p}")
        for column in columns:
            if rows.whole(f"the flag for project {p}'s use of {column.name}", 0, 1):
                users[column.name].add(p)
        rows.end_row(f"the head of project {p}")
        for job in members:
            jobs[p, job.number] = job
            links += [(job, key, rows.position()) for key in _read_job(rows, job, columns)]
            for name in job.modes[0].demands:
                users[name].add(p)
    rows.finish()
    for job, key, position in links:
        if jobs.get(key, job) is job:
            which = "itself" if key in jobs else "not in the file"
            cause = f"the successor {key[0]}:{key[1]} of job {job.project}:{job.number} is {which}"
            raise rows.fault(cause, position)
        job.successors.append(jobs[key])
    for column in columns:
        if len(users[column.name]) == 1:
            (column.owner,) = users[column.name]
    listed = list(jobs.values())
    terms = {
        p: network.delay_terms(releases[p], network.path_end(members))
        for p, members in network.by_project(listed).items()
    }
    return network.build_program(path, listed, columns, terms, objective="delay")


def _read_job(rows: Rows, job: Job, columns: list[Column]) -> list[tuple[int, int]]:
    """Reads a job's row, and returns its successors as (project, job)."""
    network.read_mode(rows, job, columns)
    name, successors = f"job {job.project}:{job.number}", []
    for _ in range(network.read_successor_count(rows, job)):
        word = rows.word(f"a successor of {name}")
        if not (match := _SUCCESSOR.fullmatch(word)):
            raise rows.fault(f"expected project:job as a successor of {name}, found {quoted(word)}")
        successors.append((int(match[1]), int(match[2])))
    rows.end_row(f"the row of {name}")
    return successors


def write(program: Program, path: Path) -> tuple[str, list[str]]:
    out = Export(program, path, {Feature.PROJECT_RELEASES})
    out.require_objective("delay")
    out.leave_out_costs(
        lambda terms: (
            isinstance(terms, Project)
            and terms.penalty_per_period == 1
            and not (terms.bonus or terms.bonus_per_period or terms.penalty)
        )
    )
    out.leave_out_due_dates([program])
    members, projects = network.by_project(out.jobs), []
    for p, due in enumerate(due_dates(out.index), 1):
        if due != (end := network.path_end(members[p])):
            name = program.projects[p - 1].name
            mend = f"it counts delay from the end of the critical path, which is {end}"
            raise out.refusal(f"the due date {due} of project '{name}'", mend)
        projects.append(export.with_dummies(members[p], p, out.releases[p - 1]))
        export.renumber(projects[-1])
    lines = [row(len(projects)), row(len(out.columns)), export.capacity_row(out.columns)]
    for p, jobs in enumerate(projects, 1):
        flags = (int(column.owner in (PROGRAM, p)) for column in out.columns)
        lines += ["", row(len(jobs), out.releases[p - 1]), row(*flags), ""]
        for job in jobs:
            keys = sorted({(other.project, other.number) for other in job.successors})
            cells = export.mode_cells(job.modes[0], out.columns)
            lines.append(row(*cells, len(keys), *(f"{q}:{j}" for q, j in keys)))
    return export.text_of(out, lines)
