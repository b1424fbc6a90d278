"""The commands that only read and write files: check, convert and schema."""

import json
import warnings
from pathlib import Path
from typing import Annotated

import typer

from bidplan import _api, formats
from bidplan.cli import summary
from bidplan.cli.exits import Exit
from bidplan.protocol.model import Objective

ProgramFile = Annotated[Path, typer.Argument(help="A program, in the format of its suffix.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print only the result, as JSON.")]


def check(
    program: ProgramFile,
    plan: Annotated[Path, typer.Argument(help="A result, a list of placements or a .sol file.")],
    objective: Annotated[
        Objective | None,
        typer.Option(help="What to recompute.", show_default="the plan's, or the program's"),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Verify a plan from any source, list each violation, and recompute its cost."""
    verdict = _api.check(_api.read(program), plan, objective=objective)
    if as_json:
        print(verdict.model_dump_json(indent=1))
    else:
        summary.show_verdict(verdict)
    raise typer.Exit(Exit.OK if verdict.feasible else Exit.CHECK_FAILED)


def convert(
    source: Annotated[Path, typer.Argument(metavar="IN", help="The program to read.")],
    target: Annotated[Path, typer.Argument(metavar="OUT", help="The file to write.")],
    objective: Annotated[
        Objective | None, typer.Option(help="Change the objective too.", show_default="keep it")
    ] = None,
) -> None:
    """Change a program's format, chosen by suffix."""
    program = _api.read(source)
    with warnings.catch_warnings(record=True) as losses:
        warnings.simplefilter("always", formats.ConversionWarning)
        _api.write(program.model_copy(update={"objective": objective or program.objective}), target)
    for loss in losses:
        typer.echo(f"warning: {loss.message}", err=True)
    typer.echo(f"wrote {target}", err=True)


def schema() -> None:
    """Print the JSON Schema of program files, for an editor or a validator."""
    print(json.dumps(formats.program_schema(), indent=2))
