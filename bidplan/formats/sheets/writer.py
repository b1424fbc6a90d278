"""Any program as a workbook that reads back with the same meaning."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from bidplan.formats.hints import folded
from bidplan.formats.sheets import layout, xlsx_file
from bidplan.formats.sheets.book import VERSION
from bidplan.formats.sheets.estimates import uncertainty_cells
from bidplan.formats.sheets.layout import Layout, key_of
from bidplan.formats.sheets.table import is_nothing
from bidplan.formats.sheets.xlsx_file import Page
from bidplan.protocol.calendar import WEEKDAYS, Calendar
from bidplan.protocol.index import SHARED, Index, IndexedLink
from bidplan.protocol.model import Mode, Program, Resource, Terms
from bidplan.protocol.values import steps

Record = dict[str, Any]

_PLAIN_NAME = re.compile(r"\w+(?: \w+)*")
_MOST_PREDECESSORS = 30
# Shown even if empty, so that a planner can fill them in.
_USUAL = {
    layout.ACTIVITIES.name: ("project", "activity", "mode", "duration", "predecessors", "cost"),
    layout.RESOURCES.name: ("resource", "capacity", "limit", "price"),
    layout.HOLIDAYS.name: ("to", "name"),
    layout.PROJECTS.name: ("project", "release", "due", "deadline", "penalty_per_period"),
}


def page(sheet: Layout, records: Sequence[Record], shown: Collection[str] = ()) -> Page:
    """The records under the layout's headings, without the columns that none of them uses."""
    used = {key for record in records for key, value in record.items() if value is not None}
    used.update(shown, sheet.required, _USUAL.get(sheet.name, ()))
    keys = [key for key in sheet.columns if key in used]
    rows = [[record.get(key) for key in keys] for record in records]
    return Page(sheet.name, [[sheet.heading(key) for key in keys], *rows])


def _week(calendar: Calendar) -> str:
    days = [day for day in WEEKDAYS if day in calendar.workdays]
    is_run = len(days) > 2 and "".join(days) in "".join(WEEKDAYS)
    return f"{days[0]}-{days[-1]}" if is_run else ", ".join(days)


def _lag(lag: Any) -> Any:
    if isinstance(lag, tuple):
        return " ".join(f"[{' '.join(map(str, line))}]" for line in lag)
    return lag


def _resource_heading(name: str) -> str:
    """The prefix keeps a resource called Cost, say, apart from the column of that name."""
    is_taken = key_of(name) in layout.ACTIVITIES.lookup() or name.startswith("#")
    is_prefixed = name.casefold().startswith(layout.RESOURCE_PREFIX.casefold())
    return f"{layout.RESOURCE_PREFIX} {name}" if is_taken or is_prefixed else name


class Workbook:
    """The sheets of a program."""

    def __init__(self, program: Program) -> None:
        self._program, self._index = program, Index(program)
        self._predecessors: dict[int, list[str]] = defaultdict(list)
        self._links: list[Record] = []
        self._costs: list[Record] = []
        for link in self._index.links:
            self._add_link(link)
        self._activities = self._activity_page()

    def _moment(self, time: int | None, is_end: bool = False) -> int | date | None:
        """A date if it reads back as the same time."""
        calendar = self._program.calendar
        if calendar is None or not time:
            return time
        day = calendar._day_of(time - is_end)
        again = calendar._period_after(day) if is_end else calendar._period_of(day)
        return day if again == time and day.year > 1900 else time

    def _terms(self, terms: Terms) -> Record:
        return {
            "release": self._moment(terms.release or None),
            "due": self._moment(terms.due, is_end=True),
            "deadline": self._moment(terms.deadline, is_end=True),
        } | {key: getattr(terms, key) or None for key in layout.CHARGES}

    def _names(self, i: int) -> tuple[str, str]:
        index = self._index
        return self._program.projects[index.project_of[i]].name, index.activities[i].name

    def _as_predecessor(self, link: IndexedLink) -> str | None:
        """The link as a planner writes it, unless that could be read as something else."""
        (project, name), home = self._names(link.source), self._index.project_of[link.target]
        is_simple = link.max_lag is None and isinstance(link.lag, int)
        if not (is_simple and _PLAIN_NAME.fullmatch(name)) or is_nothing(name):
            return None
        if self._index.project_of[link.source] != home:
            if not _PLAIN_NAME.fullmatch(project):
                return None
            name = f"{project}/{name}"
        if (link.type, link.lag) == ("FS", 0):
            return name
        return f"{name} {link.type}{link.lag:+}"

    def _add_link(self, link: IndexedLink) -> None:
        listed = self._predecessors[link.target]
        text = self._as_predecessor(link) if self._has_plain_names else None
        if text and len(listed) < _MOST_PREDECESSORS:
            listed.append(text)
            return
        ends = (*self._names(link.source), *self._names(link.target))
        record: Record = dict(zip(("from_project", "from", "to_project", "to"), ends, strict=True))
        self._links.append(
            record | {"type": link.type, "lag": _lag(link.lag), "max_lag": _lag(link.max_lag)}
        )

    @cached_property
    def _has_plain_names(self) -> bool:
        """Whether no name could be taken for a list, a path or a link of other names."""
        names = (activity.name for activity in self._index.activities)
        return not any(re.search(r"^#|[;/]|(FS|SS|FF|SF)[-+]\d+$", n, re.IGNORECASE) for n in names)

    @cached_property
    def _needs_ids(self) -> bool:
        """Only IDs keep apart names that differ just in letter case or spacing."""
        return any(len(set(map(folded, names))) < len(names) for names in self._index.activity_at)

    def _cost(self, mode: Mode, place: Record) -> Any:
        """A cost that depends on the start goes to the sheet of start costs instead."""
        pieces = mode._pieces()
        if len(pieces) == 1 and not pieces[0][0] and not pieces[0][2]:
            return pieces[0][1] or None
        for first, base, slope in pieces:
            piece = {"from": self._moment(first), "base": base, "per_period": slope or None}
            self._costs.append(place | piece)
        return None

    def _mode_rows(self, i: int) -> Iterator[tuple[Record, Mode]]:
        activity, (project, name) = self._index.activities[i], self._names(i)
        is_named = len(activity.modes) > 1 or activity.modes[0].name
        once = {
            "id": f"#{i + 1}" if self._needs_ids else None,
            "activity": name,
            "predecessors": "; ".join(self._predecessors[i]) or None,
            "release": self._moment(activity.release or None),
            "deadline": self._moment(activity.deadline, is_end=True),
            "order": activity.order,
        }
        for mode, mode_name in zip(activity.modes, activity._mode_names(), strict=True):
            place = {"project": project, "activity": name, "mode": mode_name if is_named else None}
            own = {"duration": mode.duration, "cost": self._cost(mode, place)}
            yield place | once | own | uncertainty_cells(mode.uncertainty), mode
            once = {}

    def _activity_page(self) -> Page:
        listed = [row for i in range(len(self._index.activities)) for row in self._mode_rows(i)]
        headings, *rows = page(layout.ACTIVITIES, [record for record, _ in listed]).rows
        names = list(dict.fromkeys(resource.name for resource in self._index.resources))
        demands = ([mode.demands.get(name) or None for name in names] for _, mode in listed)
        return Page(
            layout.ACTIVITIES.name,
            [
                [*headings, *map(_resource_heading, names)],
                *([*row, *units] for row, units in zip(rows, demands, strict=True)),
            ],
        )

    def _resource_rows(self, resource: Resource, owner: int) -> Iterator[Record]:
        changes: dict[int, Record] = defaultdict(dict)
        series: Record = {"capacity": resource.capacity}
        if extra := resource.expediting:
            series |= {"limit": extra.limit, "price": extra.cost}
        for key, values in series.items():
            for first, value in steps(values):
                changes[first][key] = value
        changes[0] |= {"total": resource.total}
        changes[0] |= {} if resource.kind == "renewable" else {"kind": resource.kind}
        if beyond := resource.total_expediting:
            changes[0] |= {"total_limit": beyond.limit, "total_price": beyond.cost}
        project = None if owner == SHARED else self._program.projects[owner].name
        for first in sorted(changes):
            since = self._moment(first or None)
            yield {"resource": resource.name, "project": project, "from": since} | changes[first]

    def _settings(self) -> Page:
        program, calendar = self._program, self._program.calendar
        values = {
            "format_version": VERSION,
            "name": program.name,
            "objective": program.objective,
            "start": calendar and calendar.start,
            "workdays": calendar and _week(calendar),
            "periods_per_day": calendar and calendar.periods_per_day,
        } | self._terms(program)
        rows = [[layout.SETTINGS.heading(key), value] for key, value in values.items()]
        return Page(layout.SETTINGS.name, [["Setting", "Value"], *rows])

    def pages(self) -> list[Page]:
        index, calendar = self._index, self._program.calendar
        owned = zip(index.resources, index.owner, strict=True)
        projects = [{"project": p.name} | self._terms(p) for p in self._program.projects]
        holidays = [{"from": day} for day in calendar.holidays] if calendar else []
        optional = (layout.HOLIDAYS, holidays), (layout.LINKS, self._links)
        return [
            self._activities,
            page(layout.RESOURCES, [row for pair in owned for row in self._resource_rows(*pair)]),
            page(layout.PROJECTS, projects),
            self._settings(),
            *(page(*pair) for pair in (*optional, (layout.COSTS, self._costs)) if pair[1]),
        ]


def write_program(program: Program, path: Path) -> tuple[bytes, list[str]]:
    return xlsx_file.render(path, Workbook(program).pages()), []
