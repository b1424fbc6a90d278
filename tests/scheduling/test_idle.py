"""Cutting idle time out of a program changes neither its optimum nor its plan's dates."""

from functools import partial

import pytest

import bidplan
from bidplan.driver import session
from bidplan.scheduling import idle
from tests.support.programs import activity
from tests.support.random_programs import random_program


def spread(seed):
    """Its projects are released far apart, and the program has no deadline."""
    data = random_program(seed, activities=(4, 7), deadline=None).model_dump(by_alias=True)
    for k, project in enumerate(data["projects"]):
        project |= {"release": 40 * (k + seed % 2), "deadline": None}
        project["due"] = project["due"] and project["due"] + 40 * k
        for each in project["activities"]:
            each["deadline"] = None
    return bidplan.Program.model_validate(data | {"links": data["links"][: seed % 3]})


def test_the_optimum_is_the_same_with_and_without_idle_time(monkeypatch):
    cuts, usual = [], idle.compressed

    def compressed(long, *arguments):
        cuts.append((encoding := usual(*arguments, long)).cuts)
        return encoding

    for program in map(spread, range(60)):
        results = []
        for long in (10**9, 0):
            monkeypatch.setattr(session, "compressed", partial(compressed, long))
            results.append(bidplan.solve(program, 200, bus="inline", rounds=4))
        whole, short = results
        assert short.run.stopped_by != "fault", short.notes
        if whole.bound is not None or whole.status == "infeasible":
            assert (short.status, short.objective) == (whole.status, whole.objective)
    assert sum(map(bool, cuts)) > 15
    assert sum(len(each) > 1 for each in cuts) > 5


@pytest.fixture
def far_apart():
    projects = [
        {"name": f"P{k}", "release": release, "activities": [activity("a", 3, crane=1)]}
        for k, release in enumerate([5_000, 5_000, 9_000_000, 9_000_000])
    ]
    resources = [{"name": "crane", "capacity": 1}]
    return bidplan.Program.model_validate(
        {"objective": "delay", "resources": resources, "projects": projects}
    )


def test_plans_and_checkpoints_are_in_the_programs_own_time(far_apart, tmp_path):
    for _ in range(2):
        result = bidplan.solve(far_apart, 200, bus="inline", checkpoint=tmp_path / "state.json")
        assert (result.status, result.objective, result.notes) == ("optimal", 6, ())
        starts = sorted(each.start for each in result.activities)
        assert starts == [5_000, 5_003, 9_000_000, 9_000_003]


def test_an_earlier_plan_that_uses_the_idle_time_is_kept(far_apart):
    starts = [5_000, 700_000, 9_000_000, 9_000_003]
    plan = [{"project": f"P{k}", "activity": "a", "start": t} for k, t in enumerate(starts)]
    result = bidplan.solve(far_apart, 200, bus="inline", start={"activities": plan}, rounds=1)
    assert result.history[1].source == "earlier plan"
    assert result.history[1].objective == 695_003


def test_prices_are_in_the_programs_own_time(command, far_apart, tmp_path):
    bidplan.write(far_apart, path := tmp_path / "program.json")
    out = command("solve", path, "--report", tmp_path / "page.html", "--json")[1]
    (crane,) = bidplan.Result.model_validate_json(out).prices
    assert not any(crane.by_period[:5_000])
    assert any(crane.by_period[5_000:5_003])
