"""The command line: its output and its exit codes."""

import json

import pytest

import bidplan
from tests.support.programs import activity, one_project

CRANE = [{"name": "crane", "capacity": 1}]


@pytest.fixture
def lifts(tmp_path):
    path = tmp_path / "lifts.yaml"
    both = activity("[red]lift[/red]", 2, crane=1), activity("drop", 3, crane=1)
    bidplan.write(one_project(*both, resources=CRANE), path)
    return path


def test_json_is_all_that_standard_output_holds(command, lifts):
    code, out, err = command("solve", lifts, "--json")
    result = json.loads(out)
    assert code == 0
    assert [
        result[key] for key in ("format_version", "status", "objective", "bound", "makespan")
    ] == [1, "optimal", 5, 5, 5]
    assert list(result["activities"][0])[:5] == ["project", "activity", "mode", "start", "finish"]
    assert "improved by" in err


def test_the_summary_shows_names_as_they_are(command, lifts):
    _, out, _ = command("solve", lifts)
    assert "Optimal plan, verified: makespan 5." in out
    assert "[red]lift[/red]" in out


@pytest.mark.parametrize("suffix", [".json", ".sol"])
def test_a_written_plan_passes_the_check(command, lifts, tmp_path, suffix):
    plan = tmp_path / f"plan{suffix}"
    assert command("solve", lifts, "--out", plan)[0] == 0
    code, out, _ = command("check", lifts, plan, "--json")
    assert (code, json.loads(out)["objective"]) == (0, 5)


def test_a_broken_plan_fails_the_check(command, lifts, tmp_path):
    plan = tmp_path / "plan.sol"
    plan.write_text("0 0 0 0\n0 1 0 1\n")
    code, out, _ = command("check", lifts, plan)
    assert code == 1
    assert "needs 2 of 'crane' in period 1" in out


def test_check_uses_the_objective_that_the_plan_was_made_for(command, lifts, tmp_path):
    plan = tmp_path / "plan.json"
    command("solve", lifts, "--objective", "delay", "--out", plan)
    assert json.loads(command("check", lifts, plan, "--json")[1])["objective"] == 2


def test_an_infeasible_program_exits_with_3(command, tmp_path):
    path = tmp_path / "heavy.json"
    bidplan.write(one_project(activity("lift", 1, crane=2), resources=CRANE), path)
    code, out, _ = command("solve", path)
    assert (code, out.startswith("Infeasible: no mode of 'P/lift' fits")) == (3, True)


def test_no_plan_within_the_limit_exits_with_4(command, tmp_path):
    path = tmp_path / "tight.json"
    lifts = [activity(f"lift{k}", 2, crane=1) for k in range(3)]
    bidplan.write(one_project(*lifts, resources=CRANE, deadline=5), path)
    code, out, _ = command("solve", path, "--rounds", 1, "--json")
    assert (code, json.loads(out)["status"]) == (4, "unknown")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--time-limit", "-1"], "--time-limit must be greater than 0"),
        (["--actors", "many"], "--actors must be 'per-project' or a number"),
        (["--bus", "tram"], "tram"),
        (["--out", "plan.doc"], ".doc"),
        (["--out", "no/such/folder.json"], "folder"),
    ],
)
def test_bad_usage_exits_with_2(command, lifts, arguments, words):
    code, out, err = command("solve", lifts, *arguments)
    assert (code, out, words in err) == (2, "", True)


def test_bad_input_names_the_file_the_place_and_the_cause(command, lifts):
    lifts.write_text(lifts.read_text().replace("duration: 3", "duration: soon"))
    code, out, err = command("solve", lifts)
    assert (code, out) == (2, "")
    assert all(word in err for word in ("lifts.yaml", "line", "drop", "duration", "soon"))


def test_out_never_overwrites_the_program(command, lifts, tmp_path):
    path = tmp_path / "lifts.json"
    assert command("convert", lifts, path)[0] == 0
    assert command("solve", path, "--out", path)[0] == 2
    assert bidplan.read(path) == bidplan.read(lifts)


def test_convert_can_change_the_objective(command, lifts, tmp_path):
    path = tmp_path / "lifts.rcmp"
    assert command("convert", lifts, path)[0] == 2
    assert command("convert", lifts, path, "--objective", "delay")[0] == 0
    assert bidplan.solve(bidplan.read(path), bus="inline").objective == 2
