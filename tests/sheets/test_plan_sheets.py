import csv
from datetime import datetime

import openpyxl
import pytest

import bidplan
from bidplan.protocol.errors import InputError
from tests.support.programs import activity, one_project

NAMES = ["=1+1", "<script>", "'@é"]
PROGRAM = one_project(
    activity(NAMES[0], 7),
    activity(NAMES[1], 0) | {"after": NAMES[0]},
    activity(NAMES[2], 1) | {"after": NAMES[1]},
    calendar={"start": "2027-03-01"},
    objective="cost",
)


@pytest.fixture(scope="module")
def result():
    return bidplan.solve(PROGRAM, bus="inline", objective="makespan")


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_written_plan_passes_the_check_under_its_own_objective(result, tmp_path, suffix):
    bidplan.write(PROGRAM, tmp_path / f"plan{suffix}", result)
    verdict = bidplan.check(PROGRAM, tmp_path / f"plan{suffix}")
    assert (verdict.feasible, verdict.objective_kind, verdict.objective) == (True, "makespan", 8)


def test_a_name_like_a_formula_is_text_in_a_workbook(result, tmp_path):
    bidplan.write(PROGRAM, tmp_path / "plan.xlsx", result)
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Plan"]
    assert [(c.value, c.data_type) for c in sheet["B"][1:]] == [(name, "s") for name in NAMES]
    assert [c.value for c in sheet[2][5:]] == [datetime(2027, 3, 1), datetime(2027, 3, 9)]


def test_a_name_like_a_formula_is_text_in_csv(result, tmp_path):
    bidplan.write(PROGRAM, tmp_path / "plan.csv", result)
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert [row["activity"] for row in rows] == ["'=1+1", "<script>", "''@é"]
    assert rows[0]["finish_date"] == "2027-03-09"


def test_a_plan_in_dates_alone(table):
    text = "Task;Start\n=1+1;2027-03-01\n<SCRIPT>;9 March 2027\n''@é;2027-03-{}"
    assert bidplan.check(PROGRAM, table(text.format(10))).feasible
    assert [v.kind for v in bidplan.check(PROGRAM, table(text.format(9))).violations] == ["link"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("activity,start,start_date\n=1+1,0,2027-03-02", "makes this 2027-03-01, not 2027-03-02"),
        ("activity,start\n=1+1,2027-03-06", "2027-03-06 is no working day"),
        ("activity,start\n=1+1,soon", r"row 2, column B \(start\)"),
        ("activity,start,finnish\n=1+1,0,7", "did you mean 'Finish'"),
        ("activity,start,format_version\n=1+1,0,2", "reads format version 1"),
        ("activity,start\n", "holds no plan"),
        ("activity,duration\nA,1", "this is a program"),
    ],
)
def test_a_bad_plan_is_refused(table, text, cause):
    with pytest.raises(InputError, match=cause):
        bidplan.check(PROGRAM, table(text))
