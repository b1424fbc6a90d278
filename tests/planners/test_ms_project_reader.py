from datetime import date
from decimal import Decimal

import pytest

import bidplan
from tests.planners.support import (
    SAMPLES,
    activities,
    after,
    assigned,
    days_off,
    march,
    ms_project,
    read,
    refusal,
    resource,
    solved,
    starts,
    tag,
    task,
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "site.xml"


def standard(*children):
    return tag("Calendar", *children, UID=1, Name="Standard", IsBaseCalendar=1)


def test_a_file_is_levelled_and_comes_out_in_dates():
    program, notes = read(SAMPLES / "refit.xml")
    result = solved(program)
    assert (notes, program.projects[0].name) == ("", "Café refit")
    assert activities(program)["Strip"].modes[0].cost == Decimal("120.5")
    assert (result.status, result.objective, result.makespan) == ("optimal", 1, 7)
    assert result.activities[1].finish_date == date(2027, 3, 10)  # past a holiday and a weekend


@pytest.mark.parametrize(
    ("link", "kind", "lag"),
    [
        ({}, "FS", 0),
        ({"Type": 0, "LinkLag": -4800}, "FF", -1),
        ({"Type": 2, "LinkLag": 24000, "LagFormat": 9}, "SF", 5),
        ({"Type": 3, "LinkLag": 50, "LagFormat": 19}, "SS", 2),
        ({"LinkLag": 7 * 14400, "LagFormat": 8}, "FS", 5),
    ],
)
def test_links_keep_their_type_and_lag(path, link, kind, lag):
    program, _ = read(ms_project(path, task(1, 32), task(2, 8, after(1, **link))))
    (found,) = program.projects[0].links
    assert (found.source, found.target, found.type, found.lag) == ("T1", "T2", kind, lag)


@pytest.mark.parametrize(
    ("kind", "window"),
    [(2, (5, 7)), (3, (3, 5)), (4, (5, None)), (5, (0, 7)), (6, (3, None)), (7, (0, 5))],
)
def test_constraints_become_releases_and_deadlines(path, kind, window):
    program, _ = read(ms_project(path, task(1, 16, ConstraintType=kind, ConstraintDate=march(8))))
    found = activities(program)["T1"]
    assert (found.release, found.deadline) == window


def test_a_deadline_binds_unless_the_file_already_misses_it(path):
    due = {"Deadline": march(3, 17)}
    program, notes = read(ms_project(path, task(1, 8, **due), task(2, 8, Start=march(9), **due)))
    assert [one.deadline for one in activities(program).values()] == [3, None]
    assert "line 3: the latest finish of 'T2', 2027-03-03 17:00, is left out" in notes
    assert "T1" not in notes


@pytest.mark.parametrize(
    ("hours", "per_day", "periods"), [(16, 1, 2), (12, 2, 3), (3, 8, 3), (0.5, 16, 1), (1.1, 8, 2)]
)
def test_the_period_is_the_longest_that_fits(path, hours, per_day, periods):
    program, notes = read(ms_project(path, task(1, hours)))
    assert program.calendar.periods_per_day == per_day
    assert activities(program)["T1"].modes[0].duration == periods
    assert ("rounded up from 1.1 to 2 hours" in notes) == (hours == 1.1)


def test_a_summary_passes_its_links_and_dates_to_its_tasks(path):
    tasks = (
        task(1, 16),
        task(2, 0, after(1), Deadline=march(19, 17)),
        task(3, 8, OutlineLevel=2),
        task(4, 0, OutlineLevel=2, ConstraintType=4, ConstraintDate=march(4)),
        task(5, 24, OutlineLevel=3),
        task(6, 8, after(2)),
    )
    program, notes = read(ms_project(path, *tasks))
    found = starts(solved(program))
    assert (notes, found["T2 (start)"], found["T5"], found["T6"]) == ("", 2, 3, 6)
    assert found["T3"] >= 2
    assert activities(program)["T5"].deadline == 15


def test_repeated_and_missing_names_gain_the_row_number(path):
    tasks = task(1, Name="Test", ID=4), task(2, Name="Test", ID=5), task(3, Name="", ID=6)
    assert list(activities(read(ms_project(path, *tasks))[0])) == ["Test #4", "Test #5", "#6"]


def test_capacity_follows_availability_and_days_off(path):
    def period(first, last, units):
        return tag(
            "AvailabilityPeriod", AvailableFrom=first, AvailableTo=last, AvailableUnits=units
        )

    periods = period(march(2, 0), "2027-03-12T23:59:00", 1.5)
    periods += period(march(22, 0), "2049-12-31T23:59:00", 2)
    leave = tag("Calendar", days_off("2027-03-05", "2027-03-08"), UID=2, BaseCalendarUID=1)
    crew = resource(1, tag("AvailabilityPeriods", periods), CalendarUID=2)
    parts = {"resources": [crew], "assignments": [assigned(1, 1, 0.5)]}
    program, _ = read(ms_project(path, task(1), calendars=[standard(), leave], **parts))
    assert program.resources[0].capacity == {0: 0, 1: 150, 4: 0, 6: 150, 10: 0, 15: 200}
    assert activities(program)["T1"].modes[0].demands == {"R1 (%)": 50}


@pytest.mark.parametrize(
    ("last", "rule", "expected"),
    [
        ("2028-12-31", {"Type": 2, "Month": 4, "MonthDay": 3}, ["2027-05-03", "2028-05-03"]),
        (
            "2028-12-31",
            {"Type": 3, "Month": 4, "MonthItem": 4, "MonthPosition": 4},
            ["2027-05-31", "2028-05-29"],
        ),
        ("2027-07-31", {"Type": 4, "MonthDay": 2, "Period": 3}, ["2027-03-02", "2027-06-02"]),
        ("2027-04-30", {"Type": 5, "MonthItem": 8}, ["2027-03-05", "2027-04-02"]),
        ("2027-03-31", {"Type": 6, "DaysOfWeek": 32, "Period": 2}, ["2027-03-05", "2027-03-19"]),
        ("2027-03-05", {"Type": 7, "Period": 3}, ["2027-03-01", "2027-03-04"]),
    ],
)
def test_recurring_holidays(path, last, rule, expected):
    calendar = standard(days_off("2027-03-01", last, **rule))
    program, _ = read(ms_project(path, task(1), calendars=[calendar]))
    assert [day.isoformat() for day in program.calendar.holidays] == expected


def test_work_that_has_begun_keeps_its_dates_and_the_rest_follows_the_status_date(path):
    tasks = (
        task(1, 24, ActualStart=march(1), ActualFinish=march(3, 17)),
        task(2, 32, after(3), ActualStart=march(2), Finish=march(5, 17)),
        task(3, 8),
        task(4, 8),
    )
    parts = {"resources": [resource(1)], "assignments": [assigned(k, 1) for k in (1, 2, 3)]}
    program, notes = read(ms_project(path, *tasks, StatusDate=march(4, 17), **parts))
    assert starts(solved(program)) | {"T4": 4} == {"T1": 0, "T2": 1, "T3": 5, "T4": 4}
    assert activities(program)["T4"].release == 4
    assert "the link from 'T3' to 'T2' is left out" in notes
    assert "overloads resource 'R1'" in notes


def test_each_loss_has_its_own_warning(path):
    saturday = days_off("2027-03-06", "2027-03-06", DayWorking=1)
    tasks = (
        task(1, 8, Active=0),
        task(2, 8, after(1), after(99), ConstraintType=1),
        task(3, 8, Manual=1, Start=march(2)),
        task(4, 168, DurationFormat=8),
    )
    parts = {
        "resources": [resource(1), resource(2, Type=0)],
        "assignments": [assigned(2, 1, WorkContour=3), assigned(2, 2, 40, Cost=500)],
    }
    program, notes = read(ms_project(path, *tasks, calendars=[standard(saturday)], **parts))
    for loss in (
        "'T1' is inactive",
        "the link to 'T2' from '99' is left out",
        "'T2' is as late as possible",
        "'T3' is scheduled manually",
        "'T4' runs on 'elapsed time'; it takes the 5 working days",
        "'R1' works unevenly on 'T2'",
        "resource 'R2' has no limit",
        "works 8 hours on 2027-03-06; it counts as a day off",
    ):
        assert loss in notes
    mode = activities(program)["T2"].modes[0]
    assert (mode.demands, mode.cost, activities(program)["T3"].release) == ({"R1": 1}, 5, 1)


@pytest.mark.parametrize(
    ("tasks", "cause"),
    [
        ([task(1), task(2, Duration="3 days")], "line 3: <Duration> must be a duration"),
        ([task(1, Start="1/3/2027")], "<Start> must be a date"),
        ([task(1, Deadline="9999-01-01T00:00:00")], "must lie in the years"),
        ([task(1, FixedCost="NaN")], "<FixedCost> must be a number"),
        ([task(1, FixedCost="1e99")], "<FixedCost> must have at most 17 digits"),
        ([task(1, ConstraintType=9)], "from 0 to 7, not 9"),
        ([task(1), task(1)], "two tasks have the <UID> '1'"),
        ([task(1, 8, after(1))], "'T1' is its own predecessor"),
        ([task(1, 10**11)], "'T1', modes.0.duration"),
        ([task(1, Notes='bidplan: {"activity": 3}')], "of the notes is damaged"),
        ([tag("Task", Name="A")], "lacks its <UID>"),
    ],
)
def test_bad_values_are_refused_with_their_place(path, tasks, cause):
    assert cause in refusal(ms_project(path, *tasks))


def test_calendars_that_cannot_be_used_are_refused(path):
    own_base = tag("Calendar", UID=1, Name="Loop", BaseCalendarUID=1)
    assert "'Loop' is based on itself" in refusal(ms_project(path, calendars=[own_base]))
    idle = tag("WeekDays", *(tag("WeekDay", DayType=k, DayWorking=0) for k in range(1, 8)))
    assert "has no working day" in refusal(ms_project(path, calendars=[standard(idle)]))


def test_entities_are_not_expanded(path, tmp_path):
    (tmp_path / "private.txt").write_text("private")
    text = ms_project(path, task(1, Name="&e;")).read_text()
    path.write_text(f'<!DOCTYPE Project [<!ENTITY e SYSTEM "private.txt">]>{text}')
    assert "entities are not read" in refusal(path)


def test_the_dates_in_a_planners_own_file_can_be_checked(path):
    tasks = [task(k, 16, Start=march(k), Finish=march(k + 1, 17)) for k in (1, 2)]
    parts = {"resources": [resource(1)], "assignments": [assigned(1, 1), assigned(2, 1)]}
    program, _ = read(ms_project(path, *tasks, **parts))
    (violation,) = bidplan.check(program, path).violations
    assert "needs 2 of 'R1' in period 1" in violation.message
