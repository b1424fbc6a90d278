"""A program while its sheets are being read."""

from dataclasses import dataclass, field
from typing import Any

from bidplan.formats.files import quoted
from bidplan.formats.sheets.numbers import plain_id
from bidplan.formats.sheets.table import Names, Row
from bidplan.protocol.model import Resource


@dataclass(eq=False)
class DraftProject:
    name: str
    terms: dict[str, Any] = field(default_factory=dict)
    resources: dict[str, Resource] = field(default_factory=dict)
    activities: list["DraftActivity"] = field(default_factory=list)
    links: list[dict[str, Any]] = field(default_factory=list)
    by_name: Names["DraftActivity"] = field(default_factory=Names)
    by_id: Names["DraftActivity"] = field(default_factory=Names)


@dataclass(eq=False)
class DraftActivity:
    """`rows` and `modes` go together. `keys` are the other keys of the model's activity."""

    project: DraftProject
    name: str
    id: str | None
    rows: list[Row] = field(default_factory=list)
    modes: list[dict[str, Any]] = field(default_factory=list)
    keys: dict[str, Any] = field(default_factory=dict)
    after: list[Any] = field(default_factory=list)

    @property
    def label(self) -> str:
        return f"{self.project.name}/{self.name}"

    def mode_names(self) -> list[str]:
        return [mode.get("name", str(k)) for k, mode in enumerate(self.modes, 1)]

    def named_from(self, project: DraftProject) -> Any:
        """What a link within that project calls it."""
        if project is self.project:
            return self.name
        return {"project": self.project.name, "activity": self.name}


class Draft:
    def __init__(self) -> None:
        self.projects: list[DraftProject] = []
        self.project_names: Names[DraftProject] = Names()
        self.resources: dict[str, Resource] = {}
        self.activities: list[DraftActivity] = []
        self.by_name: Names[DraftActivity] = Names()
        self.by_id: Names[DraftActivity] = Names()

    def add_project(self, name: str) -> DraftProject:
        self.projects.append(project := DraftProject(name))
        self.project_names.add(name, project)
        return project

    def add_activity(self, project: DraftProject, name: str, id: str | None) -> DraftActivity:
        activity = DraftActivity(project, name, id)
        for holder in (self, project):
            holder.activities.append(activity)
            holder.by_name.add(name, activity)
            if id:
                holder.by_id.add(plain_id(id), activity)
        return activity

    def project_in(self, row: Row, column: str = "project") -> DraftProject | None:
        """The project that a cell names, which must exist."""
        if (name := row.text(column)) is None:
            return None
        if len(found := self.project_names.find(name)) == 1:
            return found[0]
        hint = row.table.book.suggestion(name, self.project_names.exact)
        row.fault(column, f"there is no project {quoted(name)}{hint}")
        return None
