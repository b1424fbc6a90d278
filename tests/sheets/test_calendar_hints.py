from datetime import date

import pytest

import bidplan
from bidplan.formats import Hints, read_program, write_program
from bidplan.formats.dates import parse_week

MONDAY = date(2027, 3, 1)
PROGRAM = """
resources: [{name: Crane, capacity: {0: 2, 8: 1, 9: 0}, expediting: {limit: 1}}]
projects:
  - name: P
    resources: [{name: Steel, kind: nonrenewable, capacity: 5}]
    activities: [{name: Lift, duration: 2, demands: {Crane: 1}}]
objective: makespan
"""


@pytest.fixture
def path(table):
    return table(PROGRAM, name="p.yaml")


@pytest.mark.parametrize(
    ("hints", "last_day"),
    [({}, 9), ({"workdays": "Mon-Sun"}, 7), ({"holidays": ("2027-03-05..2027-03-08",)}, 11)],
)
def test_seven_days_of_work_on_a_five_day_week_span_the_weekend(table, hints, last_day):
    program = read_program(table("Activity,Duration\nDig,7 days"), Hints(start=MONDAY, **hints))
    [placement] = bidplan.solve(program, bus="inline").activities
    assert (placement.start_date, placement.finish_date) == (MONDAY, date(2027, 3, last_day))


def test_work_waits_for_a_resource_that_is_away_and_cannot_hire_it(path):
    program = read_program(path, Hints(start=MONDAY, unavailable=("crane=2027-03-02..2027-03-07",)))
    [placement] = bidplan.solve(program, bus="inline").activities
    assert placement.start_date == date(2027, 3, 8)


def test_a_capacity_flag_keeps_shortfalls_and_closed_periods(path):
    hints = Hints(capacities={"Crane": 5, "Steel": 9}, unavailable=("Crane=2..3",))
    program = read_program(path, hints)
    assert program.resources[0].capacity == {0: 5, 2: 0, 4: 5, 8: 4, 9: 0}
    assert program.projects[0].resources[0].capacity == 9


@pytest.mark.parametrize(
    ("hints", "cause"),
    [
        ({"capacities": {"Crab": 1}}, "--capacity: there is no resource 'Crab'; the nearest"),
        ({"capacities": {"Crane": -1}}, "--capacity: expected 0 to"),
        ({"workdays": "Mon-Fri"}, "need a calendar"),
        ({"start": MONDAY, "workdays": "T-F"}, "--workdays: expected days such as"),
        ({"start": MONDAY, "holidays": ("03/04/2027",)}, "--holiday: '03/04/2027' may be"),
        ({"unavailable": ("Crane",)}, "expected NAME=FROM..TO"),
        ({"unavailable": ("Crane=5..2",)}, "ends before it begins"),
        ({"unavailable": ("Crane=2027-03-02",)}, "dates need a calendar"),
        ({"unavailable": ("Steel=1..2",)}, "is nonrenewable"),
    ],
)
def test_bad_hints_are_refused(path, faults, hints, cause):
    assert cause in faults(path, **hints)[0]


def test_a_week_may_wrap_or_be_a_list():
    assert parse_week("Sun - Thu") == ("Mon", "Tue", "Wed", "Thu", "Sun")
    assert parse_week("mon, Wednesday and FR") == ("Mon", "Wed", "Fri")


@pytest.mark.parametrize("suffix", [".json", ".yaml"])
def test_a_calendar_survives_our_own_formats(path, suffix):
    program = read_program(path, Hints(start=MONDAY, workdays="Mon-Sat", holidays=("2027-03-05",)))
    write_program(program, path.with_suffix(suffix))
    assert read_program(path.with_suffix(suffix)) == program


@pytest.mark.parametrize(
    ("calendar", "cause"),
    [("{start: 0}", "expected a date such as"), ("{strat: 2027-03-01}", "nearest name is 'start'")],
)
def test_a_bad_calendar_is_refused(table, faults, calendar, cause):
    assert cause in faults(table(f"{PROGRAM}calendar: {calendar}", name="p.yaml"))[0]
