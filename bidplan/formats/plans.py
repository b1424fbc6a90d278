"""Plans and results: our own in JSON and YAML, and MISTA's `.sol`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bidplan.formats import json_format
from bidplan.formats.document import Document, described, nearest_key, require_version, validated
from bidplan.formats.files import fault
from bidplan.formats.rows import Rows
from bidplan.protocol.errors import Path as Keys
from bidplan.protocol.model import Program
from bidplan.protocol.plan import RESULT_VERSION, Placement, Plan, Result

_MOST = 10**15


def to_plan(document: Document) -> Plan:
    """The plan in a result, in a map with the key `activities`, or in a list of placements."""
    data = document.data
    if isinstance(data, list):
        _check_spelling(document, data, ())
        return validated(Plan, document, "activities")
    if not isinstance(data, dict):
        raise document.fault((), f"expected a list of placements, found {described(data)}")
    require_version(document, RESULT_VERSION)
    if data.get("status") in ("infeasible", "unknown") and not data.get("activities"):
        raise document.fault(("status",), f"the result is '{data['status']}', so it holds no plan")
    if "activities" not in data:
        if "projects" in data and "status" not in data:
            raise document.fault((), "this is a program, not a plan; give the plan's file")
        for key in data:
            if nearest_key(key, ["activities"]):
                raise document.fault((key,), "unknown key; did you mean 'activities'?")
    elif isinstance(data["activities"], list):
        _check_spelling(document, data["activities"], ("activities",))
    return validated(Plan, document)


def _check_spelling(document: Document, placements: list[Any], keys: Keys) -> None:
    """Other keys are ignored, unless they are close to one that the placement lacks."""
    seen = set()
    for k, placement in enumerate(placements):
        if not isinstance(placement, dict) or tuple(placement) in seen:
            continue
        seen.add(tuple(placement))
        lacking = [key for key in Placement.model_fields if key not in placement]
        for key in placement:
            if key not in Placement.model_fields and (meant := nearest_key(key, lacking, 0.75)):
                raise document.fault((*keys, k, key), f"unknown key; did you mean '{meant}'?")


def result_json(result: Result) -> str:
    """The result as JSON, with every key, and a line for each placement."""
    return json_format.render(result.model_dump(mode="json"))


def read_sol(path: Path, text: str, program: Program) -> Plan:
    """Each line is `project job mode start`, with positions counted from 0."""
    rows, placements = Rows(path, text), []
    while rows.has_more():
        p, j, m, start = rows.line_of_wholes(4, 4, "project, job, mode and start", -_MOST, _MOST)
        projects = program.projects
        activities = projects[p].activities if 0 <= p < len(projects) else ()
        modes = activities[j]._mode_names() if 0 <= j < len(activities) else ()
        placements.append(
            Placement(
                project=_name(projects, p),
                activity=_name(activities, j),
                mode=_name(modes, m),
                start=start,
            )
        )
    if not placements and any(project.activities for project in program.projects):
        raise fault(path, None, "the file is empty, so it holds no plan")
    return Plan(activities=tuple(placements))


def _name(entries: Sequence[Any], position: int) -> str:
    """A position out of range gets a name that the evaluator will not find, and will report."""
    if not 0 <= position < len(entries):
        return f"number {position} counted from 0"
    return getattr(entries[position], "name", entries[position])


def write_sol(result: Result, program: Program, path: Path) -> str:
    """The result's plan in MISTA's numbering. Without a plan there are no lines."""
    positions = {
        (project.name, activity.name): (p, j, activity._mode_names())
        for p, project in enumerate(program.projects)
        for j, activity in enumerate(project.activities)
    }
    lines = []
    for entry in result.activities:
        p, j, modes = positions.get((entry.project, entry.activity), (0, 0, []))
        mode = modes[0] if entry.mode is None and len(modes) == 1 else entry.mode
        if mode not in modes:
            name = f"'{entry.project}/{entry.activity}' in mode '{entry.mode}'"
            raise fault(path, None, f"the result places {name}, which the program does not have")
        lines.append((p, j, modes.index(mode), entry.start))
    return "".join("{} {} {} {}\n".format(*line) for line in sorted(lines))
