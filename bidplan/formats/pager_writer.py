"""Writes PAGER's files. Their objective is always cost, so completion becomes a sink's cost."""

from collections import Counter
from decimal import Decimal
from pathlib import Path

from bidplan.formats import export, network
from bidplan.formats.export import RULE, THIN_RULE, Export, Feature, row
from bidplan.formats.network import PROGRAM, Column, Job, JobMode, Piece
from bidplan.formats.pager import TITLES, source_cost
from bidplan.protocol import limits
from bidplan.protocol.due_dates import due_dates
from bidplan.protocol.model import ZERO, Program, Terms

_HOLDS = set(Feature) - {Feature.DOUBLY_CONSTRAINED, Feature.ALL_DATES}
_ONE = Decimal(1)


def write(program: Program, path: Path) -> tuple[str, list[str]]:
    out = Export(program, path, _HOLDS)
    completion = _completion_costs(out)
    owners: list[Terms] = [program, *program.projects]
    releases = [program.release, *out.releases]
    if _first_is_program_level(out, completion):
        del owners[1], releases[1], completion[1]
        for job in out.jobs:
            job.project -= 1
        for column in out.columns:
            column.owner = max(PROGRAM, column.owner - 1)
    jobs = _with_all_dummies(out.jobs, releases, completion)
    horizon = _horizon(out, jobs)
    kinds = [[column for column in out.columns if column.name[0] == k] for k in "RN"]
    labels = export.labels(out.columns)
    name = "".join(c if c.isprintable() else " " for c in program.name or "")
    bodies = [
        _general(jobs, out.columns, owners, releases, horizon),
        _successors(jobs),
        _lags(out, jobs, horizon),
        _table(
            ["  Job Mode       Resource Requirements", row("No", "No", "Dur", *labels)],
            export.mode_table(jobs, out.columns),
        ),
        *(body for columns in kinds for body in _stocks(columns)),
        _costs(out, jobs, horizon),
    ]
    lines = [
        RULE,
        f"Program Name          : {name}",
        f"Number of Projects    : {len(owners) - 1}",
    ]
    for title, body in zip(TITLES, bodies, strict=True):
        lead = ["PROGRAM-AS-PROJECT CONVERSION DATA"] if title == "SUCCESSORS:" else []
        lines += [RULE, *lead, title.rstrip(":") + ":", *body]
    return export.text_of(out, [*lines, RULE])


def _completion_costs(out: Export) -> list[list[Piece]]:
    """The cost of each sink, the program's first, whose sum with the rest is the objective."""
    program = out.program
    if program.objective == "cost":
        named = [(program, "the program"), *((p, f"project '{p.name}'") for p in program.projects)]
        return [_penalty(out, terms, name) for terms, name in named]
    out.leave_out_costs()
    out.leave_out("expediting costs", any(column.unit_cost for column in out.columns))
    for column in out.columns:
        column.unit_cost = ZERO
    for job in out.jobs:
        for mode in job.modes:
            mode.cost = ()
    if program.objective == "makespan":
        return [[(0, ZERO, _ONE)], *([] for _ in program.projects)]
    return [[], *([(due, ZERO, _ONE)] for due in due_dates(out.index))]


def _penalty(out: Export, terms: Terms, name: str) -> list[Piece]:
    if terms.bonus or terms.bonus_per_period:
        raise out.refusal(f"the bonus of {name}")
    if terms.due is None or not export.has_charges(terms):
        return []
    return [(terms.due + 1, terms.penalty + terms.penalty_per_period, terms.penalty_per_period)]


def _first_is_program_level(out: Export, completion: list[list[Piece]]) -> bool:
    """Whether the first project is the '0' in which reading puts the program's own jobs."""
    first, *others = out.program.projects
    plain = not first.resources and not completion[1] and first.due == out.program.due
    return first.name == "0" and bool(others) and plain and out.releases[0] == out.program.release


def _with_all_dummies(
    jobs: list[Job], releases: list[int], completion: list[list[Piece]]
) -> list[Job]:
    """Gives each project, then the program, a source and a sink that bears its completion cost."""

    def framed(members: list[Job], p: int) -> list[Job]:
        def reusable(job: Job) -> bool:
            cost = job.modes[0].cost
            if job is members[-1]:
                return not (cost and completion[p])
            return not cost or _as_source(job) is not None

        result = export.with_dummies(members, p, releases[p], reusable)
        if result[0].modes[0].cost and (printed := _as_source(result[0])):
            result[0].modes[0].cost = [printed]
        if completion[p]:
            result[-1].modes[0].cost = completion[p]
        return result

    stands_for = {job: [job] for job in jobs}
    for p, members in network.by_project(jobs).items():
        if p != PROGRAM:
            source, *_, sink = framed(members, p)
            if source is not members[0]:
                stands_for[members[0]].insert(0, source)
            if sink is not members[-1]:
                stands_for[members[-1]].append(sink)
    jobs = framed([job for group in stands_for.values() for job in group], PROGRAM)
    export.renumber(jobs)
    return jobs


def _as_source(job: Job) -> Piece | None:
    """The printed line that is read as this job's cost if it is a source, if there is one."""
    cost = list(job.modes[0].cost)
    printed = (job.release + 1, *cost[-1][1:])
    return printed if cost == source_cost(printed) else None


def _line(out: Export, job: Job, mode: JobMode) -> Piece:
    """The one linear piece that a mode's cost must be, from the job's release on."""
    pieces = list(mode.cost)
    while len(pieces) > 1 and (pieces[1][0] <= job.release or not any(pieces[0][1:])):
        del pieces[0]
    if len(pieces) > 1:
        raise out.refusal(f"the cost of {job.label}, which has more than one linear piece")
    return pieces[0] if pieces else (0, ZERO, ZERO)


def _horizon(out: Export, jobs: list[Job]) -> int:
    """The deadline or, if waiting never pays, a time by which some best plan has ended."""
    if out.program.deadline is not None:
        return out.program.deadline
    mend = "give the program a deadline"
    horizon = max(job.release for job in jobs)
    for job in jobs:
        for first, base, slope in (_line(out, job, mode) for mode in job.modes):
            if slope < 0 or (base < 0 and first > job.release):
                raise out.refusal(f"the falling cost of {job.label} without a horizon", mend)
        horizon += max(mode.duration for mode in job.modes)
        for _, least, most in job.lags:
            horizon += max(0, *map(max, least), *(-min(lags) for lags in most or ()))
    if horizon > limits.MAX_TIME:
        raise out.refusal(f"the horizon of {horizon:,} that this program may need", mend)
    out.notes.append(f"the format needs a deadline, so it is {horizon}, which keeps a best plan")
    return horizon


def _table(headings: list[str], rows: list[str]) -> list[str]:
    return [*headings, THIN_RULE, *rows]


def _general(
    jobs: list[Job], columns: list[Column], owners: list[Terms], releases: list[int], horizon: int
) -> list[str]:
    members, rows = network.by_project(jobs) | {PROGRAM: jobs}, []
    counts = Counter((column.owner, column.name[0]) for column in columns)
    for p, (terms, release) in enumerate(zip(owners, releases, strict=True)):
        end = network.path_end(members[p])
        dates = release + 1, end if terms.due is None else terms.due, horizon, end - release
        rows.append(row(p, len(members[p]), *dates, counts[p, "R"], counts[p, "N"], width=8))
    headings = [
        "    Proj         Release     Due    Proj     MPM Renewable Nonrenewable",
        "      No    Jobs    Date    Date Horizon    Time Resources Resources",
    ]
    return _table(headings, rows)


def _successors(jobs: list[Job]) -> list[str]:
    seen: Counter[int] = Counter()
    rows = []
    for job in jobs:
        seen[job.project] += 1
        own = job.number if job.project == PROGRAM else seen[job.project]
        rows.append(row(job.number, job.project, own, len(job.modes), *export.successor_cells(job)))
    return _table(["      Proj  Job   No   No", "   No   No   No Mode Success Successors"], rows)


def _lags(out: Export, jobs: list[Job], horizon: int) -> list[str]:
    rows = [row(0, 0, 0, 0, 0)]
    for job in jobs:
        for k, lag in enumerate(job.lags, 1):
            # No two starts are further apart than the horizon, so it stands for no maximum.
            ends = [network.simplest(table) for table in (lag.least, lag.most or [[horizon]])]
            if not all(isinstance(end, int) for end in ends):
                link = f"the link from {job.label} to {lag.target.label}"
                raise out.refusal(f"{link}, whose lag from start to start depends on the modes")
            rows.append(row(job.number, k, lag.target.number, *ends))
    return _table(["  Job  Lag  Lag  Min  Max", "   No   No  Job  Lag  Lag"], rows)


def _stocks(columns: list[Column]) -> list[list[str]]:
    labels = row(*export.labels(columns))
    extra = (cell for column in columns for cell in (column.limit, f"{column.unit_cost:f}"))
    return [
        _table(["Units", labels], [export.capacity_row(columns)]),
        _table(["Units/Cost", labels], [row(*extra)]),
    ]


def _costs(out: Export, jobs: list[Job], horizon: int) -> list[str]:
    rows = []
    for job in jobs:
        for m, mode in enumerate(job.modes, 1):
            first, base, slope = _line(out, job, mode)
            printed = first + 1 if mode.duration or not mode.cost else first
            rows.append(row(job.number, m, f"{base:f}", f"{slope:f}", printed, horizon, width=6))
    headings = ["   Job  Mode  Base  Incr Start   End", "    No    No  Cost  Cost  Time  Time"]
    return _table(headings, rows)
