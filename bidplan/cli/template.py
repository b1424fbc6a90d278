"""The command that writes a workbook to start from."""

import os
import shlex
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from bidplan.formats.files import fault
from bidplan.formats.sheets.template import write_template


def template(
    target: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE.xlsx]", help="Where to write.", show_default="program.xlsx"),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.xlsx", help="The same.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that exists.")] = False,
) -> None:
    """Write a filled-in Excel workbook to start from."""
    if target and out and target != out:
        raise typer.BadParameter("name one file, with --out or without")
    path = target or out or Path("program.xlsx")
    if path.suffix.lower() != ".xlsx":
        raise fault(path, None, "the template is an Excel workbook; end the name with .xlsx")
    if os.path.isfile(path) and not force:
        raise fault(path, None, "the file exists; choose another name, or pass --force")
    write_template(path, date.today())
    typer.echo(f"wrote {path}; edit it, then run: bidplan solve {shlex.quote(str(path))}", err=True)
