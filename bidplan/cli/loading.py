"""The arguments that name a program: its files, and what the command line adds to them."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from bidplan import _api, formats
from bidplan.protocol.errors import InputError
from bidplan.protocol.model import Program


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Adding to the files")


ProgramFiles = Annotated[
    list[Path],
    typer.Argument(
        metavar="PROGRAM...",
        help="A program, in the format of its suffix. Several files form one program.",
    ),
]
Capacity = Annotated[
    list[str] | None, _option("--capacity", "NAME=N", "A resource's capacity. May be repeated.")
]
StartDate = Annotated[str | None, _option("--start-date", "DATE", "Plans come out in dates.")]
Workdays = Annotated[str | None, _option("--workdays", "DAYS", "Such as Mon-Sat.")]
Holiday = Annotated[
    list[str] | None, _option("--holiday", "DATE", "A day off, or FROM..TO. May be repeated.")
]
Unavailable = Annotated[
    list[str] | None,
    _option("--unavailable", "NAME=FROM..TO", "When a resource is away. May be repeated."),
]
DateOrder = Annotated[
    Literal["dmy", "mdy"] | None, _option("--date-order", "dmy|mdy", "How to read 03/04/2027.")
]


def load(
    paths: Sequence[Path],
    capacity: list[str] | None,
    start_date: str | None,
    workdays: str | None,
    holiday: list[str] | None,
    unavailable: list[str] | None,
    date_order: Literal["dmy", "mdy"] | None,
) -> Program:
    return _api.read(
        *paths,
        capacity=dict(map(_capacity, capacity or ())),
        start_date=start_date,
        workdays=workdays,
        holidays=holiday or (),
        unavailable=unavailable or (),
        date_order=date_order,
    )


def _capacity(text: str) -> tuple[str, int]:
    name, _, units = (part.strip() for part in text.rpartition("="))
    if not (name and units.isdecimal() and len(units) < 12):
        raise InputError(f"--capacity needs NAME=N with a whole number, not '{text}'")
    return name, int(units)


@contextmanager
def showing_losses() -> Iterator[None]:
    """Prints each thing that a file loses on the way in or out, as a plain line."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", formats.ConversionWarning)
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *more: Any, **named: Any) -> None:
            if issubclass(category, formats.ConversionWarning):
                typer.echo(f"warning: {message}", err=True)
            else:
                usual(message, category, *more, **named)

        warnings.showwarning = show
        yield


def refuse_overwriting(reads: Sequence[Path], writes: dict[str, Path | None]) -> None:
    """`writes` are by option. None may be a program, or another of them."""
    taken = {path.resolve(): "the program" for path in reads}
    for option, path in writes.items():
        if path is None:
            continue
        twins = (what for other, what in taken.items() if _same(path.resolve(), other))
        if what := next(twins, None):
            raise InputError(f"{path}: {option} would overwrite {what}; choose another file")
        taken[path.resolve()] = f"the file of {option}"


def _same(first: Path, second: Path) -> bool:
    return first == second or (first.exists() and second.exists() and first.samefile(second))
