"""Turns a program into numbered jobs for a benchmark format, or says what does not fit."""

from collections.abc import Callable, Collection, Iterable
from enum import Enum, auto
from pathlib import Path
from typing import Any

from bidplan.formats.files import FILE_LIMIT, fault
from bidplan.formats.network import KINDS, Column, Job, JobMode, Lag, LagTable
from bidplan.protocol import limits
from bidplan.protocol.errors import InputError
from bidplan.protocol.index import Index, IndexedLink, lag_between
from bidplan.protocol.model import Expediting, Objective, Program, Terms
from bidplan.protocol.values import steps

RULE = "*" * 72
THIN_RULE = "-" * 72


class Feature(Enum):
    """What only some of the formats can hold."""

    MODES = auto()
    NONRENEWABLE = auto()
    DOUBLY_CONSTRAINED = auto()
    EXPEDITING = auto()
    LAGS = auto()
    PROJECT_RELEASES = auto()
    PROGRAM_DEADLINE = auto()
    ALL_DATES = auto()


class Export:
    """A program's jobs in input order, with projects counted from 1 and resources by kind."""

    def __init__(self, program: Program, path: Path, holds: Collection[Feature]) -> None:
        self.program, self.path, self._holds = program, path, holds
        self.index = index = Index(program)
        self.notes: list[str] = []
        self.releases = [max(program.release, project.release) for project in program.projects]
        self._check_projects()
        self._columns = self._number_resources()
        self.columns = list(self._columns.values())
        jobs = [self._job(i) for i in range(len(index.activities))]
        for link in index.links:
            self._link(link, jobs[link.source], jobs[link.target])
        self.jobs = [jobs[i] for i in index.input_order()]
        if 2 * len(self.columns) * sum(len(job.modes) for job in jobs) > limits.MAX_FILE_BYTES:
            raise self.refusal(f"this many demands within the limit of {FILE_LIMIT}")

    def refusal(self, feature: str, mend: str = "write .json or .yaml instead") -> InputError:
        suffix = self.path.suffix.lower()
        return fault(self.path, None, f"a {suffix} file cannot hold {feature}; {mend}")

    def _need(self, feature: Feature, what: str) -> None:
        if feature not in self._holds:
            raise self.refusal(what)

    def require_objective(self, objective: Objective) -> None:
        if self.program.objective != objective:
            mend = f"it always means '{objective}', so change the objective or the format"
            raise self.refusal(f"the objective '{self.program.objective}'", mend)

    def leave_out(self, what: str, present: bool) -> None:
        """Notes data that neither binds nor counts in the objective, and has no place."""
        if present:
            objective = self.program.objective
            self.notes.append(f"{what} are left out; the objective '{objective}' ignores them")

    def leave_out_costs(self, kept: Callable[[Terms], bool] = lambda terms: False) -> None:
        """Notes the activities' costs, and the completion costs that are not `kept`."""
        modes = (mode for job in self.jobs for mode in job.modes)
        self.leave_out("the activities' costs", any(mode.cost for mode in modes))
        owners = (self.program, *self.program.projects)
        lost = any(has_charges(terms) and not kept(terms) for terms in owners)
        self.leave_out("bonuses and penalties", lost)

    def leave_out_due_dates(self, owners: Iterable[Terms]) -> None:
        self.leave_out("due dates", any(terms.due is not None for terms in owners))

    def _check_projects(self) -> None:
        program = self.program
        if not program.projects:
            raise self.refusal("a program without projects")
        if program.deadline is not None:
            self._need(Feature.PROGRAM_DEADLINE, "the program's deadline")
        for project, release in zip(program.projects, self.releases, strict=True):
            if not project.activities:
                raise self.refusal(f"project '{project.name}', which has no activities")
            if release:
                self._need(Feature.PROJECT_RELEASES, f"the release of project '{project.name}'")
            if project.deadline is not None:
                self._need(Feature.ALL_DATES, f"the deadline of project '{project.name}'")

    def _number_resources(self) -> dict[int, Column]:
        columns = {}
        for letter, kind in KINDS.items():
            of_kind = [r for r, one in enumerate(self.index.resources) if one.kind == kind]
            for k, r in enumerate(of_kind, 1):
                columns[r] = self._column(f"{letter}{k}", r)
        return columns

    def _column(self, name: str, r: int) -> Column:
        resource, label = self.index.resources[r], f"resource {self.index.resource_label(r)}"
        if resource.kind == "nonrenewable":
            self._need(Feature.NONRENEWABLE, f"the nonrenewable {label}")
        if resource.kind == "both":
            self._need(Feature.DOUBLY_CONSTRAINED, f"{label}, which is of kind 'both'")
        if resource.expediting or resource.total_expediting:
            self._need(Feature.EXPEDITING, f"the expediting of {label}")

        def constant(values: Any, what: str) -> Any:
            if len(steps(values)) > 1:
                raise self.refusal(f"the {what} of {label}, which varies by period")
            return steps(values)[0][1]

        extra = resource.expediting or Expediting(limit=0)
        return Column(
            name,
            constant(resource.capacity, "capacity"),
            self.index.owner[r] + 1,
            resource.total,
            constant(extra.limit, "expediting limit"),
            constant(extra.cost, "expediting cost"),
        )

    def _job(self, i: int) -> Job:
        index = self.index
        activity, p, label = index.activities[i], index.project_of[i], index.label(i)
        if len(activity.modes) > 1:
            self._need(Feature.MODES, f"the several modes of {label}")
        if activity.release > self.releases[p]:
            self._need(Feature.ALL_DATES, f"the release of {label}")
        if activity.deadline is not None:
            self._need(Feature.ALL_DATES, f"the deadline of {label}")
        modes = []
        for mode in activity.modes:
            demands = {
                self._columns[index.resource_at(p, name)].name: units
                for name, units in mode.demands.items()
                if units
            }
            pieces = mode._pieces()
            free = not any(base or slope for _, base, slope in pieces)
            modes.append(JobMode(mode.duration, demands, () if free else pieces))
        return Job(0, p + 1, modes, [], [], index.release(i), index.deadline(i), label)

    def _link(self, link: IndexedLink, job: Job, other: Job) -> None:
        if (link.type, link.lag, link.max_lag) == ("FS", 0, None):
            job.successors.append(other)
            return
        self._need(Feature.LAGS, f"{self.index.link_label(link)}, which is not plain precedence")

        def start_to_start(lag: Any) -> LagTable:
            return [
                [
                    lag_between(lag, a, b)
                    + (first.duration if link.type[0] == "F" else 0)
                    - (second.duration if link.type[1] == "F" else 0)
                    for b, second in enumerate(other.modes)
                ]
                for a, first in enumerate(job.modes)
            ]

        most = None if link.max_lag is None else start_to_start(link.max_lag)
        job.lags.append(Lag(other, start_to_start(link.lag), most))


def has_charges(terms: Terms) -> bool:
    return any((terms.bonus, terms.bonus_per_period, terms.penalty, terms.penalty_per_period))


def is_dummy(job: Job) -> bool:
    return len(job.modes) == 1 and not job.modes[0].duration and not job.modes[0].demands


def new_dummy(project: int, release: int) -> Job:
    return Job(0, project, [JobMode(0)], release=release)


def loose_ends(jobs: list[Job], arcs: Iterable[tuple[Job, Job]]) -> list[Job]:
    """Jobs from which all of `jobs` can be reached: those that no arc enters, and cycles."""
    leads_to: dict[Job, list[Job]] = {job: [] for job in jobs}
    entered = set()
    for tail, head in arcs:
        if tail in leads_to and head in leads_to:
            leads_to[tail].append(head)
            entered.add(head)
    ends, reached = [], set()
    for job in sorted(jobs, key=entered.__contains__):
        if job not in reached:
            ends.append(job)
            stack = [job]
            while stack:
                if (last := stack.pop()) not in reached:
                    reached.add(last)
                    stack += leads_to[last]
    return ends


def with_dummies(
    jobs: list[Job], project: int, release: int, reusable: Callable[[Job], bool] = lambda job: True
) -> list[Job]:
    """The jobs between a source and a sink of `project`, which are added where they are lacking."""
    arcs = [(job, other) for job in jobs for other in job.successors]
    firsts, lasts = loose_ends(jobs, arcs), loose_ends(jobs, [(b, a) for a, b in arcs])

    def serves(job: Job, ends: list[Job]) -> bool:
        fits = ends == [job] and job.project == project and is_dummy(job)
        return fits and len(jobs) > 1 and reusable(job)

    source = [] if serves(jobs[0], firsts) else [new_dummy(project, release)]
    sink = [] if serves(jobs[-1], lasts) else [new_dummy(project, release)]
    for job in source:
        job.successors = firsts
    for job in lasts:
        job.successors += sink
    return source + jobs + sink


def renumber(jobs: list[Job], first: int = 1) -> None:
    for number, job in enumerate(jobs, first):
        job.number = number


def row(*cells: object, width: int = 5) -> str:
    """Cells aligned to the right, with at least one space between them."""
    return "".join(f" {cell!s:>{width - 1}}" for cell in cells)


def mode_cells(mode: JobMode, columns: list[Column]) -> list[int]:
    return [mode.duration, *(mode.demands.get(column.name, 0) for column in columns)]


def mode_table(jobs: list[Job], columns: list[Column]) -> list[str]:
    """A row for each mode. Only a job's first row has its number."""
    return [
        row(job.number if m == 1 else "", m, *mode_cells(mode, columns))
        for job in jobs
        for m, mode in enumerate(job.modes, 1)
    ]


def successor_cells(job: Job) -> list[int]:
    numbers = sorted({other.number for other in job.successors})
    return [len(numbers), *numbers]


def capacity_row(columns: list[Column]) -> str:
    return row(*(n for column in columns for n in (column.capacity, column.total) if n is not None))


def labels(columns: list[Column]) -> list[str]:
    return [f"{column.name[0]} {column.name[1:]}" for column in columns]


def count_kind(columns: list[Column], letter: str) -> int:
    return sum(column.name[0] == letter for column in columns)


def text_of(export: Export, lines: list[str]) -> tuple[str, list[str]]:
    return "".join(f"{line}\n" for line in lines), export.notes
