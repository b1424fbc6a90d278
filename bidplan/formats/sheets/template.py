"""A filled-in workbook to start from."""

from datetime import date, timedelta
from pathlib import Path
from typing import Any

from bidplan.formats import files
from bidplan.formats.sheets import layout, xlsx_file
from bidplan.formats.sheets.writer import Workbook, page
from bidplan.formats.sheets.xlsx_file import Page
from bidplan.protocol.model import Program

_HELP = (
    ("To plan", "Replace the example with your own work, save, and run: bidplan solve {file}"),
    ("Activities", "A row for each activity. Durations are working days; 0 is a milestone."),
    ("Predecessors", "Names, parted by ';'. 'Weld FS+2' starts at least 2 days after Weld ends."),
    ("", "SS, FF and SF join other ends. 'Aurora/Launch' is an activity of another project."),
    ("Modes", "A further row with only a Mode in place of the Activity is another way to do it."),
    ("Demands", "Each resource has a column in Activities: the units held while the work lasts."),
    ("Resources", "Capacity is what you have. Expediting is what you can hire, a unit and a day."),
    ("Projects", "A project starts on or after Release. It may miss Due, but never Deadline."),
    ("Settings", "Objective is cost, delay or makespan. Without a start date, time is in periods."),
    ("Holidays", "Days on which nobody works. With To, every day up to that one."),
    ("Unavailable", "A resource is away From one day To another: wholly, or only some Units."),
    ("Your own notes", "A column or a sheet whose name begins with # is not read."),
)


def _work(name: str, duration: int, after: Any = (), **demands: int) -> dict[str, Any]:
    return {"name": name, "duration": duration, "after": after, "demands": demands}


def _example(start: date) -> Program:
    own_crew = {"name": "own crew", "duration": 4, "demands": {"Dock": 1, "Painters": 3}}
    contractor = {"name": "contractor", "duration": 2, "demands": {"Dock": 1}, "cost": 2400}
    aurora = [
        _work("Strip hull", 2, Dock=1, Painters=2),
        _work("Weld plates", 5, "Strip hull", Dock=1, Welders=3),
        {"name": "Paint hull", "after": "Weld plates", "modes": [own_crew, contractor]},
        _work("Launch", 0),
    ]
    boreal = [
        _work("Design rudder", 3),
        _work("Build rudder", 6, Welders=2),
        _work("Fit rudder", 3, "Build rudder", Dock=1, Welders=2),
        _work("Sea trial", 1, "Fit rudder"),
    ]
    drying = {"from": "Paint hull", "to": "Launch", "lag": 1}
    overlap = {"from": "Design rudder", "to": "Build rudder", "type": "SS", "lag": 2}
    projects = [
        {"name": "Aurora", "due": 11, "penalty_per_period": 2000, "activities": aurora},
        {"name": "Boreal", "due": 14, "penalty_per_period": 1500, "activities": boreal},
    ]
    return Program.model_validate(
        {
            "name": "Two refits",
            "calendar": {"start": start, "holidays": [start + timedelta(11)]},
            "resources": [
                {"name": "Dock", "capacity": 1},
                {"name": "Welders", "capacity": 4, "expediting": {"limit": 2, "cost": 300}},
                {"name": "Painters", "capacity": 3},
            ],
            "projects": [projects[0] | {"links": [drying]}, projects[1] | {"links": [overlap]}],
        }
    )


def write_template(path: Path, today: date) -> None:
    """The example begins on the next Monday."""
    start = today + timedelta(7 - today.weekday())
    away = {"resource": "Painters", "from": start + timedelta(7), "to": start + timedelta(8)}
    advice = [[topic or None, text.format(file=path.name)] for topic, text in _HELP]
    pages = [
        *Workbook(_example(start)).pages(),
        page(layout.UNAVAILABLE, [away | {"units": 1}]),
        Page(layout.HELP, [["Topic", "How"], *advice]),
    ]
    files.write_bytes(path, xlsx_file.render(path, pages))
