"""Joins the programs of several files into one, in which resources of the same name are shared."""

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bidplan.formats.export import has_charges
from bidplan.formats.files import ConversionWarning, fault
from bidplan.formats.pooling import Claim, pool_key, pooled, scale_between
from bidplan.formats.retiming import Retiming
from bidplan.protocol.calendar import WEEKDAYS, Calendar
from bidplan.protocol.index import Index
from bidplan.protocol.model import Activity, Link, Mode, Program, Project, Reference, Terms

_COMPLETION = [key for key in Terms.model_fields if key not in ("release", "deadline")]
_MOST_PERIODS_PER_DAY = 1440
# In these, pinned work has mostly begun or ended, and a clash in the past must not stop a plan.
_WITH_HISTORY = (".xml", ".xer")

Files = Sequence[tuple[Path, Program]]


def merged(programs: Files) -> Program:
    """One program with the projects of all. Each disagreement gives a ConversionWarning."""
    if len(programs) == 1:
        return programs[0][1]
    calendar = _common_calendar(programs)
    parts = [_Part(path, program, calendar) for path, program in programs]
    objective = _common_objective(programs)
    claims: dict[str, list[Claim]] = defaultdict(list)
    for part in parts:
        loads = part.pinned_loads()
        for key, resource in zip(part.keys, part.program.resources, strict=True):
            pinned = loads[resource.name] if resource.kind == "renewable" else {}
            claims[key].append(Claim(part.path, resource, part.since, pinned))
    shared = {key: pooled(listed, _warn) for key, listed in claims.items()}
    shared_names = {key: resource.name for key, resource in shared.items()}
    projects: list[Project] = []
    taken: set[str] = set()
    for part in parts:
        part.name_projects(taken)
        projects += part.projects(shared_names, with_completion=objective == "cost")
    whole = Program.model_construct(
        objective=objective,
        calendar=calendar,
        resources=tuple(shared.values()),
        projects=tuple(_in_input_order(projects, parts)),
        links=tuple(part.link(link, None) for part in parts for link in part.program.links),
    )
    try:
        return Program.model_validate(whole.model_dump())
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc']))}: {first['msg']}".lstrip(": ")
        raise fault(parts[-1].path, None, f"cannot join the files before it: {cause}") from None


def _warn(path: Path, note: str) -> None:
    warnings.warn(f"{path}: {note}", ConversionWarning, stacklevel=2)


def _common_objective(programs: Files) -> Any:
    first, objective = programs[0][0], programs[0][1].objective
    for path, program in programs:
        if program.objective != objective:
            _warn(path, f"its objective '{program.objective}' gives way to {first}'s '{objective}'")
    return objective


def _common_calendar(programs: Files) -> Calendar | None:
    """It works on the days that all work, in periods that divide those of each file."""
    dated = [(path, program.calendar) for path, program in programs if program.calendar]
    if not dated:
        return None
    workdays, per_day = list(WEEKDAYS), 1
    for path, calendar in dated:
        workdays = [day for day in workdays if day in calendar.workdays]
        per_day = math.lcm(per_day, calendar.periods_per_day)
        if not workdays:
            raise fault(path, None, "it has no working day in common with the files before it")
        if per_day > _MOST_PERIODS_PER_DAY:
            cause = f"its {calendar.periods_per_day} periods a day and those of the files before it"
            raise fault(path, None, f"{cause} need {per_day} a day; give them the same periods")
    holidays = sorted({day for _, calendar in dated for day in calendar.holidays})
    for path, calendar in dated:
        if lost := [day for day in calendar.workdays if day not in workdays]:
            _warn(path, f"it works on {', '.join(lost)} and another file does not; none will")
        added = [
            day.isoformat()
            for day in sorted(set(holidays) - set(calendar.holidays))
            if day >= calendar.start and WEEKDAYS[day.weekday()] in workdays
        ]
        if added:
            _warn(path, f"it takes the holidays of the other files: {', '.join(added)}")
    start = min(calendar.start for _, calendar in dated)
    return Calendar(
        start=start, workdays=tuple(workdays), holidays=tuple(holidays), periods_per_day=per_day
    )


def _unused(name: str, taken: set[str], hint: str) -> str:
    candidate, count = name, 1
    while candidate in taken:
        candidate = f"{name} ({hint})" if count == 1 and hint != name else f"{name} ({count + 1})"
        count += 1
    taken.add(candidate)
    return candidate


class _Part:
    """One file's program, in the common periods."""

    def __init__(self, path: Path, program: Program, calendar: Calendar | None) -> None:
        self.path, self.since = path, 0
        if calendar:
            own = program.calendar or calendar.model_copy(update={"periods_per_day": 1})
            if not program.calendar:
                _warn(path, f"it has no dates; its periods count as working days from {own.start}")
            retiming = Retiming(own, calendar)
            program, self.since = retiming.program(program), retiming.time(0)
            if retiming.rounded:
                _warn(path, "its costs for each period are rounded to suit the shorter periods")
        self.program, self.index = program, Index(program)
        keys: set[str] = set()  # names that one file keeps apart stay apart
        self.keys = [_unused(pool_key(one.name), keys, one.name) for one in program.resources]
        self.names: list[str] = []
        self.taken: set[str] = set()

    def pinned_loads(self) -> dict[str, Counter[int]]:
        loads: dict[str, Counter[int]] = defaultdict(Counter)
        for activity in self.index.activities if self.path.suffix.lower() in _WITH_HISTORY else ():
            mode = activity.modes[0]
            if activity.deadline == activity.release + mode.duration:
                for name, units in mode.demands.items():
                    loads[name][activity.release] += units
                    loads[name][activity.deadline] -= units
        return loads

    def name_projects(self, taken: set[str]) -> None:
        self.taken = taken
        for project in self.program.projects:
            self.names.append(_unused(project.name, taken, self.path.stem))
            if self.names[-1] != project.name:
                note = f"project '{project.name}' is renamed '{self.names[-1]}'"
                _warn(self.path, f"{note}, because another has its name")

    def projects(self, shared: dict[str, str], with_completion: bool) -> list[Project]:
        projects = [self._project(p, shared) for p in range(len(self.names))]
        if self.program.due is None:
            return projects
        terms = {key: getattr(self.program, key) for key in _COMPLETION}
        if with_completion and has_charges(self.program):
            return [*projects, self._completion(terms)]
        _warn(self.path, "the program's own due date is left out; the objective ignores it")
        return projects

    def _completion(self, terms: dict[str, Any]) -> Project:
        """A project of one milestone, which pays what the file's program paid on completion."""
        name = _unused(f"{self.path.stem} as a whole", self.taken, "completion")
        _warn(self.path, f"the program's bonuses and penalties move to a new project, '{name}'")
        after = tuple(self._reference(i) for i in range(len(self.index.activities)))
        done = Activity(name="Complete", modes=(Mode(duration=0),), after=after)
        return Project(name=name, activities=(done,), release=self.program.release, **terms)

    def _project(self, p: int, shared: dict[str, str]) -> Project:
        program, project = self.program, self.program.projects[p]
        pools = {r.name: shared[key] for r, key in zip(program.resources, self.keys, strict=True)}
        taken = set(shared.values())
        own = {one.name: _unused(one.name, taken, self.names[p]) for one in project.resources}
        for old, new in own.items():
            if new != old:
                note = f"resource '{old}' is the own of project '{self.names[p]}' and stays so"
                _warn(self.path, f"{note}, as '{new}'; another file shares one of that name")
        renamed = {old: (new, scale_between(old, new)) for old, new in pools.items()}
        renamed |= {old: (new, 1) for old, new in own.items()}
        deadlines = [one.deadline for one in (program, project) if one.deadline is not None]
        update = {
            "name": self.names[p],
            "release": max(program.release, project.release),
            "deadline": min(deadlines, default=None),
            "resources": tuple(
                one.model_copy(update={"name": own[one.name]}) for one in project.resources
            ),
            "activities": tuple(self._activity(one, p, renamed) for one in project.activities),
            "links": tuple(self.link(link, p) for link in project.links),
        }
        return project.model_copy(update=update)

    def _activity(self, activity: Activity, p: int, names: dict[str, tuple[str, int]]) -> Activity:
        modes = []
        for mode in activity.modes:
            demands = {names[old][0]: units * names[old][1] for old, units in mode.demands.items()}
            modes.append(mode.model_copy(update={"demands": demands}))
        after = tuple(self._end(name, p) for name in activity.after)
        return activity.model_copy(update={"modes": tuple(modes), "after": after})

    def link(self, link: Link, home: int | None) -> Link:
        ends = {"source": self._end(link.source, home), "target": self._end(link.target, home)}
        return link.model_copy(update=ends)

    def _end(self, name: str | Reference, home: int | None) -> str | Reference:
        i = self.index._find(name, home, ())
        at_home = self.index.project_of[i] == home
        return self.index.activities[i].name if at_home else self._reference(i)

    def _reference(self, i: int) -> Reference:
        project = self.names[self.index.project_of[i]]
        return Reference.model_construct(project=project, activity=self.index.activities[i].name)


def _in_input_order(projects: list[Project], parts: list[_Part]) -> list[Project]:
    """Where a file mixes its projects' activities, numbers those of all files in turn."""
    if all(one.order is None for part in parts for one in part.index.activities):
        return projects
    listed = [part._reference(i) for part in parts for i in part.index.input_order()]
    places = {(one.project, one.activity): k for k, one in enumerate(listed)}
    ordered = []
    for project in projects:
        activities = tuple(
            one.model_copy(update={"order": places.get((project.name, one.name))})
            for one in project.activities
        )
        ordered.append(project.model_copy(update={"activities": activities}))
    return ordered
