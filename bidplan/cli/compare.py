"""The compare command."""

import json
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import typer

from bidplan import _api
from bidplan.cli import summary
from bidplan.cli.files import AsJson
from bidplan.cli.signals import Interrupts, interrupts
from bidplan.comparison.trials import Trial, as_csv, rows
from bidplan.driver.clock import Clock
from bidplan.driver.options import PROPOSALS, BusName, Options, flag, options
from bidplan.formats import files
from bidplan.protocol.errors import InputError
from bidplan.protocol.model import Objective, Program

_PLOTS = (".png", ".svg", ".pdf")
_DESIGN = "Generated programs"


def _list(text: str, metavar: str) -> Any:
    return typer.Option(metavar=f"{metavar},…", help=f"{text}, separated by commas.")


def compare(
    programs: Annotated[list[Path] | None, typer.Argument(help="Program files.")] = None,
    strategy: Annotated[str, _list("Strategies", "NAME")] = "auto,exact,decentralised",
    prices: Annotated[str, _list("Price rules", "NAME")] = "subgradient,lp,nauss,utilisation,zero",
    proposals: Annotated[str, _list("Proposals that a project first returns", "K")] = str(
        PROPOSALS
    ),
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds for each run.")] = 10,
    rounds: Annotated[int | None, typer.Option(metavar="N", help="Rounds for each run.")] = None,
    objective: Annotated[Objective | None, typer.Option(help="What to minimise.")] = None,
    bus: Annotated[
        BusName, typer.Option(help="Inline keeps Ray's start out of the times.")
    ] = "inline",
    actors: Annotated[
        str | None, typer.Option(metavar="N|per-project", help="As for solve.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seeds the search and the design.")] = 0,
    design: Annotated[
        str | None,
        typer.Option(metavar="A..E,…", help="Designs to generate.", rich_help_panel=_DESIGN),
    ] = None,
    projects: Annotated[int, typer.Option(metavar="N", rich_help_panel=_DESIGN)] = 4,
    activities: Annotated[int, typer.Option(metavar="N", rich_help_panel=_DESIGN)] = 8,
    difficulty: Annotated[str, typer.Option(metavar="easy|hard", rich_help_panel=_DESIGN)] = "easy",
    count: Annotated[
        int,
        typer.Option(metavar="N", min=1, help="Programs of each design.", rich_help_panel=_DESIGN),
    ] = 1,
    csv: Annotated[
        Path | None,
        typer.Option("--csv", "--out", metavar="FILE.csv", help="Write the table there."),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Plot convergence there: .png, .svg or .pdf."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run price rules, strategies and numbers of proposals side by side."""
    common = {"time_limit": time_limit, "rounds": rounds, "objective": objective, "seed": seed}
    settings = [
        options(flag, strategy=name, prices=rule, proposals=k, bus=bus, actors=actors, **common)
        for name, rule, k in product(*map(_words, (strategy, prices, proposals)))
    ]
    _check_outputs(csv, plot)
    named = {str(path): _api.read(path) for path in programs or ()}
    for letter, number in product(_words(design) if design else (), range(seed, seed + count)):
        name = f"{letter.upper()} {projects}x{activities} {difficulty} seed {number}"
        named[name] = _generated(letter.upper(), projects, activities, difficulty, number)
    if not named:
        raise InputError("give program files to compare on, or --design A..E to generate some")

    with interrupts() as received:
        trials = _run(named, settings, received)
        _write(trials, csv, plot, as_json)
    raise typer.Exit(received.exit_code)


def _words(text: str) -> list[str]:
    return list(dict.fromkeys(word.strip() for word in text.split(",")))


def _check_outputs(csv: Path | None, plot: Path | None) -> None:
    for path, suffixes in ((csv, (".csv",)), (plot, _PLOTS)):
        if path is not None:
            if path.suffix.lower() not in suffixes:
                raise files.fault(path, None, f"the suffix must be one of {' '.join(suffixes)}")
            files.check_writable(path)


def _generated(design: str, projects: int, activities: int, difficulty: str, seed: int) -> Program:
    from bidplan.generator import generate, preset

    return generate(preset(design, projects, activities, difficulty, difficulty), seed).program


def _run(
    programs: dict[str, Program],
    settings: list[Options],
    received: Interrupts,
) -> list[Trial]:
    from bidplan.driver import session
    from bidplan.scheduling import compiler

    # Compiling within the first run would count against that run alone.
    clock = received.watch(Clock(float("inf")))
    if groups := compiler.missing(exact=True):
        typer.echo("compiling the kernels; this happens once", err=True)
        compiler.compile_groups(groups, lambda: clock.interrupted)
    trials: list[Trial] = []
    for (name, program), each in product(programs.items(), settings):
        if received.exit_code:
            break
        result = session.run(program, each, received.watch(Clock(each.time_limit)), lambda _: None)
        trials.append(Trial(name, each.strategy, each.prices, each.proposals or PROPOSALS, result))
        done = f"{len(trials)}/{len(programs) * len(settings)}"
        typer.echo(f"{done} {name}: {trials[-1].label}: {result.status}", err=True)
        for note in result.notes:
            typer.echo(f"note: {note}", err=True)
    return trials


def _write(trials: list[Trial], csv: Path | None, plot: Path | None, as_json: bool) -> None:
    table = rows(trials)
    if as_json:
        print(json.dumps({"format_version": 1, "runs": table}, indent=1))
    else:
        summary.show_comparison(table)
    if csv and trials:
        files.write_text(csv, as_csv(table))
    if plot and trials:
        from bidplan.comparison.plot import write_plot

        with files.replacing(plot) as file:
            write_plot(trials, file, plot.suffix.lower())
