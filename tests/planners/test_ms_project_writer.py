from datetime import date
from xml.etree import ElementTree

import pytest

import bidplan
from bidplan.protocol.calendar import Calendar
from bidplan.protocol.model import Program
from bidplan.protocol.plan import Result
from tests.planners.support import SAMPLES, activities, noted, read, refusal, solved
from tests.support.programs import activity, one_project
from tests.support.random_programs import random_program

WEEK = {"start": "2027-03-01", "holidays": ["2027-03-03"]}
SPACE = {"": "http://schemas.microsoft.com/project"}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.xml"


def tasks_in(path):
    rows = ElementTree.parse(path).findall("Tasks/Task", SPACE)
    listed = [{child.tag.partition("}")[2]: child.text for child in row} for row in rows]
    return {row["Name"]: row for row in listed}


def in_first_modes(program):
    data = program.model_dump()
    for owner in (data, *data["projects"]):
        for link in owner["links"]:
            link |= {k: link[k][0][0] for k in ("lag", "max_lag") if isinstance(link[k], tuple)}
        for entry in owner.get("activities", ()):
            entry["modes"] = entry["modes"][:1]
    return Program.model_validate(data)


def test_random_single_mode_programs_keep_their_optimum(path):
    statuses = set()
    for seed in range(40):
        program = in_first_modes(random_program(seed))
        if per_day := (None, 1, 8, 24, 3)[seed % 5]:
            calendar = Calendar(**WEEK, periods_per_day=per_day)
            program = program.model_copy(update={"calendar": calendar})
        noted(bidplan.write, program, path)
        back, notes = read(path)
        before, since = solved(program), solved(back)
        assert (since.status, since.objective, notes) == (before.status, before.objective, ""), seed
        assert back.calendar == program.calendar
        statuses.add(before.status)
    assert statuses == {"optimal", "infeasible"}


def test_plans_of_programs_with_several_modes_are_read_back(path):
    checked = 0
    for seed in range(20):
        program = random_program(seed)
        result = solved(program)
        if result.activities:
            noted(bidplan.write, program, path, result)
            verdict = bidplan.check(program, path)
            assert (verdict.violations, verdict.objective) == ((), result.objective), seed
            checked += 1
    assert checked > 5


def test_a_plan_is_held_at_its_dates(path):
    program, _ = read(SAMPLES / "refit.xml")
    bidplan.write(program, path, solved(program))
    wire = tasks_in(path)["Wire"]
    assert (wire["Start"], wire["Finish"]) == ("2027-03-08T08:00:00", "2027-03-10T17:00:00")
    assert (wire["ConstraintType"], wire["ConstraintDate"]) == ("4", wire["Start"])
    assert tasks_in(path)["Strip"]["ConstraintDate"] == "2027-03-01T08:00:00"
    assert wire["Duration"] == wire["RemainingDuration"] == "PT24H0M0S"


def test_a_plan_changed_in_the_file_fails_its_check(path):
    program, _ = read(SAMPLES / "refit.xml")
    bidplan.write(program, path, solved(program))
    text = path.read_text(encoding="utf-8").replace("2027-03-08T08", "2027-03-05T08")
    path.write_text(text.replace("2027-03-10T17", "2027-03-09T17"), encoding="utf-8")
    assert [one.kind for one in bidplan.check(program, path).violations] == ["capacity"]


def test_names_stay_text(path):
    names = ["=1+1", "<script>&amp;]]>", "tab\tbell\x07", "no\xa0break", "x" * 500, "a/b", "設計"]
    crews = [{"name": name, "capacity": 1} for name in ("A, B [day]", "A  B (day)", "Half (%)")]
    listed = [activity(name, 1, **{crew["name"]: 1 for crew in crews}) for name in names]
    program = one_project(*listed, resources=crews, calendar=WEEK)
    bidplan.write(program, path)
    assert read(path) == (program, "")
    assert {"=1+1", "<script>&amp;]]>", "設計"} < tasks_in(path).keys()
    bidplan.write(program, path, solved(program))
    assert bidplan.check(program, path).feasible


def test_what_ms_project_cannot_apply_is_named_and_kept_out_of_its_links(path):
    links = [
        {"from": "A", "to": "B", "max_lag": 2},
        {"from": "A", "to": "B", "type": "SS", "lag": 3},
        {"from": "B", "to": "A", "type": "SS", "lag": -9},
    ]
    crew = {"name": "Crew", "capacity": 1, "expediting": {"limit": 1}}
    program = one_project(activity("A", 1), activity("B", 1), links=links, resources=[crew])
    _, notes = noted(bidplan.write, program, path)
    for loss in ("has no dates", "the maximum lag of", "in a cycle", "the expediting of 'Crew'"):
        assert loss in notes
    lags = ElementTree.parse(path).findall("Tasks/Task/PredecessorLink/LinkLag", SPACE)
    assert [lag.text for lag in lags] == ["14400"]


def test_a_task_added_to_a_written_file_is_read(path):
    bidplan.write(one_project(activity("A", 1), calendar=WEEK), path)
    added = "<Task><UID>9</UID><Name>New</Name><OutlineLevel>2</OutlineLevel>"
    added += "<Duration>PT16H0M0S</Duration></Task></Tasks>"
    path.write_text(path.read_text().replace("</Tasks>", added))
    program, _ = read(path)
    assert (len(program.projects), activities(program)["New"].modes[0].duration) == (1, 2)


def test_what_does_not_fit_is_refused_and_nothing_is_written(path):
    choice = one_project({"name": "A", "modes": [{"duration": 1}, {"duration": 2}]})
    assert "several modes of 'P/A'" in refusal(path, lambda _: bidplan.write(choice, path))
    endless = one_project(activity("A", 10**6), calendar={"start": date(2027, 3, 1)})
    assert "1984 to 2149" in refusal(path, lambda _: bidplan.write(endless, path))
    assert not path.exists()


def test_a_result_without_a_plan_gives_a_file_without_one(path):
    program = one_project(activity("A", 1), calendar=WEEK)
    bidplan.write(program, path, Result(status="unknown"))
    assert "holds no plan" in refusal(path, lambda _: bidplan.check(program, path))
