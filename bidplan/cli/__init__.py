"""Private: the command line."""

import contextlib
import io
import os
import sys
from importlib.metadata import version
from typing import Annotated, NoReturn

import typer

from bidplan.cli import compare, files, generate, risk, solve, template, workflow
from bidplan.cli.exits import Exit
from bidplan.cli.loading import showing_losses
from bidplan.protocol.errors import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    solve.solve,
    compare.compare,
    risk.risk,
    files.check,
    template.template,
    files.convert,
    generate.generate,
    workflow.workflow,
    files.schema,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"bidplan {version('bidplan')}")
        raise typer.Exit


@app.callback()
def _bidplan(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Plan many projects that share people, machines and money, with a proven bound."""


def run(arguments: list[str]) -> int:
    """Runs one command, and returns its exit code."""
    try:
        with showing_losses():
            app(arguments, prog_name="bidplan")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return Exit.BAD_INPUT
    except SystemExit as end:
        return int(end.code or 0)
    return Exit.OK


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name that the terminal lacks is no error
            stream.reconfigure(errors="backslashreplace")
    code = run(sys.argv[1:])
    with contextlib.suppress(BrokenPipeError):
        sys.stdout.flush()
        sys.stderr.flush()
    os._exit(code)  # a search that overran the time limit may still hold a thread
