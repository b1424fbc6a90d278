"""The test designs of Fredley (2001), Tables 6-2 to 6-5."""

from typing import Any, Literal, NamedTuple, get_args

from bidplan.generator.spec import Spec
from bidplan.generator.spec_file import parse_spec
from bidplan.protocol.errors import InputError

Design = Literal["A", "B", "C", "D", "E"]
Difficulty = Literal["easy", "hard"]


class _Level(NamedTuple):
    modes: int
    restrictiveness: float
    resources: dict[str, float]


_LEVELS = {
    "easy": _Level(1, 0.75, {"count": 1, "strength": 1.0, "expediting_strength": 0.0}),
    "hard": _Level(3, 0.25, {"count": 3, "strength": 0.5, "expediting_strength": 0.5}),
}
_LAG_FRACTION = 0.2


def preset(
    design: str = "C",
    projects: int = 4,
    activities: int = 8,
    project_difficulty: str = "easy",
    program_difficulty: str | None = None,
) -> Spec:
    """`activities` counts a project's two dummies. The program is as hard as the projects, unless
    its own difficulty is given."""
    program_difficulty = program_difficulty or project_difficulty
    if design not in get_args(Design):
        raise InputError(f"there is no design '{design}'; use A, B, C, D or E")
    for difficulty in (project_difficulty, program_difficulty):
        if difficulty not in _LEVELS:
            raise InputError(f"there is no difficulty '{difficulty}'; use easy or hard")
    own, shared = _LEVELS[project_difficulty], _LEVELS[program_difficulty]
    program: dict[str, Any] = {}
    if design != "A":
        program["nonrenewable"] = shared.resources
    if design not in "AB":
        program["renewable"] = shared.resources
    if design == "D":
        program |= {"restrictiveness": shared.restrictiveness, "lag_fraction": _LAG_FRACTION}
    project = {
        "activities": activities,
        "modes": own.modes,
        "restrictiveness": own.restrictiveness,
        "lag_fraction": _LAG_FRACTION,
        "project_lag": float(design == "E"),
        "renewable": own.resources,
        "nonrenewable": own.resources,
    }
    name = f"Design {design}, {project_difficulty} projects"
    name += f", {program_difficulty} program" * (design != "A")
    data = {"name": name, "projects": projects, "program": program, "project": project}
    return parse_spec(data, f"design {design}")
