"""`bidplan risk` as a user meets it."""

import json
from pathlib import Path

import pytest

import bidplan

EXAMPLES = Path(__file__).parents[2] / "examples"
NET, PROGRAM = EXAMPLES / "risk_net.yaml", EXAMPLES / "risk_program.yaml"


@pytest.fixture
def planned(tmp_path):
    """A program, and a result whose alternative is dearer as planned but safer."""
    modes = [
        {"name": "bold", "duration": 4, "uncertainty": {"discrete": {4: 0.9, 20: 0.1}}},
        {"name": "safe", "duration": 5, "cost": 30},
    ]
    activities = [{"name": "<b>dig", "modes": modes}]
    project = {"name": "P", "due": 6, "penalty": 100, "activities": activities}
    bold, safe, late = (
        {"activities": [{"project": "P", "activity": "<b>dig", "mode": mode, "start": start}]}
        for mode, start in [("bold", 0), ("safe", 0), ("safe", 2)]
    )
    paths = tmp_path / "program.json", tmp_path / "result.json"
    paths[0].write_text(json.dumps({"projects": [project]}))
    paths[1].write_text(json.dumps(bold | {"alternatives": [late, safe]}))
    return paths[0], "--plan", paths[1]


def test_a_result_is_simulated_and_its_plans_ranked(command, planned):
    code, out, _ = command("risk", *planned, "--json")
    found = json.loads(out)
    assert (code, found["format_version"], found["runs"]) == (0, 1, 10_000)
    assert [found["makespan"][key] for key in ("p50", "p80", "p95")] == [4, 4, 20]
    assert found["makespan"]["mean"] == pytest.approx(5.6, abs=0.2)
    assert [(p["plan"], p["efficient"]) for p in found["ranking"]] == [
        (1, True),
        (3, True),
        (2, False),
    ]
    assert len(json.loads(command("risk", *planned, "--json", "--best", 2)[1])["ranking"]) == 2


def test_the_summary_and_the_report_show_names_as_text(command, planned, tmp_path):
    code, out, _ = command("risk", *planned, "--report", tmp_path / "risk.html")
    page = (tmp_path / "risk.html").read_text()
    assert code == 0
    assert out.splitlines()[0] in page
    assert "<b>dig" in out
    assert "&lt;b&gt;dig" in page
    assert (page.count("<circle"), page.count('<circle class="unbeaten"')) == (3, 2)


def test_a_program_and_its_written_net_give_the_same_choice(command, tmp_path):
    options = "--spread", 0.2, "--runs", 500, "--json"
    direct = json.loads(command("risk", PROGRAM, *options, "--net", tmp_path / "net.yaml")[1])
    again = json.loads(command("risk", tmp_path / "net.yaml", *options)[1])
    assert direct["measures"] == ["Opera/Build: bought frames", "Ballet/Build: large crew"]
    assert direct | {"notes": []} == again


def test_ray_gives_the_same_result_as_threads(command):
    inline = command("risk", NET, "--runs", 200, "--json", "--bus", "inline")
    on_ray = command("risk", NET, "--runs", 200, "--json", "--bus", "ray", "--time-limit", 600)
    assert on_ray[:2] == inline[:2]
    assert "Solder inspection" in json.loads(inline[1])["measures"]


@pytest.mark.parametrize("suffix", [".json", ".yaml"])
def test_distributions_survive_conversion(tmp_path, suffix):
    program = bidplan.read(PROGRAM)
    bidplan.write(program, tmp_path / f"copy{suffix}")
    assert bidplan.read(tmp_path / f"copy{suffix}") == program


@pytest.mark.parametrize(
    ("source", "old", "new", "said"),
    [
        (PROGRAM, "[3, 4, 8]", "[4, 3, 8]", "activity 'Design', uncertainty, beta: expected three"),
        (PROGRAM, "[3, 4, 8]", "[3, 4, .inf]", "expected a number"),
        (PROGRAM, "9: 0.1", "9: 0.3", "the chances add up to 1.2"),
        (PROGRAM, "triangular", "triangle", "the nearest name is 'triangular'"),
        (PROGRAM, "{beta: [3, 4, 8]}", "{}", "exactly one of"),
        (NET, "format_version: 1", "format_version: 2", "reads format version 1"),
        (NET, "workflows:", "worklows:", "the nearest name is 'workflows'"),
        (NET, "takes: designed", "takes: desinged", "the nearest name is 'designed'"),
        (NET, "gives: shipped", "gives: sent", "never ends: no transition gives a token"),
        (NET, "takes: designed", "takes: [designed, passed]", "break the circle"),
        (NET, "takes: designed", "takes: [[designed]]", "expected a list of places"),
        (NET, "[passed, programmed]", "{passed: 2}", "'Sensor/Ship' takes 2 from 'passed'"),
        (NET, "gives: passed}", "gives: [passed]}\n          - {chance: 0}", "has 3 outcomes"),
        (NET, "0.35, gives: designed", "0.35", "the net deadlocks under every choice"),
        (NET, "Boards: 1}", "Boards: 500}", "can never fire: it needs 500 of 'Boards'"),
        (NET, "Boards: 1}", "Boards: 60}", "needs 60 of 'Boards', and 48 are left"),
        (NET, "Boards: 1}", "Bords: 1}", "no resource 'Bords'"),
        (NET, "transition: Test", "transition: Tests", "no transition 'Tests'"),
        (NET, "workflow: Sensor", "workflow: Sensors", "no workflow 'Sensors'"),
        (NET, "transition: Program", "transition: Design", "give both the same 'group'"),
        (NET, "least: 1, most: 5", "least: 6, most: 5", "'least' is above 'most'"),
        (NET, "    due: 42\n", "", "'penalty' needs a 'due' date"),
        (NET, "name: Gateway", "name: Sensor", "two workflows are named 'Sensor'"),
    ],
)
def test_a_faulty_file_is_refused_with_its_line_and_cause(
    command, tmp_path, source, old, new, said
):
    path = tmp_path / "faulty.yaml"
    path.write_text(source.read_text().replace(old, new))
    code, out, error = command("risk", path, "--runs", 200)
    assert (code, out) == (2, "")
    assert f"error: {path}, line " in error
    assert said in error


def test_a_net_that_never_ends_names_its_loop(command, tmp_path):
    spin = {"name": "spin", "takes": "in", "gives": "in", "duration": 1}
    leave = {"name": "leave", "takes": {"in": 2}, "gives": "out"}
    flow = {"name": "w", "start": "in", "end": "out", "transitions": [leave, spin]}
    (tmp_path / "net.json").write_text(json.dumps({"workflows": [flow]}))
    code, _, error = command("risk", tmp_path / "net.json")
    assert code == 2
    assert "the net never ends" in error
    assert "of them of 'w/spin'" in error


def test_bad_usage_is_refused(command, planned):
    program, _, plan = planned
    for arguments, said in [
        ((program, "--spread", 20), "--spread must be from 0 to 1"),
        ((program, "--spread", "nan"), "--spread must be from 0 to 1"),
        ((program, "--runs", 1), "--runs must be from 2"),
        ((program, "--best", 0), "--best must be"),
        ((program, "--clash", "wait"), "add --plan"),
        ((program, "--net", program), "would overwrite"),
        ((NET, "--plan", plan), "a net has no plans"),
        ((NET, program), "give it alone"),
        ((PROGRAM, "--plan", plan), f"{plan}: the plan does not fit the program"),
    ]:
        code, _, error = command("risk", *arguments)
        assert (code, said in error) == (2, True), error


def test_the_plan_that_ranks_first_is_written(command, planned, tmp_path):
    out = tmp_path / "first.json"
    code, said, _ = command("risk", *planned, "--objective", "makespan", "--out", out)
    assert code == 0
    assert "Plan 3 does better: 5." in said
    assert bidplan.check(bidplan.read(planned[0]), out).costs.total == 30
