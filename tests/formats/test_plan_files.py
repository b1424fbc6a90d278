import json

import pytest

from bidplan.formats import read_plan, read_program, result_json, write_result
from bidplan.protocol.evaluator import evaluate
from bidplan.protocol.index import Index
from bidplan.protocol.plan import Alternative, Placement, Result

PLACED = (
    Placement(project="Aurora", activity="Weld", mode="fast", start=4),
    Placement(project="Boreal", activity="Survey", mode="1", start=9),
)
RESULT = Result(
    status="feasible",
    objective=7.5,
    objective_kind="delay",
    activities=PLACED,
    alternatives=[Alternative(objective=8, activities=PLACED)],
)


@pytest.fixture
def program(samples):
    return read_program(samples / "everything.yaml")


def test_a_result_has_every_key_and_a_line_for_each_placement():
    text = result_json(RESULT)
    assert list(json.loads(text)) == list(Result.model_fields)
    assert '  "bound": null,\n' in text
    assert Result.model_validate_json(text) == RESULT
    assert [line.count('"activity"') for line in text.split("\n") if '"start"' in line] == [1] * 4


@pytest.mark.parametrize(("suffix", "kind"), [(".json", "delay"), (".SOL", None)])
def test_a_written_result_reads_as_its_plan(program, tmp_path, suffix, kind):
    write_result(RESULT, program, tmp_path / f"plan{suffix}")
    plan = read_plan(tmp_path / f"plan{suffix}", program)
    assert (plan.activities, plan.objective_kind) == (PLACED, kind)


def test_sol_counts_from_zero(program, tmp_path):
    write_result(RESULT, program, tmp_path / "plan.sol")
    assert (tmp_path / "plan.sol").read_text() == "0 1 0 4\n1 0 0 9\n"


@pytest.mark.parametrize("suffix", [".json", ".sol"])
def test_a_result_without_a_plan_says_so(program, tmp_path, refusal, suffix):
    path = tmp_path / f"plan{suffix}"
    write_result(Result(status="infeasible", objective_kind="cost"), program, path)
    assert "holds no plan" in refusal(path, lambda path: read_plan(path, program))


@pytest.mark.parametrize("head", ["", "activities:\n"])
def test_a_plan_may_be_written_by_hand(program, put, head):
    path = put("plan.yaml", head + "- {project: 1, activity: No, start: -2, note: late}")
    assert read_plan(path, program).activities == (Placement(project="1", activity="No", start=-2),)


@pytest.mark.parametrize("line", ["7 0 0 0", "-1 0 0 0", "0 3 0 0", "0 1 2 0"])
def test_a_sol_number_out_of_range_is_a_violation(program, put, line):
    plan = read_plan(put("plan.sol", line), program)
    assert (
        "counted from 0" in evaluate(Index(program), plan.activities, "cost").violations[0].message
    )


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("p.json", '{"format_version": 2, "activities": []}', "reads format version 1"),
        ("p.json", '{"projects": []}', "a program, not a plan"),
        ("p.yaml", "activites: []", "did you mean 'activities'?"),
        ("p.yaml", "- {project: A, activity: B, start: 1, finsh: 2}", "did you mean 'finish'?"),
        ("p.yaml", "\n- {project: A, activity: B}", "line 2: entry number 1: 'start' is missing"),
        ("p.yaml", "", "expected a list of placements"),
        ("p.sol", "0 0 0 0\n0 1 0", "line 2: expected a line with project, job, mode and start"),
        ("p.sol", "0 0 0 x", "found 'x'"),
        ("p.mm", "0", "cannot read a plan from"),
    ],
)
def test_a_bad_plan_is_refused(program, put, refusal, name, text, cause):
    assert cause in refusal(put(name, text), lambda path: read_plan(path, program))
