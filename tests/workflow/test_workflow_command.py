import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.workflow.cases import crowded, data, lure, task, user

EXAMPLE = Path(__file__).parents[2] / "examples" / "workflow_flood.yaml"


@pytest.fixture
def saved(tmp_path):
    def save(given, name="given.json"):
        (tmp_path / name).write_text(json.dumps(given, indent=1))
        return tmp_path / name

    return save


def test_the_example_is_solved_written_and_checked(command, tmp_path, saved):
    out = tmp_path / "plan.json"
    code, printed, _ = command("workflow", EXAMPLE, "--json", "--out", out)
    result = json.loads(printed)
    assert (code, result) == (0, json.loads(out.read_text()))
    figures = [result[key] for key in ("format_version", "status", "makespan", "bound")]
    assert figures == [1, "optimal", 62, 62]
    assert command("workflow", EXAMPLE, "--check", out)[0] == 0
    result["transfers"].pop(0)
    code, printed, _ = command("workflow", EXAMPLE, "--check", saved(result))
    assert code == 1
    assert "never gets it" in printed


def test_the_report_has_a_lane_for_each_user_and_escapes_names(command, tmp_path, saved):
    users = [user("a"), user("<script>b"), user("idle")]
    tasks = [task("make", "a", 2, produces=["x"]), task("use", "<script>b", 4, needs=["x"])]
    page = tmp_path / "page.html"
    code, printed, _ = command("workflow", saved(data(users, {"x": 4}, tasks)), "--report", page)
    assert code == 0
    assert "makespan 10" in printed
    html = page.read_text()
    assert html.count('class="lane"') == 3
    assert "<script>" not in html
    assert 'left:20.0%;width:40.0%;height:100.0%" title="2 to 6: x from a at 1"' in html
    assert 'class="task" style="left:60.0%;width:40.0%' in html


def test_exit_codes_tell_no_plan_from_a_proof_of_none(command, tmp_path, saved):
    tasks = [task("make", "a", 2, produces=["x"]), task("use", "b", 4, needs=["x"])]
    path = saved(data([user("a", uplink=0), user("b")], {"x": 4}, tasks))
    assert command("workflow", path, "--report", tmp_path / "page.html")[0] == 3
    assert "Infeasible" in (tmp_path / "page.html").read_text()
    assert command("workflow", saved(lure(0)), "--method", "a")[0] == 4


def test_after_prefers_the_own_workflow_and_reaches_others(command, saved):
    given = data([user("a"), user("b"), user("c")], {}, [task("t", "a", 9), task("far", "c", 3)])
    own = [task("t", "b", 1), task("last", "b", 7, after=["t", "far"])]
    given["workflows"].append({"name": "v", "tasks": own})
    assert json.loads(command("workflow", saved(given), "--json")[1])["makespan"] == 10


ONE = task("one", "a", 1)


@pytest.mark.parametrize(
    ("tasks", "expected"),
    [
        ([task("t", "aa", 1)], "'t', roles: no user can do this task: nobody has the role 'aa'"),
        ([task("t", "a", {"b": 1})], "no user with its role has a duration; add 'a'"),
        ([task("t", "a", {"a": 1, "z": 1})], "duration, z: there is no user 'z'"),
        ([ONE | {"needs": ["x"]}], "'one', needs: no task produces the artifact 'x'"),
        ([ONE | {"produces": ["xx"]}], "there is no artifact 'xx'; the nearest name is 'x'"),
        ([ONE | {"after": ["two"]}], "there is no task 'two'"),
        ([ONE | {"need": ["x"]}], "need: unknown key; did you mean 'needs'?"),
        ([ONE, ONE], "an earlier entry has this name"),
        ([task("t", "a", -1)], "duration: expected at least 0"),
        ([task("t", "a", True)], "duration: expected a number"),
        ([task("t", "a", 1 / 3)], "at most 6 decimals"),
        ([task("t", "a", 10**14)], "use a longer period"),
        ([], "tasks: expected at least one entry"),
        (
            [ONE | {"needs": ["x"]}, task("two", "b", 1, after=["one"], produces=["x"])],
            "can never start: 'one' needs 'x' from 'two', 'two' is after 'one'",
        ),
    ],
)
def test_bad_input_is_named_with_its_place(command, saved, tasks, expected):
    path = saved(data([user("a"), user("b")], {"x": 1}, tasks))
    code, printed, error = command("workflow", path, "--json")
    assert (code, printed) == (2, "")
    assert error.startswith(f"error: {path}")
    assert expected in error


def test_bad_usage_is_refused_before_the_search(command, saved):
    given = data([user("a")], {}, [ONE])
    path = saved(given)
    for arguments, expected in [
        ((path, "--out", path), "would overwrite"),
        ((path, "--out", path.with_suffix(".csv")), "ends in .json"),
        ((path, "--time-limit", 0), "--time-limit must be greater than 0"),
        ((path, "--bus", "inline", "--address", "auto"), "needs the Ray bus"),
        ((saved(given | {"format_version": 2}, "later.json"),), "format version 1, not '2'"),
        ((saved([], "list.json"),), "expected a map"),
        ((saved(given, "given.txt"),), "the suffix must be"),
    ]:
        code, _, error = command("workflow", *arguments)
        assert code == 2
        assert expected in error


def test_an_interrupt_writes_the_best_plan(command, saved, tmp_path):
    path, out = saved(crowded(3, tasks=120, users=8, artifacts=150)), tmp_path / "plan.json"
    words = [sys.executable, "-m", "bidplan", "workflow", path, "--out", out, "--time-limit", "600"]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        next(line for line in process.stderr if b"the first plan" in line)
        process.send_signal(signal.SIGTERM)
        process.communicate()
    assert process.returncode == 143
    assert command("workflow", path, "--check", out)[0] == 0


def test_other_commands_do_not_load_the_workflow_package():
    probe = "import sys, bidplan.cli; sys.exit('bidplan.workflow' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", probe], check=False).returncode == 0
