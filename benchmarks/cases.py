"""The programs of the benchmark, and what is published about them."""

import csv
import os
import re
from collections.abc import Iterator
from itertools import count, product
from pathlib import Path
from typing import NamedTuple

import bidplan
from bidplan.generator import generate, preset

DATA = Path(os.environ.get("BIDPLAN_DATA", "../shared/data"))
RESULTS = Path(__file__).parent / "results"

MULTI_PROJECT = {
    "MISTA": ["mista2013/*.txt"],
    "MPSPLIB": ["mpsplib/*.rcmp", "mpsplib/xml/*.xml"],
    "MPLIB": ["mplib/*.rcmp"],
}
SINGLE_PROJECT = {
    "j10": ["psplib_mm/j10/*"],
    "j30": ["psplib_sm/j30/*"],
    "j120": ["psplib_sm/j120/*"],
    "MMLIB50": ["mmlib/MMLIB50/*"],
    "RCPSP/max": ["rcpsp_max/*/*"],
}
GENERATED = "Generated"
SETS = [*MULTI_PROJECT, GENERATED, *SINGLE_PROJECT]
_PLANS = ("best_published_delay", "upper", "bks_makespan_ugent2024")
_PLANS += ("ortools900s_upper", "cpoptimizer900s_upper")


class Case(NamedTuple):
    set: str
    name: str
    path: Path
    objective: str
    seconds: float = 60
    best: int | None = None  # the best published plan
    lower: int = 0  # the best published bound
    infeasible: bool = False


def cases(name: str) -> Iterator[Case]:
    if name == GENERATED:
        yield from _generated()
        return
    single = name in SINGLE_PROJECT
    objective = "makespan" if single or name == "MPLIB" else "delay"
    for pattern in (MULTI_PROJECT | SINGLE_PROJECT)[name]:
        for path in sorted(DATA.glob(pattern), key=_natural):
            known = _published(path)
            yield Case(
                name,
                f"{path.parent.name}/{path.stem}" if single else path.stem,
                path,
                objective,
                20 if single else 60,
                min((int(known[key]) for key in _PLANS if known.get(key)), default=None),
                int(known.get("lower") or known.get("ortools900s_lower") or 0),
                known.get("status") == "infeasible",
            )


def _generated() -> Iterator[Case]:
    """The first two seeds of each hard design that the time windows do not refute. The easy
    presets are mostly solved by their first plan."""
    RESULTS.mkdir(exist_ok=True)
    seeds = {design: count(1) for design in "CD"}
    for design, number in product("CD", (1, 2)):
        for seed in seeds[design]:
            program = generate(preset(design, 10, 30, "hard"), seed).program
            if bidplan.solve(program, bus="inline", rounds=1).status != "infeasible":
                break
        bidplan.write(program, path := RESULTS / f"{design}-{number}.json")
        yield Case(GENERATED, f"design {design}, seed {seed}", path, "cost")


def _natural(path: Path) -> list[str]:
    return [piece.zfill(9) for piece in re.split(r"(\d+)", str(path))]


def _published(path: Path) -> dict[str, str]:
    """The file's row in the `reference.csv` of its set, if it has one."""
    folder = DATA / path.relative_to(DATA).parts[0]
    if not (folder / "reference.csv").exists():
        return {}
    with open(folder / "reference.csv", newline="") as file:
        names = (path.relative_to(folder).as_posix(), path.stem)
        return next((entry for entry in csv.DictReader(file) if entry["instance"] in names), {})
