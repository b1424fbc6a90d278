"""The sheets of a workbook and their headings. The first spelling of each is the one written."""

import re
from typing import NamedTuple

RESOURCE_PREFIX = "Resource:"


def key_of(heading: str) -> str:
    """A heading without letter case, punctuation and a remark in brackets."""
    if heading.casefold().startswith(RESOURCE_PREFIX.casefold()):
        return heading
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", heading[:200].casefold()) or heading.strip()


class Layout(NamedTuple):
    names: str
    """What the sheet may be called."""
    columns: dict[str, str]
    """The headings of each column."""
    required: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.names.partition("|")[0]

    def is_called(self, name: str | None) -> bool:
        return key_of(name or "") in map(key_of, self.names.split("|"))

    def heading(self, column: str) -> str:
        return self.columns[column].partition("|")[0]

    def lookup(self) -> dict[str, str]:
        return {key_of(h): column for column, hs in self.columns.items() for h in hs.split("|")}


_PROJECT = "Project|Project name|Projects"
_ACTIVITY = "Activity|Activity name|Activities|Task|Task name|Tasks|Name|Job"
_MODE = "Mode|Mode name"
_RESOURCE = "Resource|Resource name|Resources|Name"
_RELEASE = "Release|Release date|Earliest start|Not before|Start no earlier than"
_DEADLINE = "Deadline|Latest finish|Finish no later than"
_TO = "To|Until|Last day|End|End date|Finish"
CHARGES = ("bonus", "bonus_per_period", "penalty", "penalty_per_period")
TERMS = {
    "release": _RELEASE,
    "due": "Due|Due date",
    "deadline": _DEADLINE,
    "bonus": "Bonus",
    "bonus_per_period": "Bonus per period",
    "penalty": "Penalty",
    "penalty_per_period": "Penalty per period",
}
REMARKS = {key_of(h) for h in ("Note", "Notes", "Comment", "Comments", "Description", "Remarks")}
REMARKS |= {"remark", "reason", "meaning"}

ACTIVITIES = Layout(
    "Activities|Tasks",
    {
        "id": "ID|No|Nr|Number|#|Activity ID|Task ID",
        "project": _PROJECT,
        "activity": _ACTIVITY,
        "mode": _MODE,
        "duration": "Duration|Dur|Days|Original duration|Duration in days|Duration days",
        "predecessors": "Predecessors|Predecessor|Pred|Preds|After|Depends on|Dependencies",
        "release": _RELEASE,
        "deadline": _DEADLINE,
        "cost": "Cost|Costs",
        "demands": "Resources|Resource|Resource names|Demands",
        "least": "Optimistic|Optimistic duration",
        "likely": "Most likely|Most likely duration",
        "most": "Pessimistic|Pessimistic duration",
        "distribution": "Distribution",
        "chances": "Chances",
        "order": "Result order",
        **{
            f"project_{key}": "|".join(f"Project {heading}" for heading in headings.split("|"))
            for key, headings in TERMS.items()
        },
    },
    ("activity", "duration"),
)
RESOURCES = Layout(
    "Resources|Capacities|Capacity",
    {
        "resource": _RESOURCE,
        "project": _PROJECT,
        "kind": "Kind|Type",
        "from": "From",
        "capacity": "Capacity|Available|Availability|Units|Max units",
        "limit": "Expediting limit",
        "price": "Expediting cost",
        "total": "Total",
        "total_limit": "Total expediting limit",
        "total_price": "Total expediting cost",
    },
    ("resource", "capacity"),
)
PROJECTS = Layout("Projects", {"project": f"{_PROJECT}|Name", **TERMS}, ("project",))
LINKS = Layout(
    "Links",
    {
        "from_project": "From project",
        "from": "From|From activity|Predecessor",
        "to_project": "To project",
        "to": "To|To activity|Successor",
        "type": "Type",
        "lag": "Lag|Min lag|Minimum lag",
        "max_lag": "Max lag|Maximum lag",
    },
    ("from", "to"),
)
COSTS = Layout(
    "Start costs",
    {
        "project": _PROJECT,
        "activity": _ACTIVITY,
        "mode": _MODE,
        "from": "From",
        "base": "Cost|Base",
        "per_period": "Per period|Cost per period",
    },
    ("activity", "from"),
)
UNAVAILABLE = Layout(
    "Unavailable|Unavailability|Absences",
    {
        "resource": _RESOURCE,
        "project": _PROJECT,
        "from": "From|First day|Start|Start date",
        "to": _TO,
        "units": "Units",
    },
    ("resource", "from"),
)
HOLIDAYS = Layout(
    "Holidays|Holiday",
    {"from": "Date|Dates|From|First day", "to": _TO, "name": "Name|Holiday|Holidays"},
    ("from",),
)
# A setting is a row, not a column: its name, and then its value.
SETTINGS = Layout(
    "Settings|Calendar",
    {
        "format_version": "Format version",
        "name": "Name|Program|Title",
        "objective": "Objective",
        "start": "Start date|Start",
        "workdays": "Working week|Workdays|Working days|Work week",
        "periods_per_day": "Periods per day",
        "holidays": "Holidays|Holiday",
        "date_order": "Date order",
        **TERMS,
    },
    (),
)
PLAN = Layout(
    "Plan",
    {
        "project": _PROJECT,
        "activity": _ACTIVITY,
        "mode": _MODE,
        "start": "Start|Start period",
        "finish": "Finish|Finish period|End",
        "start_date": "Start date",
        "finish_date": "Finish date|End date",
        "objective_kind": "Objective kind",
        "format_version": "Format version",
    },
    ("activity",),
)
HELP = "Help"
DATE_HEADINGS = {
    key
    for sheet in (ACTIVITIES, PROJECTS, UNAVAILABLE, PLAN)
    for key, column in sheet.lookup().items()
    if column.endswith(("release", "due", "deadline", "from", "to", "start", "finish", "date"))
}
