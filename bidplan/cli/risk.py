"""The options of the risk command. What it does is in `risk_run`, which is slow to import."""

from pathlib import Path
from typing import Annotated, Literal

import typer

import bidplan
from bidplan.cli import loading
from bidplan.cli.files import AsJson
from bidplan.cli.signals import interrupts
from bidplan.driver.clock import Clock
from bidplan.driver.options import BusName, flag, options
from bidplan.protocol.errors import InputError
from bidplan.protocol.model import Objective
from bidplan.report.page import check_page_path

MOST_RUNS = 10_000_000
_SECONDS_TO_FINISH = 1.5  # the jobs in progress, and writing
_PLANS = "Simulating plans"


def risk(
    programs: Annotated[
        list[Path],
        typer.Argument(metavar="PROGRAM...", help="The files of a program, or one net."),
    ],
    plan: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Simulate this plan, and rank it with its alternatives."),
    ] = None,
    best: Annotated[
        int | None,
        typer.Option(
            metavar="K", help="Rank K plans: the first in --plan, or else solve for them."
        ),
    ] = None,
    spread: Annotated[
        float,
        typer.Option(metavar="F", help="Give each fixed duration a range of ±F, such as 0.2."),
    ] = 0,
    runs: Annotated[int, typer.Option(metavar="N", help="Runs behind each figure.")] = 10_000,
    objective: Annotated[
        Objective | None,
        typer.Option(help="What to compare by.", show_default="the plan's, or the program's"),
    ] = None,
    clash: Annotated[
        Literal["hire", "wait"] | None,
        typer.Option(help="When resources clash.", show_default="hire", rich_help_panel=_PLANS),
    ] = None,
    early: Annotated[
        bool,
        typer.Option("--early", help="Let activities start early.", rich_help_panel=_PLANS),
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.json", help="Write the plan that ranks first.", rich_help_panel=_PLANS
        ),
    ] = None,
    net: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the program there as a net, to add measures to."),
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds for the whole command.")
    ] = 60,
    seed: Annotated[int, typer.Option(metavar="N", help="Seeds the durations.")] = 0,
    bus: Annotated[
        BusName, typer.Option(help="Where the runs are played. auto is threads, or --address.")
    ] = "auto",
    address: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Join this running Ray cluster.")
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", help="Jobs at a time.", show_default="this machine's CPUs"),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a report that needs no network.")
    ] = None,
    as_json: AsJson = False,
    capacity: loading.Capacity = None,
    start_date: loading.StartDate = None,
    workdays: loading.Workdays = None,
    holiday: loading.Holiday = None,
    unavailable: loading.Unavailable = None,
    date_order: loading.DateOrder = None,
) -> None:
    """Simulate a plan, or choose measures and workforce sizes, under uncertain durations."""
    shared = options(
        flag,
        time_limit=time_limit,
        objective=objective,
        best=1 if best is None else best,
        seed=seed,
        bus=bus,
        address=address,
    )
    _require("--spread", spread, 0, 1, " (0.2 means ±20%)")
    _require("--runs", runs, 2, MOST_RUNS)
    _require("--workers", 1 if workers is None else workers, 1, 1000)
    of_plans = bool(plan or best)
    if (clash or early or out) and not of_plans:
        raise InputError("--clash, --early and --out are about plans; add --plan or --best")
    if net and of_plans:
        raise InputError("--net is for choosing measures; leave out --plan and --best")
    if report:
        check_page_path(report)
    loading.refuse_overwriting(
        [*programs, plan] if plan else programs, {"--report": report, "--net": net, "--out": out}
    )
    with interrupts() as received:
        limit = shared.time_limit - min(_SECONDS_TO_FINISH, shared.time_limit / 10)
        clock = received.watch(Clock(limit, bidplan._IMPORTED_AT))
        from bidplan.cli.risk_run import Command
        from bidplan.risk.bench import Settings

        settings = Settings(runs, seed, spread, clash or "hire", "early" if early else "planned")
        added = capacity, start_date, workdays, holiday, unavailable, date_order
        command = Command(programs, added, shared, settings, workers, clock, report, as_json)
        code = command.simulate(plan, best, out) if of_plans else command.choose(net)
    raise typer.Exit(received.exit_code or code)


def _require(option: str, value: float, least: int, most: int, hint: str = "") -> None:
    if not least <= value <= most:
        raise InputError(f"{option} must be from {least} to {most:,}{hint}, not {value}")
