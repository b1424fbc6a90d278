import zipfile
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest

import bidplan
from bidplan.formats import Hints, read_program, write_program
from bidplan.formats.sheets import xlsx_file
from bidplan.protocol.index import Index
from bidplan.protocol.model import Program, Terms
from bidplan.protocol.values import steps
from tests.support.random_programs import random_program

pytestmark = pytest.mark.filterwarnings("error::bidplan.formats.ConversionWarning")

SAMPLES = Path(__file__).parent.parent / "formats" / "samples"
WORK = [["Activity", "Duration", "Crane"], ["Lift", 2, 1]]
CRANE = [["Resource", "Capacity"], ["Crane", 2]]
NAMES = ["=1+1", "<script>", "-", "A", "a", "1", "01", "A FS+2", "A; a", "A, a", "P/A", "Total"]
NAMES += ["Capacity", "Cost", "#1", "Resource: Cost", "two\nlines", "a\x01b", "_x0041_", "#N/A"]


def meaning(program):
    """All that a program says, whichever of the model's forms it says it in."""
    index = Index(program)

    def extra(bought):
        return bought and (steps(bought.limit), steps(bought.cost))

    def mode(m):
        demands = {name: units for name, units in m.demands.items() if units}
        return m.duration, demands, m._pieces(), m.uncertainty

    return (
        (program.name, program.objective, program.calendar, index.owner, index.project_of),
        [
            (each.name, [getattr(each, key) for key in Terms.model_fields])
            for each in (program, *program.projects)
        ],
        [
            (r.name, r.kind, steps(r.capacity), r.total, extra(r.expediting))
            for r in index.resources
        ],
        [extra(r.total_expediting) for r in index.resources],
        [
            (a.name, a.release, a.deadline, a.order, a._mode_names(), list(map(mode, a.modes)))
            for a in index.activities
        ],
        set(index.links),
    )


@pytest.fixture
def again(tmp_path):
    def through_excel(program):
        write_program(program, tmp_path / "out.xlsx")
        return read_program(tmp_path / "out.xlsx")

    return through_excel


@pytest.mark.parametrize("name", ["everything.yaml", "tiny.pager", "tiny.sch", "tiny.txt"])
@pytest.mark.parametrize(
    "hints", [Hints(), Hints(start=date(2027, 3, 6), holidays=("2027-03-10",))]
)
def test_every_feature_reads_back(again, name, hints):
    program = read_program(SAMPLES / name, hints)
    assert meaning(again(program)) == meaning(program)


def test_random_programs_read_back_and_solve_to_the_same_optimum(again):
    optima = []
    for seed in range(25):
        program = random_program(seed)
        copy = again(program)
        assert meaning(copy) == meaning(program), seed
        if seed < 5:
            first, second = (bidplan.solve(p, bus="inline") for p in (program, copy))
            assert (first.status, first.objective) == (second.status, second.objective)
            optima.append(first.status)
    assert "optimal" in optima


@pytest.mark.parametrize("names", [NAMES, ["A", "a", "1", "2", "none", "B SS", "B", "Total"]])
def test_awkward_names_read_back_and_none_is_a_formula(again, tmp_path, names):
    modes = [[{"name": name, "duration": 1, "demands": {name: 1}}] for name in names]
    activities = [{"name": n, "modes": modes[k], "after": names[:k]} for k, n in enumerate(names)]
    program = Program.model_validate(
        {
            "resources": [{"name": name, "capacity": 1} for name in names],
            "projects": [{"name": name, "activities": activities} for name in names[:2]],
        }
    )
    assert meaning(again(program)) == meaning(program)
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_uncertainty_and_hours_read_back(again):
    kinds = [{"beta": [1, 2, 4.5]}, {"triangular": [1 / 3, 2, 3]}, {"discrete": {1: 0.25, 4: 0.75}}]
    activities = [
        {"name": f"A{k}", "duration": 2, "uncertainty": kind, "release": 4 * k, "deadline": 16 + k}
        for k, kind in enumerate(kinds)
    ]
    calendar = {"start": "2027-03-01", "workdays": ["Mon", "Wed"], "periods_per_day": 8}
    program = Program.model_validate(
        {"calendar": calendar, "projects": [{"name": "P", "activities": activities}]}
    )
    assert again(program) == program


def test_a_workbook_holds_the_calendar_and_absences(workbook):
    program = read_program(
        workbook(
            Sheet1=[["Spring"], [], ["Activity", "Duration", "crane"], ["Lift", "1 wk", 1]],
            Sheet2=CRANE,
            Settings=[
                ["start date:", datetime(2027, 3, 1)],
                ["Working week", "Monday to Saturday"],
            ],
            Holidays=[["3 March 2027", "Founding day"]],
            Unavailable=[
                ["Resource", "From", "To", "Units"],
                ["Crane", date(2027, 3, 2), date(2027, 3, 4)],
                ["CRANE", date(2027, 3, 8), None, 1],
            ],
        )
    )
    assert program.calendar.holidays == (date(2027, 3, 3),)
    assert program.projects[0].activities[0].modes[0].duration == 6
    assert program.resources[0].capacity == {0: 2, 1: 0, 3: 2, 5: 1, 6: 2}


def test_a_setting_gives_the_date_order_and_the_flag_goes_before_it(workbook, faults):
    start = ["Start date", "04/03/2027"]
    [fault] = faults(workbook(Tasks=WORK, Resources=CRANE, Settings=[start]))
    assert fault.startswith("sheet 'Settings', row 1, column B (Start date): '04/03/2027' may be")
    path = workbook(Tasks=WORK, Resources=CRANE, Settings=[start, ["Date order", "MDY"]])
    assert read_program(path).calendar.start == date(2027, 4, 3)
    assert read_program(path, Hints(date_order="dmy")).calendar.start == date(2027, 3, 4)


def test_faults_of_all_sheets_come_at_once(workbook, faults):
    found = faults(
        workbook(
            Activities=[
                ["Activity", "Duration", "Predecessors"],
                ["A", "=1+1"],
                ["B", "#REF!", 1.2],
            ],
            Resources=[["Resource", "Capacity", "Kind"], ["Crane", None, "big"]],
            Projects=[["Project", "Penalty"], ["P", 5]],
            Links=[["From", "To", "Lag"], ["A", "C"], ["A", "B", "[1 2]"]],
            Unavailable=[["Resource", "From", "To"], ["Crab", 5, 2]],
            Settings=[["Objectiv", "cost"]],
        )
    )
    expected = [
        "sheet 'Activities', row 2, column B (Duration): the formula has no stored value",
        "sheet 'Activities', row 3, column B (Duration): the cell shows the error #REF!",
        "sheet 'Activities', row 3, column C (Predecessors): the spreadsheet has turned",
        "sheet 'Resources', row 2, column B (Capacity): the cell is empty",
        "sheet 'Resources', row 2, column C (Kind): expected one of renewable",
        "sheet 'Projects', row 2, column B (Penalty): a bonus or a penalty needs",
        "sheet 'Links', row 2, column B (To): there is no activity 'C'",
        "sheet 'Links', row 3, column C (Lag): the table needs",
        "sheet 'Unavailable', row 2, column A (Resource): there is no resource 'Crab'",
        "sheet 'Unavailable', row 2, column C (To): expected two dates or two periods in order",
        "sheet 'Settings', row 1, column A: there is no setting 'Objectiv'",
    ]
    assert [line[: len(start)] for line, start in zip(found, expected, strict=True)] == expected


def test_a_later_format_is_refused(workbook, faults):
    [fault] = faults(workbook(Activities=WORK, Settings=[["Format version", 2], ["Shifts", 3]]))
    assert "reads format version 1" in fault


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in content for content in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(old, new))
    return path


def test_a_formula_counts_with_its_stored_value(workbook):
    path = rewritten(workbook(Tasks=[["Task", "Days"], ["A", "=1+2"]]), b"<v />", b"<v>3</v>")
    assert read_program(path).projects[0].activities[0].modes[0].duration == 3


def test_damaged_and_oversized_workbooks_are_refused(workbook, faults, monkeypatch):
    path = workbook(Activities=WORK)
    whole = path.read_bytes()
    for content, cause in (
        (b"", "is empty"),
        (whole[:-200], "is damaged"),
        (b"Activity,Duration", "name it .csv"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old .xls"),
    ):
        path.write_bytes(content)
        assert cause in faults(path)[0]
    entity = b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet '
    for old, new in ((b"</sheetData>", b""), (b"<worksheet ", entity)):
        assert "is damaged" in faults(rewritten(workbook(Activities=WORK), old, new))[0]
    path.write_bytes(whole)
    monkeypatch.setattr(xlsx_file, "MAX_CELLS", 5)
    assert "more than 5 cells" in faults(path)[0]
    monkeypatch.setattr(xlsx_file, "MAX_UNPACKED_BYTES", 1000)
    assert "exceeds the limit" in faults(path)[0]


def test_the_template_solves_before_and_after_an_edit(command, tmp_path):
    path = tmp_path / "start.xlsx"
    assert command("template", path)[0] == 0
    first = bidplan.solve(bidplan.read(path), bus="inline")
    book = openpyxl.load_workbook(path)
    book["Activities"].append(["Boreal", "Hand over", None, 30, "Sea trial FS+2"])
    book.save(path)
    code, _, error = command("template", path)
    assert code == 2 and "--force" in error
    second = bidplan.solve(bidplan.read(path), bus="inline")
    assert first.status == second.status == "optimal"
    assert second.objective > first.objective and second.activities[-1].start_date > date.today()
