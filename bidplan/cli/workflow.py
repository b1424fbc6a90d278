"""The workflow command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

import bidplan
from bidplan.cli.exits import Exit
from bidplan.cli.files import AsJson
from bidplan.cli.loading import refuse_overwriting
from bidplan.cli.progress import ProgressTable
from bidplan.cli.signals import interrupts
from bidplan.driver.clock import Clock, OverError
from bidplan.driver.options import BusName, cpu_count, flag, options
from bidplan.formats.files import check_writable, fault, write_text
from bidplan.protocol.errors import InputError
from bidplan.report.page import check_page_path

if TYPE_CHECKING:
    from bidplan.workflow.model import Scenario
    from bidplan.workflow.plan import Result, Settings

_EXITS = {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NO_PLAN}
_REPORT_SECONDS = 0.3


def workflow(
    file: Annotated[Path, typer.Argument(help="Users, artifacts and workflows, as JSON or YAML.")],
    method: Annotated[
        Literal["auto", "exact", "A", "B", "C"],
        typer.Option(case_sensitive=False, help="How to search. A, B and C are decompositions."),
    ] = "auto",
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds for the whole command, start-up included.")
    ] = 60,
    seed: Annotated[int, typer.Option(metavar="N", help="Seeds the search.")] = 0,
    bus: Annotated[
        BusName, typer.Option(help="Where annealing runs. auto is Ray only with --address.")
    ] = "auto",
    address: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Join this running Ray cluster.")
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=1000, help="Searches at once.", show_default="CPUs"),
    ] = None,
    check: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="Verify this plan instead of searching.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="Write the result there.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a report with a lane per user.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Plan information workflows under bandwidth limits."""
    from bidplan.workflow.plan import Settings

    options(flag, time_limit=time_limit, seed=seed, bus=bus, address=address)
    if check is not None:
        if out or report:
            raise InputError("--check writes no file; leave out --out and --report")
        raise typer.Exit(_check(file, check, as_json))
    _check_paths(file, out, report)
    on_ray = bus == "ray" or address is not None
    settings = Settings(
        method, seed, workers or cpu_count(), "ray" if on_ray else "inline", address
    )
    with interrupts() as received:
        clock = received.watch(Clock(time_limit, bidplan._IMPORTED_AT))
        clock.limit -= min(_REPORT_SECONDS * bool(report), time_limit / 10)
        scenario, result = _solve(file, settings, clock)
        try:
            _write(scenario, result, file.stem, out, report)
        finally:  # a file that cannot be written must not cost the result
            _show(result, as_json)
    raise typer.Exit(received.exit_code or _EXITS.get(result.status, Exit.OK))


def _check_paths(file: Path, out: Path | None, report: Path | None) -> None:
    if out is not None:
        if out.suffix.lower() != ".json":
            raise fault(out, None, "the result is JSON; give a name that ends in .json")
        check_writable(out)
    if report is not None:
        check_page_path(report)
    refuse_overwriting([file], {"--out": out, "--report": report})


def _solve(file: Path, settings: "Settings", clock: Clock) -> tuple["Scenario | None", "Result"]:
    from bidplan.workflow.files import read_scenario
    from bidplan.workflow.plan import Result

    try:
        scenario, problem = clock.run(read_scenario, file)
    except OverError:
        notes = (f"the run ended while {file} was still being read",)
        seconds = round(clock.elapsed, 2)
        return None, Result(status="unknown", method=settings.method, seconds=seconds, notes=notes)
    from bidplan.workflow.search import solve

    return scenario, solve(scenario, problem, settings, clock, ProgressTable())


def _write(
    scenario: "Scenario | None", result: "Result", title: str, out: Path | None, report: Path | None
) -> None:
    from bidplan.report.workflow import write_report
    from bidplan.workflow.files import result_json

    if scenario and out:
        write_text(out, result_json(result))
        typer.echo(f"wrote {out}", err=True)
    if scenario and report:
        write_report(report, title, scenario, result)
        typer.echo(f"wrote {report}", err=True)


def _show(result: "Result", as_json: bool) -> None:
    from bidplan.cli.workflow_summary import show_result
    from bidplan.workflow.files import result_json

    if as_json:
        print(result_json(result).rstrip())
    else:
        show_result(result)


def _check(file: Path, plan: Path, as_json: bool) -> Exit:
    from bidplan.cli.workflow_summary import show_verdict
    from bidplan.workflow.checker import check
    from bidplan.workflow.files import read_plan, read_scenario

    verdict = check(read_scenario(file)[0], read_plan(plan))
    if as_json:
        print(verdict.model_dump_json(indent=1))
    else:
        show_verdict(verdict)
    return Exit.OK if verdict.feasible else Exit.CHECK_FAILED
