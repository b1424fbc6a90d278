"""Files that MS Project and Primavera themselves wrote."""

from datetime import date

import pytest

import bidplan
from tests.planners.support import noted, read, solved

# The last day of the best plan. Where nothing is overloaded, it is the file's own.
LAST_DAYS = {
    "mspdi/assignment-assignments-project2019-mspdi.xml": date(2018, 10, 31),
    "mspdi/caltest.xml": date(2005, 11, 14),
    "mspdi/mspdiavailability.xml": None,
    "mspdi/mspdiresource.xml": date(2006, 9, 13),
    "mspdi/sample.xml": date(2003, 3, 17),  # the night shift ends the next morning
    "mspdi/task-links-project2019-mspdi.xml": date(2018, 11, 2),
    "xer/MDL4D.xer": date(2024, 4, 12),
}


@pytest.mark.parametrize("name", LAST_DAYS)
def test_each_is_solved_and_its_plan_is_read_back(data, tmp_path, name):
    program, _ = read(data / name)
    result = solved(program)
    assert result.status == "optimal"
    assert max((one.finish_date for one in result.activities), default=None) == LAST_DAYS[name]
    bidplan.write(program, tmp_path / "plan.xml", result)
    assert bidplan.check(program, tmp_path / "plan.xml").feasible


def test_five_assignments_of_one_person_to_one_activity_are_infeasible(data):
    result = solved(read(data / "xer/resource-rates-test.xer")[0])
    assert result.status == "infeasible"
    assert "'NEWPROJ/A1000 Activity 1'" in result.reason
    assert "5 of 'Resource 1'" in result.reason


@pytest.mark.parametrize("name", ["sample.xml", "task-links-project2019-mspdi.xml"])
def test_the_dates_that_ms_project_computed_satisfy_the_program(data, name):
    path = data / "mspdi" / name
    assert bidplan.check(read(path)[0], path).violations == ()


def test_a_benchmark_keeps_its_optimum(data, tmp_path):
    program = bidplan.read(min((data / "patterson").glob("*.rcp")))
    noted(bidplan.write, program, tmp_path / "out.xml")
    before, since = solved(program), solved(read(tmp_path / "out.xml")[0])
    assert (since.status, since.objective) == ("optimal", before.objective)
