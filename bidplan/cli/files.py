"""The commands that only read and write files: check, convert and schema."""

import json
from pathlib import Path
from typing import Annotated

import typer

from bidplan import _api, formats
from bidplan.cli import loading, summary
from bidplan.cli.exits import Exit
from bidplan.protocol.model import Objective

ProgramFile = Annotated[Path, typer.Argument(help="A program, in the format of its suffix.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print only the result, as JSON.")]


def check(
    programs: loading.ProgramFiles,
    plan: Annotated[Path, typer.Argument(help="A plan, in the format of its suffix.")],
    objective: Annotated[
        Objective | None,
        typer.Option(help="What to recompute.", show_default="the plan's, or the program's"),
    ] = None,
    as_json: AsJson = False,
    capacity: loading.Capacity = None,
    start_date: loading.StartDate = None,
    workdays: loading.Workdays = None,
    holiday: loading.Holiday = None,
    unavailable: loading.Unavailable = None,
    date_order: loading.DateOrder = None,
) -> None:
    """Verify a plan from any source, list each violation, and recompute its cost."""
    program = loading.load(
        programs, capacity, start_date, workdays, holiday, unavailable, date_order
    )
    placed = formats.read_plan(plan, program, formats.Hints(date_order=date_order))
    verdict = _api.check(program, placed, objective=objective)
    if as_json:
        print(verdict.model_dump_json(indent=1))
    else:
        summary.show_verdict(verdict)
    raise typer.Exit(Exit.OK if verdict.feasible else Exit.CHECK_FAILED)


def convert(
    sources: Annotated[
        list[Path], typer.Argument(metavar="IN...", help="The files that form the program.")
    ],
    target: Annotated[Path, typer.Argument(metavar="OUT", help="The file to write.")],
    objective: Annotated[
        Objective | None, typer.Option(help="Change the objective too.", show_default="keep it")
    ] = None,
    capacity: loading.Capacity = None,
    start_date: loading.StartDate = None,
    workdays: loading.Workdays = None,
    holiday: loading.Holiday = None,
    unavailable: loading.Unavailable = None,
    date_order: loading.DateOrder = None,
) -> None:
    """Change a program's format, chosen by suffix."""
    program = loading.load(
        sources, capacity, start_date, workdays, holiday, unavailable, date_order
    )
    _api.write(program.model_copy(update={"objective": objective or program.objective}), target)
    typer.echo(f"wrote {target}", err=True)


def schema() -> None:
    """Print the JSON Schema of program files, for an editor or a validator."""
    print(json.dumps(formats.program_schema(), indent=2))
