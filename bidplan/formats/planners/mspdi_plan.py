"""Plans as MS Project XML: each task's dates are its placement."""

import math
import warnings
from pathlib import Path
from typing import get_args

from bidplan.formats import xml_tree
from bidplan.formats.files import ConversionWarning, fault, quoted
from bidplan.formats.planners import is_ms_project, mspdi
from bidplan.formats.planners.conversion import names_in
from bidplan.formats.planners.mspdi_writer import Writer
from bidplan.formats.planners.outline import flatten
from bidplan.formats.planners.timeline import Timeline
from bidplan.protocol.limits import MAX_NAME_LENGTH
from bidplan.protocol.model import Objective, Program
from bidplan.protocol.plan import Placement, Plan, Result


def write(result: Result, program: Program, path: Path) -> str:
    """A result without a plan gives a file without tasks."""
    if not result.activities and any(project.activities for project in program.projects):
        program = program.model_copy(update={"projects": (), "links": ()})
    objective = result.objective_kind or program.objective
    writer = Writer(program.model_copy(update={"objective": objective}), result.activities, path)
    text = writer.text()
    for note in writer.notes:
        warnings.warn(f"{path}: {note}", ConversionWarning, stacklevel=2)
    return text


def read(path: Path, text: str, program: Program) -> Plan:
    """Dates count on the program's calendar or, if it has none, on the file's."""
    root = xml_tree.parse(path, text)
    if not is_ms_project(root):
        raise root.fault(f"the root element is <{root.tag}>; a plan in XML is MS Project's")
    schedule = mspdi.schedule_of(root)
    flatten(schedule)
    if not schedule.tasks and any(project.activities for project in program.projects):
        raise root.fault("the file has no tasks, so it holds no plan")
    own = Timeline(schedule).calendar
    calendar = program.calendar or own
    projects, activities = names_in(schedule)
    placements = []
    for key, task in schedule.tasks.items():
        if task.start is None:
            raise fault(path, task.line, f"task {quoted(task.name)} has no <Start>")
        start = schedule.hours.period(task.start, calendar)
        finish = schedule.hours.period(task.finish or task.start, calendar)
        # A finish between periods says nothing, because durations are rounded up when read.
        stated = task.finish and start.denominator == finish.denominator == 1
        whole = round if task.fixed else math.ceil
        placements.append(
            Placement(
                project=projects[task.group],
                activity=activities[key],
                mode=task.extras.get("mode", "").strip()[:MAX_NAME_LENGTH] or None,
                start=whole(start),
                finish=int(finish) if stated else None,
            )
        )
    objective = (schedule.extras or {}).get("objective")
    known = objective if objective in get_args(Objective) else None
    return Plan(activities=tuple(placements), objective_kind=known)
