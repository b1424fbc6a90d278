"""ProGen's `.sm` and `.mm`, as PSPLIB and MMLIB use them."""

from pathlib import Path
from typing import Any, NamedTuple

from bidplan.formats import export, network
from bidplan.formats.export import RULE, THIN_RULE, Export, Feature, row
from bidplan.formats.network import PROGRAM, Column, Job
from bidplan.formats.rows import Rows, has_section, header_count, labelled, sections
from bidplan.protocol import limits
from bidplan.protocol.model import Program, Project, Terms

_PROJECTS = "PROJECT INFORMATION"
_TITLES = ["PRECEDENCE RELATIONS", "REQUESTS/DURATIONS", "RESOURCE AVAILABILITIES"]
_COUNTS = {"R": "- renewable", "N": "- nonrenewable", "D": "- doubly constrained"}


class Content(NamedTuple):
    jobs: list[Job]
    columns: list[Column]
    terms: dict[int, dict[str, Any]]


def read(path: Path, text: str) -> Program:
    return network.build_program(path, *parse(path, text), objective="makespan")


def parse(path: Path, text: str) -> Content:
    jobs = network.new_jobs(header_count(path, text, "jobs", 1, limits.MAX_ACTIVITIES))
    counts = (header_count(path, text, n, 0, limits.MAX_RESOURCES) for n in _COUNTS.values())
    columns = network.new_columns(*counts)
    # MMLIB's files say nothing of projects.
    has_projects = has_section(text, _PROJECTS) or labelled(text, "projects") is not None
    *general, links, modes, capacities = sections(path, text, [_PROJECTS] * has_projects + _TITLES)
    terms: dict[int, dict[str, Any]] = {1: {}}
    if has_projects:
        count = header_count(path, text, "projects", 1, limits.MAX_PROJECTS)
        terms = _read_projects(general[0], count, jobs)
    mode_counts = []
    for job in jobs:
        what = f"the row of job {job.number}"
        links.expect(job.number, what)
        mode_counts.append(network.read_mode_count(links, job))
        job.successors = network.read_successors(links, job, jobs)
        links.end_row(what)
    links.finish()
    for job, _ in network.mode_rows(modes, jobs, mode_counts, 1 + len(columns)):
        network.read_mode(modes, job, columns)
    modes.finish()
    network.read_capacities(capacities, columns)
    capacities.finish()
    return Content(jobs, columns, terms)


def _read_projects(rows: Rows, count: int, jobs: list[Job]) -> dict[int, dict[str, Any]]:
    """Several projects follow one another between the source and the sink of the program."""
    terms: dict[int, dict[str, Any]] = {}
    owners = [PROGRAM]
    for p in range(1, count + 1):
        rows.expect(p, f"the row of project {p}")
        size = rows.whole(f"the number of jobs of project {p}", 0, len(jobs) + 1 - len(owners))
        owners += [p] * size
        terms[p] = {
            "release": rows.time("the release date"),
            "due": rows.time("the due date"),
            "penalty_per_period": rows.money("the tardiness cost"),
        }
        rows.whole("the MPM time", 0, 10**15)
        rows.end_row(f"the row of project {p}")
    rows.finish()
    if count == 1:
        return terms
    if len(owners) + 1 != len(jobs):
        cause = f"the projects have {len(owners) - 1} jobs, but the header counts {len(jobs) - 2}"
        raise rows.fault(f"{cause} besides the source and the sink")
    for job, owner in zip(jobs, [*owners, PROGRAM], strict=True):
        job.project = owner
    return {PROGRAM: {}} | terms


def _is_tardiness(terms: Terms) -> bool:
    others = (terms.bonus, terms.bonus_per_period, terms.penalty)
    return isinstance(terms, Project) and not any(others)


def write(program: Program, path: Path) -> tuple[str, list[str]]:
    holds = {Feature.NONRENEWABLE, Feature.DOUBLY_CONSTRAINED, Feature.PROJECT_RELEASES}
    out = Export(program, path, holds if path.suffix.lower() == ".sm" else {*holds, Feature.MODES})
    out.require_objective("makespan")
    out.leave_out_costs(_is_tardiness)
    out.leave_out_due_dates([program])
    columns, single = out.columns, len(program.projects) == 1
    jobs = sorted(out.jobs, key=lambda job: job.project)
    jobs = export.with_dummies(jobs, *((1, out.releases[0]) if single else (PROGRAM, 0)))
    export.renumber(jobs)
    horizon = max(out.releases) + sum(max(mode.duration for mode in job.modes) for job in jobs)
    labels = export.labels(columns)
    twice = [label for label in labels for _ in range(1 + label.startswith("D"))]
    lines = [
        RULE,
        "file with basedata            : none",
        "initial value random generator: 0",
        RULE,
        f"projects                      :  {len(program.projects)}",
        f"jobs (incl. supersource/sink ):  {len(jobs)}",
        f"horizon                       :  {horizon}",
        "RESOURCES",
        *(f"  {name:28}:  {export.count_kind(columns, k)}   {k}" for k, name in _COUNTS.items()),
        RULE,
        "PROJECT INFORMATION:",
        "pronr.  #jobs rel.date duedate tardcost  MPM-Time",
        *_project_rows(out, jobs),
        RULE,
        "PRECEDENCE RELATIONS:",
        "jobnr.    #modes  #successors   successors",
        *(row(job.number, len(job.modes), *export.successor_cells(job), width=8) for job in jobs),
        RULE,
        "REQUESTS/DURATIONS:",
        "jobnr. mode duration" + row(*labels),
        THIN_RULE,
        *export.mode_table(jobs, columns),
        RULE,
        "RESOURCEAVAILABILITIES:",
        row(*twice),
        export.capacity_row(columns),
        RULE,
    ]
    return export.text_of(out, lines)


def _project_rows(out: Export, jobs: list[Job]) -> list[str]:
    members, lines = network.by_project(jobs[1:-1]), []
    for p, (project, release) in enumerate(zip(out.program.projects, out.releases, strict=True), 1):
        own = members.get(p, [])
        end = max(release, network.path_end(own))
        due = end if project.due is None else project.due
        cost = f"{project.penalty_per_period:f}" if _is_tardiness(project) else 0
        lines.append(row(p, len(own), release, due, cost, end - release, width=8))
    return lines
