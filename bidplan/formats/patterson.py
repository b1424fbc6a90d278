"""Patterson's `.rcp`: one project, one mode, renewable resources."""

from pathlib import Path

from bidplan.formats import export, network
from bidplan.formats.export import Export, row
from bidplan.formats.rows import Rows
from bidplan.protocol import limits
from bidplan.protocol.model import Program


def read(path: Path, text: str) -> Program:
    rows = Rows(path, text)
    jobs = network.new_jobs(rows.whole("the number of jobs", 1, limits.MAX_ACTIVITIES))
    columns = network.new_columns(rows.whole("the number of resources", 0, limits.MAX_RESOURCES))
    network.read_capacities(rows, columns)
    for job in jobs:
        network.read_mode(rows, job, columns)
        job.successors = network.read_successors(rows, job, jobs)
        rows.end_row(f"the row of job {job.number}")
    rows.finish()
    return network.build_program(path, jobs, columns, {1: {}}, objective="makespan")


def write(program: Program, path: Path) -> tuple[str, list[str]]:
    out = Export(program, path, ())
    out.require_objective("makespan")
    out.leave_out_costs()
    out.leave_out_due_dates([program, *program.projects])
    for job in out.jobs:
        job.project = 1
    jobs = export.with_dummies(out.jobs, 1, 0)
    export.renumber(jobs)
    lines = [row(len(jobs), len(out.columns)), export.capacity_row(out.columns), ""]
    for job in jobs:
        cells = export.mode_cells(job.modes[0], out.columns)
        lines.append(row(*cells, *export.successor_cells(job)))
    return export.text_of(out, lines)
