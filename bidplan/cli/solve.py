"""The solve command."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import bidplan
from bidplan import formats
from bidplan.cli import loading, summary
from bidplan.cli.exits import Exit
from bidplan.cli.files import AsJson
from bidplan.cli.progress import ProgressTable
from bidplan.cli.signals import interrupts
from bidplan.driver.clock import Clock, OverError
from bidplan.driver.options import BusName, Options, RuleName, StrategyName, flag, options
from bidplan.protocol.errors import InputError
from bidplan.protocol.model import Objective, Program
from bidplan.protocol.plan import Placement, Result
from bidplan.report.page import check_page_path

_EXITS = {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NO_PLAN}
# Seconds for each activity, for the files that take longer to write than a plan takes to verify.
_WRITING = {".xlsx": 2e-4, ".xml": 2e-4, ".html": 4e-5}


def _replanning(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Replanning")


def solve(
    programs: loading.ProgramFiles,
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
    address: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT",
            help="Join this running Ray cluster; auto finds one on this machine.",
            show_default="start a private one",
        ),
    ] = None,
    checkpoint: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the state there, and resume from it if it exists."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the plan there: .json, .xlsx, .csv, .xml or .sol."
        ),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a report that needs no network.")
    ] = None,
    advise: Annotated[
        bool, typer.Option("--advise", help="Spend half the time on which resource to add.")
    ] = False,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every message there, as JSON Lines.")
    ] = None,
    as_json: AsJson = False,
    start: Annotated[Path | None, _replanning("--start", "PLAN", "Start from this plan.")] = None,
    pin: Annotated[
        list[str] | None,
        _replanning(
            "--pin",
            "ACTIVITY[=START:MODE]",
            "Keep an activity there, or where the earlier plan has it. May be repeated.",
        ),
    ] = None,
    status_date: Annotated[
        str | None,
        _replanning("--status-date", "DATE", "Freeze what began before this date or period."),
    ] = None,
    move_cost: Annotated[
        float, _replanning("--move-cost", "C", "Charge for each period that an activity moves.")
    ] = 0,
    capacity: loading.Capacity = None,
    start_date: loading.StartDate = None,
    workdays: loading.Workdays = None,
    holiday: loading.Holiday = None,
    unavailable: loading.Unavailable = None,
    date_order: loading.DateOrder = None,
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
        address=address,
        checkpoint=checkpoint,
        trace=trace,
        advise=advise,
        wants_prices=report is not None,
        pin=pin or (),
        status_date=status_date,
        move_cost=move_cost,
    )
    if out is not None:
        formats.check_result_path(out)
    if report is not None:
        check_page_path(report)
    written = {"--out": out, "--report": report, "--trace": trace, "--checkpoint": checkpoint}
    loading.refuse_overwriting(programs, written)
    added = capacity, start_date, workdays, holiday, unavailable, date_order
    with interrupts() as received:
        clock = received.watch(Clock(settings.time_limit, bidplan._IMPORTED_AT))
        try:
            program = clock.run(loading.load, programs, *added)
            hints, earlier = formats.Hints(date_order=date_order), None
            if start:
                earlier = clock.run(formats.read_plan, start, program, hints).activities
        except OverError:
            note = "the run ended while the files were still being read"
            result = Result(status="unknown", objective_kind=settings.objective, notes=(note,))
            _show(result, as_json)
        else:
            clock.limit -= min(_writing_seconds(program, out, report), clock.left / 3)
            result = _solve(programs, program, settings, clock, earlier)
            try:
                _write(result, program, program.name or programs[0].stem, out, report)
            finally:  # a file that cannot be written must not cost the result
                _show(result, as_json)
    raise typer.Exit(received.exit_code or _EXITS.get(result.status, Exit.OK))


def _solve(
    paths: list[Path],
    program: Program,
    settings: Options,
    clock: Clock,
    earlier: Sequence[Placement] | None,
) -> Result:
    from bidplan.planning import solving

    try:
        return solving.solve(program, settings, clock, ProgressTable(), earlier, flag)
    except InputError as error:
        raise InputError(f"{', '.join(map(str, paths))}: {error}") from None


def _writing_seconds(program: Program, *paths: Path | None) -> float:
    size = sum(len(project.activities) for project in program.projects)
    return size * sum(_WRITING.get(path.suffix.lower(), 0) for path in paths if path)


def _write(
    result: Result, program: Program, title: str, out: Path | None, report: Path | None
) -> None:
    if out and (result.objective is not None or out.suffix.lower() == ".json"):
        formats.write_result(result, program, out)
        typer.echo(f"wrote {out}", err=True)
    if report:
        from bidplan.report.plan import write_report

        write_report(report, program, result, title)
        typer.echo(f"wrote {report}", err=True)


def _show(result: Result, as_json: bool) -> None:
    if as_json:
        print(formats.result_json(result).rstrip())
    else:
        summary.show_result(result)
