"""Resolves a program's names to positions, and refuses the names that do not resolve."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, NamedTuple

from bidplan.protocol import limits
from bidplan.protocol.errors import ModelError, Path, suggestion

if TYPE_CHECKING:
    from bidplan.protocol.model import Activity, Lag, Link, Program, Reference, Resource

SHARED = -1


class IndexedLink(NamedTuple):
    """A link, or an entry of `after`, between two positions in `Index.activities`."""

    source: int
    target: int
    type: Literal["FS", "SS", "FF", "SF"] = "FS"
    lag: Lag = 0
    max_lag: Lag | None = None


def lag_between(lag: Lag, source_mode: int, target_mode: int) -> int:
    """The lag for one pair of modes, each counted from 0."""
    return lag if isinstance(lag, int) else lag[source_mode][target_mode]


def _positions(names: Iterable[str], what: str, path: Path, first: int = 0) -> dict[str, int]:
    positions: dict[str, int] = {}
    for k, name in enumerate(names):
        if name in positions:
            twin = positions[name] - first + 1
            raise ModelError(
                f"two {what} are named '{name}' (numbers {twin} and {k + 1}); rename one",
                (*path, k, "name"),
            )
        positions[name] = first + k
    return positions


def _within(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise ModelError(f"the program has {count:,} {what}; the limit is {limit:,}")


class Index:
    """A flat view of a program: activities project by project, and shared resources first."""

    def __init__(self, program: Program) -> None:
        projects = program.projects
        _within(sum(len(p.activities) for p in projects), limits.MAX_ACTIVITIES, "activities")
        self.program = program
        self.activities: list[Activity] = []
        self.project_of: list[int] = []
        self.members: list[range] = []
        self.resources: list[Resource] = list(program.resources)
        self.owner: list[int] = [SHARED] * len(self.resources)
        self.links: list[IndexedLink] = []
        self.project_at = _positions((p.name for p in projects), "projects", ("projects",))
        self.activity_at: list[dict[str, int]] = []
        self._shared = _positions((r.name for r in self.resources), "resources", ("resources",))
        self._local: list[dict[str, int]] = []
        for p in range(len(projects)):
            self._add_project(p)
        _within(len(self.resources), limits.MAX_RESOURCES, "resources")
        for p in range(len(projects)):
            self._add_project_links(p)
        for k, link in enumerate(program.links):
            self._add_link(link, None, ("links", k))
        _within(len(self.links), limits.MAX_LINKS, "links")

    def resource_at(self, project: int, name: str) -> int:
        """The position in `resources` of what a project calls `name`."""
        local = self._local[project].get(name)
        return self._shared[name] if local is None else local

    def label(self, activity: int) -> str:
        """An activity as messages name it."""
        project = self.program.projects[self.project_of[activity]]
        return f"'{project.name}/{self.activities[activity].name}'"

    def resource_label(self, resource: int) -> str:
        """A resource as messages name it."""
        name, owner = self.resources[resource].name, self.owner[resource]
        if owner == SHARED:
            return f"'{name}'"
        return f"'{name}' of project '{self.program.projects[owner].name}'"

    def link_label(self, link: IndexedLink) -> str:
        """A link as messages name it."""
        return f"the {link.type} link from {self.label(link.source)} to {self.label(link.target)}"

    def release(self, activity: int) -> int:
        """The latest of an activity's, its project's and the program's release."""
        project = self.program.projects[self.project_of[activity]]
        return max(self.activities[activity].release, project.release, self.program.release)

    def deadline(self, activity: int) -> int | None:
        """The earliest of an activity's, its project's and the program's deadline."""
        project = self.program.projects[self.project_of[activity]]
        dates = (self.activities[activity].deadline, project.deadline, self.program.deadline)
        return min((date for date in dates if date is not None), default=None)

    def input_order(self) -> list[int]:
        """The activities in the order of the file that they came from."""
        orders = [activity.order for activity in self.activities]
        return sorted(range(len(orders)), key=lambda i: (orders[i] is None, orders[i] or 0))

    def _add_project(self, p: int) -> None:
        project, path = self.program.projects[p], ("projects", p)
        names = [resource.name for resource in project.resources]
        local = _positions(names, "resources", (*path, "resources"), len(self.resources))
        for k, name in enumerate(names):
            if name in self._shared:
                cause = f"'{name}' is also the name of a shared resource; rename or remove one"
                raise ModelError(cause, (*path, "resources", k, "name"))
        self._local.append(local)
        self.resources += project.resources
        self.owner += [p] * len(names)

        first, names = len(self.activities), [activity.name for activity in project.activities]
        self.activity_at.append(_positions(names, "activities", (*path, "activities"), first))
        self.members.append(range(first, first + len(names)))
        self.activities += project.activities
        self.project_of += [p] * len(names)
        for k, activity in enumerate(project.activities):
            self._check_modes(activity, local, (*path, "activities", k, "modes"))

    def _check_modes(self, activity: Activity, local: dict[str, int], path: Path) -> None:
        if len(activity.modes) > 1:
            _positions(activity._mode_names(), "modes", path)
        for m, mode in enumerate(activity.modes):
            for name in mode.demands:
                if name not in local and name not in self._shared:
                    hint = suggestion(name, [*local, *self._shared])
                    cause = f"there is no resource '{name}'{hint}"
                    raise ModelError(cause, (*path, m, "demands", name))

    def _add_project_links(self, p: int) -> None:
        for k, target in enumerate(self.members[p]):
            for j, name in enumerate(self.activities[target].after):
                path = ("projects", p, "activities", k, "after", j)
                source = self._find(name, p, path)
                if source == target:
                    raise ModelError(f"{self.label(target)} cannot come after itself", path)
                self.links.append(IndexedLink(source, target))
        for k, link in enumerate(self.program.projects[p].links):
            self._add_link(link, p, ("projects", p, "links", k))

    def _add_link(self, link: Link, home: int | None, path: Path) -> None:
        source = self._find(link.source, home, (*path, "from"))
        target = self._find(link.target, home, (*path, "to"))
        if source == target:
            raise ModelError(f"the link joins {self.label(source)} to itself", path)
        rows, columns = len(self.activities[source].modes), len(self.activities[target].modes)
        for key, lag in (("lag", link.lag), ("max_lag", link.max_lag)):
            if isinstance(lag, tuple) and [len(row) for row in lag] != [columns] * rows:
                raise ModelError(
                    f"the table needs {rows} rows of {columns} numbers: a row for each mode of "
                    f"{self.label(source)} and a number for each mode of {self.label(target)}",
                    (*path, key),
                )
        self.links.append(IndexedLink(source, target, link.type, link.lag, link.max_lag))

    def _find(self, name: str | Reference, home: int | None, path: Path) -> int:
        """A name is first one of the home project's, and otherwise 'Project/Activity'."""
        if not isinstance(name, str):
            readings, name = [(name.project, name.activity)], f"{name.project}/{name.activity}"
        elif home is not None and name in self.activity_at[home]:
            return self.activity_at[home][name]
        else:
            cuts = [k for k, letter in enumerate(name) if letter == "/"]
            readings = [(name[:k].strip(), name[k + 1 :].strip()) for k in cuts]
        found = [
            self.activity_at[self.project_at[project]][activity]
            for project, activity in readings
            if project in self.project_at and activity in self.activity_at[self.project_at[project]]
        ]
        if len(found) == 1:
            return found[0]
        if found:
            cause = f"'{name}' fits several activities; write {{project: ..., activity: ...}}"
            raise ModelError(cause, path)
        if home is not None and not readings:
            known: Iterable[str] = self.activity_at[home]
        else:
            known = (self.label(i)[1:-1] for i in range(len(self.activities)))
        raise ModelError(f"there is no activity '{name}'{suggestion(name, known)}", path)
