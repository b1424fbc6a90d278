import copy

import pytest

from bidplan.workflow.checker import check
from bidplan.workflow.model import Scenario
from bidplan.workflow.plan import Plan
from tests.workflow.cases import data, task, user

SCENARIO = data(
    [user("a", uplink=3), user("b", downlink=2), user("c", downlink=9)],
    {"x": 4},
    [
        task("make", "a", 2, produces=["x"]),
        task("use", "b", 1, needs=["x"]),
        task("copy", "c", 1, needs=["x"]),
        task("file", "c", 2, after=["use"]),
    ],
)


def assignment(name, who, start, finish):
    return {"workflow": "w", "task": name, "user": who, "start": start, "finish": finish}


def rates(*parts):
    return [dict(zip(("start", "finish", "rate"), part, strict=True)) for part in parts]


def transfer(receiver, *parts):
    ends = {"start": parts[0][0], "finish": parts[-1][1]}
    return {"artifact": "x", "sender": "a", "receiver": receiver, **ends, "rates": rates(*parts)}


PLAN = {
    "makespan": 8,
    "assignments": [
        assignment("make", "a", 0, 2),
        assignment("use", "b", 4, 5),
        assignment("copy", "c", 5, 6),
        assignment("file", "c", 6, 8),
    ],
    "transfers": [transfer("b", (2, 4, 2)), transfer("c", (2, 4, 1), (4, 5, 2))],
}


def messages(plan, scenario=SCENARIO):
    verdict = check(Scenario.model_validate(scenario), Plan.model_validate(plan))
    assert verdict.feasible == (not verdict.violations)
    return "\n".join(violation.message for violation in verdict.violations)


def test_a_right_plan_passes():
    assert messages(PLAN) == ""


@pytest.mark.parametrize(
    ("part", "position", "change", "expected"),
    [
        ("assignments", 1, {"task": "copy"}, "task 'use' of 'w' has 0 assignments"),
        ("assignments", 1, {"task": "other"}, "there is no task 'other'"),
        ("assignments", 1, {"user": "z"}, "there is no user 'z'"),
        ("assignments", 3, {"user": "a"}, "'a' cannot do task 'file'"),
        ("assignments", 3, {"finish": 7}, "lasts 1, but takes 'c' 2"),
        ("assignments", 0, {"start": -1, "finish": 1}, "starts before 0"),
        ("assignments", 3, {"start": 3, "finish": 5}, "before task 'use' of 'w' ends at 5"),
        ("assignments", 3, {"start": 5, "finish": 7}, "'c' does task 'copy' of 'w' and task"),
        ("assignments", 3, {"start": 7, "finish": 9}, "the makespan is 9, not 8"),
        ("assignments", 1, {"start": 3.5, "finish": 4.5}, "'b' has it only at 4"),
        ("assignments", 0, {"start": 0.5, "finish": 2.5}, "before the artifact is made at 2.5"),
        ("transfers", 1, {"artifact": "y"}, "there is no artifact 'y'"),
        ("transfers", 1, {"receiver": "b"}, "repeats a delivery"),
        ("transfers", 1, {"receiver": "a"}, "'c' never gets it"),
        ("transfers", 1, {"sender": "b"}, "a user who does not produce it"),
        ("transfers", 1, {"finish": 4}, "has a rate outside its periods"),
        ("transfers", 1, {"rates": rates((2, 5, 1.3333))}, "carries 3.9999, but the size is 4"),
        ("transfers", 1, {"rates": rates((2, 4, 2))}, "uplink of 'a' carries 4 from 2 to 4"),
        ("transfers", 1, {"rates": rates((2, 3, -1), (4, 5, 5))}, "has a negative rate"),
        ("transfers", 0, {"rates": rates((2, 3, 3), (3, 4, 1))}, "downlink of 'b' carries 3"),
    ],
)
def test_each_broken_rule_is_named(part, position, change, expected):
    plan = copy.deepcopy(PLAN)
    plan[part][position] |= change
    assert expected in messages(plan)


def test_instant_tasks_may_not_supply_each_other():
    tasks = [
        task("one", "a", 0, needs=["x"], produces=["y"]),
        task("other", "a", 0, needs=["y"], produces=["x"]),
        task("source", "a", 4, produces=["x"]),
    ]
    scenario = data([user("a")], {"x": 1, "y": 1}, tasks)

    def at(time):
        instant = [assignment(name, "a", time, time) for name in ("one", "other")]
        return {"assignments": [*instant, assignment("source", "a", 0, 4)]}

    assert "wait for one another" in messages(at(0), scenario)
    assert messages(at(4), scenario) == ""
