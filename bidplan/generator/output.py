"""Fits a generated program to the formats that have no deadline."""

from pathlib import Path

from bidplan.formats.files import fault
from bidplan.protocol.model import Program, Project

_PROGEN = (".sm", ".mm")
_WITHOUT_DEADLINE = (*_PROGEN, ".rcp", ".rcmp")


def for_file(program: Program, path: Path) -> tuple[Program, list[str]]:
    """The program to write to this path, and notes on how it differs.

    These formats hold no lags, and without lags the horizon leaves room for one activity at a
    time. So dropping the deadline changes neither feasibility nor the least makespan or delay.
    """
    suffix, notes = path.suffix.lower(), list[str]()
    if suffix not in _WITHOUT_DEADLINE:
        return program, notes
    if suffix in _PROGEN:
        if features := _beyond_progen(program):
            cause = f"a {suffix} file cannot hold {', or '.join(features)}"
            raise fault(path, None, f"{cause}; change the spec, or write .pager, .json or .yaml")
        if program.objective == "cost":
            program = program.model_copy(update={"objective": "makespan"})
            notes.append(f"{path}: the objective is 'makespan', as in every {suffix} file")
    return program.model_copy(update={"deadline": None}), notes


def _beyond_progen(program: Program) -> list[str]:
    owners: list[Program | Project] = [program, *program.projects]
    modes = (mode for p in program.projects for activity in p.activities for mode in activity.modes)
    present = {
        "lags (set lag_fraction = 0)": any(
            link.type != "FS" for owner in owners for link in owner.links
        ),
        "expediting (set expediting_strength = 0)": any(
            resource.expediting for owner in owners for resource in owner.resources
        ),
        "mode costs (set mode_costs = false under [include])": program.objective == "cost"
        and any(mode.cost for mode in modes),
    }
    return [feature for feature, found in present.items() if found]
