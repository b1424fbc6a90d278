"""The command that makes programs: generate."""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from bidplan import formats, generator
from bidplan.cli.files import AsJson
from bidplan.generator import Design, Difficulty, Measures, Spec
from bidplan.generator.measures import LevelMeasures, Measure
from bidplan.protocol.errors import InputError
from bidplan.protocol.model import Objective

_PRESET = "A preset, in place of a spec"


def _preset_option(text: str, default: str) -> typer.models.OptionInfo:
    return typer.Option(help=text, show_default=default, rich_help_panel=_PRESET)


def generate(
    spec_file: Annotated[
        Path | None, typer.Argument(metavar="[SPEC.toml]", help="What to generate.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="The program, in the format of its suffix.")
    ] = None,
    design: Annotated[
        Design | None,
        typer.Option(
            help="Projects share: A the completion, B also budgets, C also renewable resources. "
            "D is C with links across projects, and E is C with the projects in series.",
            show_default="C",
            case_sensitive=False,
            rich_help_panel=_PRESET,
        ),
    ] = None,
    projects: Annotated[int | None, _preset_option("The number of projects.", "4")] = None,
    activities: Annotated[
        int | None, _preset_option("In each project, with its two dummies.", "8")
    ] = None,
    difficulty: Annotated[
        Difficulty | None, _preset_option("Of the projects and the program.", "easy")
    ] = None,
    program_difficulty: Annotated[
        Difficulty | None, _preset_option("Of what the projects share.", "--difficulty")
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(min=0, help="Chooses the draws.", show_default="the spec's, or 0"),
    ] = None,
    objective: Annotated[
        Objective | None, typer.Option(help="What to minimise.", show_default="the spec's, or cost")
    ] = None,
    print_spec: Annotated[
        bool, typer.Option("--print-spec", help="Only print the spec as TOML, with every key.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Make a random program from a spec or a preset, and report the measures that it reached."""
    options = {
        "design": design,
        "projects": projects,
        "activities": activities,
        "difficulty": difficulty,
        "program_difficulty": program_difficulty,
    }
    spec = _spec(spec_file, _given(options))
    spec = spec.model_copy(update=_given({"seed": seed, "objective": objective}))
    if print_spec:
        if out or as_json:
            raise InputError("--print-spec makes no program; leave out --out and --json")
        print(generator.spec_text(spec), end="")
        return
    if out is None:
        raise InputError("say where to write the program, as in --out program.json")
    formats.check_program_path(out)
    program, measures = generator.generate(spec)
    program, notes = generator.for_file(program, out)
    with warnings.catch_warnings(record=True) as losses:
        warnings.simplefilter("always", formats.ConversionWarning)
        formats.write_program(program, out)
    print(measures.model_dump_json(indent=1) if as_json else "\n".join(_summary(measures)))
    for note in (*measures.notes, *notes, *(loss.message for loss in losses)):
        typer.echo(f"warning: {note}", err=True)
    typer.echo(f"wrote {out}", err=True)


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value is not None}


def _spec(path: Path | None, options: dict[str, Any]) -> Spec:
    if path is None:
        return generator.preset(project_difficulty=options.pop("difficulty", "easy"), **options)
    for key in options:
        option = "--" + key.replace("_", "-")
        raise InputError(f"{option} chooses a preset, and {path} is a spec; give only one of them")
    return generator.read_spec(path)


def _summary(measures: Measures) -> Iterator[str]:
    yield (
        f"Projects: {len(measures.projects):,}. Activities: {measures.activities:,}. "
        f"Links across projects: {measures.cross_project_links:,}. "
        f"Horizon: {measures.horizon:,}. Seed: {measures.seed}."
    )
    yield f"\n{'':34}{'Program':24}Projects"
    program, projects = _by_measure([measures.program]), _by_measure(measures.projects)
    rows = [("", ["asked", "reached"] * 2)]
    rows += [(name, _cells(program[name]) + _cells(projects[name])) for name in program]
    for name, cells in rows:
        if set(cells) != {"-"}:
            yield f"{name:34}{''.join(f'{cell:12}' for cell in cells)}".rstrip()


def _by_measure(levels: Sequence[LevelMeasures]) -> dict[str, list[Measure]]:
    rows = {
        key.replace("_", " "): [getattr(level, key) for level in levels]
        for key in ("restrictiveness", "complexity", "lag_fraction")
    }
    for kind in ("renewable", "nonrenewable"):
        resources = [one for level in levels for one in level.resources if one.kind == kind]
        rows[f"{kind} factor"] = [getattr(level, f"{kind}_factor") for level in levels]
        rows[f"{kind} strength"] = [one.strength for one in resources]
        rows[f"{kind} expediting strength"] = [one.expediting_strength for one in resources]
    return rows


def _cells(measures: list[Measure]) -> list[str]:
    """The range of what was asked, and of what was reached."""
    cells = []
    for values in ([one.asked for one in measures], [one.reached for one in measures]):
        known = sorted(value for value in values if value is not None)
        ends = dict.fromkeys(f"{value:.2f}" for value in known[:1] + known[-1:])
        cells.append("-".join(ends) or "-")
    return cells
