from datetime import date
from pathlib import Path

import pytest

from bidplan.formats.merge import merged
from bidplan.protocol.errors import InputError
from tests.planners.support import SAMPLES, activities, noted, read, solved
from tests.support.programs import activity, one_project
from tests.support.random_programs import random_program


def joined(*programs, suffix=".yaml"):
    return noted(merged, [(Path(f"{'abc'[k]}{suffix}"), one) for k, one in enumerate(programs)])


def job(name="Crane", capacity=1, units=1, kind="renewable", dates=(), **program):
    crane = {"name": name, "capacity": capacity, "kind": kind}
    return one_project(
        activity("Lift", 2, **{name: units}) | dict(dates), resources=[crane], **program
    )


def test_resources_of_the_same_name_are_shared_and_projects_stay_apart():
    program, notes = joined(job(), job("crane"))
    assert [one.name for one in program.resources] == ["Crane"]
    assert [one.name for one in program.projects] == ["P", "P (b)"]
    assert notes == "b.yaml: project 'P' is renamed 'P (b)', because another has its name"
    assert solved(program).objective == 4


def test_dates_and_costs_survive_other_starts_and_periods():
    weekly = job(calendar={"start": "2027-03-08"}, dates={"release": 1, "deadline": 5})
    weekly = weekly.model_copy(
        update={"objective": "cost", "due": 0, "penalty_per_period": weekly.bonus + 80}
    )
    hourly = job("Hoist", calendar={"start": "2027-03-01", "periods_per_day": 8})
    program, notes = joined(weekly, hourly)
    lift = program.projects[0].activities[0]
    assert (lift.release, lift.deadline, lift.modes[0].duration) == (48, 80, 16)
    result = solved(program)
    assert result.objective == solved(weekly).objective == 240
    assert result.activities[0].start_date == date(2027, 3, 9)
    assert "b.yaml: its objective 'makespan' gives way" in notes


def test_calendars_that_disagree_leave_the_days_that_all_work():
    six = {"start": "2027-03-01", "workdays": ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat"]}
    five = {"start": "2027-03-01", "holidays": ["2027-03-02"]}
    program, notes = joined(job(calendar=six, dates={"release": 7}), job(calendar=five), job())
    assert program.calendar._day_of(program.projects[0].activities[0].release) == date(2027, 3, 9)
    assert "a.yaml: it works on Sat" in notes
    assert "a.yaml: it takes the holidays of the other files: 2027-03-02" in notes
    assert "c.yaml: it has no dates" in notes


def test_the_largest_capacity_counts_except_during_an_absence():
    program, notes = joined(job(capacity=3), job(capacity={0: 2, 4: 0, 6: 2}))
    assert program.resources[0].capacity == {0: 3, 4: 0, 6: 3}
    assert "b.yaml: resource 'Crane' has a capacity of 2 in period 0, but of 3 in a.yaml" in notes


def test_a_resource_in_percent_joins_one_in_whole_units():
    program, notes = joined(job(), job("Crane (%)", 100, 50))
    assert [(one.name, one.capacity) for one in program.resources] == [("Crane (%)", 100)]
    demands = [project.activities[0].modes[0].demands for project in program.projects]
    assert demands == [{"Crane (%)": 100}, {"Crane (%)": 50}]
    assert "capacity" not in notes


def test_fixed_work_of_two_planners_files_may_overlap_but_other_pins_may_not():
    pinned = job(dates={"release": 1, "deadline": 3})
    program, notes = joined(pinned, pinned, suffix=".xer")
    assert program.resources[0].capacity == {0: 1, 1: 2, 3: 1}
    assert "overloads resource 'Crane' from period 1" in notes
    assert joined(pinned, pinned)[0].resources[0].capacity == 1


def test_programs_that_cannot_be_joined_are_refused():
    with pytest.raises(InputError, match=r"b\.yaml: resource 'Crane' is nonrenewable here"):
        joined(job(), job(kind="nonrenewable"))
    weeks = [{"start": "2027-03-01", "workdays": [day]} for day in ("Mon", "Tue")]
    with pytest.raises(InputError, match="no working day in common"):
        joined(*(job(calendar=week) for week in weeks))


def test_a_later_start_beside_an_empty_file_changes_no_cost():
    empty = one_project(objective="cost", calendar={"start": "2027-02-24"})
    calendar = empty.calendar.model_copy(update={"start": date(2027, 3, 1)})
    for seed in range(15):
        program = random_program(seed).model_copy(update={"objective": "cost"})
        before = solved(program)
        since = solved(joined(program.model_copy(update={"calendar": calendar}), empty)[0])
        assert (since.status, since.objective) == (before.status, before.objective), seed


def test_ms_project_and_primavera_files_form_one_program():
    paths = [SAMPLES / "refit.xml", SAMPLES / "quay.xer"]
    program, _ = noted(merged, [(path, read(path)[0]) for path in paths])
    assert [(p.name, p.release) for p in program.projects] == [
        ("Café refit", 0),
        ("Quay", 4),
        ("Shed", 5),
    ]
    assert activities(program)["A20 Béton"].release == 7
    assert len(program.resources) == 1
    assert solved(program).objective > sum(solved(read(path)[0]).objective for path in paths)
