"""The solve command."""

from pathlib import Path
from typing import Annotated

import typer

import bidplan
from bidplan import formats
from bidplan.cli import summary
from bidplan.cli.exits import Exit
from bidplan.cli.files import AsJson, ProgramFile
from bidplan.cli.progress import ProgressTable
from bidplan.cli.signals import interrupts
from bidplan.driver.clock import Clock, OverError
from bidplan.driver.options import BusName, Options, RuleName, StrategyName, flag, options
from bidplan.protocol.errors import InputError
from bidplan.protocol.model import Objective, Program
from bidplan.protocol.plan import Result

_EXITS = {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NO_PLAN}


def solve(
    program: ProgramFile,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds for the whole command, start-up included.")
    ] = 60,
    gap: Annotated[
        float, typer.Option(metavar="G", help="Stop at this relative gap, such as 0.05.")
    ] = 0,
    objective: Annotated[
        Objective | None, typer.Option(help="What to minimise.", show_default="the format's own")
    ] = None,
    strategy: Annotated[StrategyName, typer.Option(help="How to search.")] = "auto",
    prices: Annotated[
        RuleName | None, typer.Option(help="The price rule.", show_default="subgradient")
    ] = None,
    proposals: Annotated[
        int | None, typer.Option(metavar="K", help="Proposals that a project first returns.")
    ] = None,
    best: Annotated[int, typer.Option(metavar="K", help="Return the K best plans.")] = 1,
    bus: Annotated[
        BusName, typer.Option(help="Where the actors run. auto is Ray, once it has started.")
    ] = "auto",
    actors: Annotated[
        str | None,
        typer.Option(
            metavar="N|per-project",
            help="Subproblem actors.",
            show_default="the smaller of projects and CPUs",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seeds the search.")] = 0,
    rounds: Annotated[
        int | None,
        typer.Option(metavar="N", help="Stop after N rounds; the same seed gives the same plan."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the plan there: .json or .sol.")
    ] = None,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every message there, as JSON Lines.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find a plan, and a bound on how much better any plan can be."""
    settings = options(
        flag,
        time_limit=time_limit,
        gap=gap,
        objective=objective,
        strategy=strategy,
        prices=prices,
        proposals=proposals,
        best=best,
        bus=bus,
        actors=actors,
        seed=seed,
        rounds=rounds,
        trace=trace,
    )
    if out is not None:
        formats.check_result_path(out)
    for option, path in (("--out", out), ("--trace", trace)):
        if path and path.exists() and program.exists() and path.samefile(program):
            raise InputError(f"{path}: {option} would overwrite the program; choose another file")
    with interrupts() as received:
        clock = received.watch(Clock(settings.time_limit, bidplan._IMPORTED_AT))
        data, result = _solve(program, settings, clock)
        try:
            if data and out and (result.objective is not None or out.suffix.lower() == ".json"):
                formats.write_result(result, data, out)
                typer.echo(f"wrote {out}", err=True)
        finally:  # a file that cannot be written must not cost the result
            if as_json:
                print(formats.result_json(result).rstrip())
            else:
                summary.show_result(result)
    raise typer.Exit(received.exit_code or _EXITS.get(result.status, Exit.OK))


def _solve(path: Path, settings: Options, clock: Clock) -> tuple[Program | None, Result]:
    try:
        program = clock.run(formats.read_program, path)
    except OverError:
        note = f"the run ended while {path} was still being read"
        return None, Result(status="unknown", objective_kind=settings.objective, notes=(note,))
    from bidplan.driver import session

    try:
        return program, session.run(program, settings, clock, ProgressTable())
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
