"""Builds small MS Project files, and reads files with their warnings."""

import warnings
from pathlib import Path

import pytest

import bidplan
from bidplan.formats import ConversionWarning
from bidplan.protocol.errors import InputError

SAMPLES = Path(__file__).parent / "samples"


def tag(name, *children, **values):
    fields = "".join(f"<{key}>{value}</{key}>" for key, value in values.items())
    return f"<{name}>{fields}{''.join(children)}</{name}>\n"


def march(day, hour=8):
    """1 March 2027 is a Monday."""
    return f"2027-03-{day:02}T{hour:02}:00:00"


def task(uid, hours=8, *links, **values):
    usual = {"UID": uid, "Name": f"T{uid}", "OutlineLevel": 1, "Duration": f"PT{hours}H0M0S"}
    return tag("Task", *links, **usual | values)


def after(uid, **values):
    return tag("PredecessorLink", PredecessorUID=uid, **values)


def resource(uid, *children, **values):
    return tag("Resource", *children, **{"UID": uid, "Name": f"R{uid}"} | values)


def assigned(task_uid, resource_uid, units=1, **values):
    return tag("Assignment", TaskUID=task_uid, ResourceUID=resource_uid, Units=units, **values)


def days_off(first, last, **values):
    span = tag("TimePeriod", FromDate=f"{first}T00:00:00", ToDate=f"{last}T23:59:00")
    return tag("Exceptions", tag("Exception", span, **{"DayWorking": 0} | values))


def ms_project(path, *tasks, resources=(), assignments=(), calendars=(), **values):
    parts = {"Calendars": calendars, "Tasks": tasks, "Resources": resources}
    listed = [tag(name, *items) for name, items in (parts | {"Assignments": assignments}).items()]
    head = {"StartDate": march(1), "CalendarUID": 1} | values
    path.write_text(tag("Project", *listed, **head), encoding="utf-8")
    return path


def noted(function, *arguments):
    """What a call returns, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        value = function(*arguments)
    own = [str(one.message) for one in caught if one.category is ConversionWarning]
    return value, "\n".join(own)


def read(path):
    return noted(bidplan.read, path)


def refusal(path, function=bidplan.read):
    with pytest.raises(InputError) as caught:
        noted(function, path)
    assert str(caught.value).startswith(str(path))
    return str(caught.value)


def solved(program):
    return bidplan.solve(program, 20, bus="inline")


def activities(program):
    return {one.name: one for project in program.projects for one in project.activities}


def starts(result):
    return {entry.activity: entry.start for entry in result.activities}
