"""Small programs that trip schedulers, and the reasons given for infeasible ones."""

import pytest

import bidplan
from tests.support.programs import activity, crowded, one_project

CRANE = {"name": "crane", "capacity": 1}


def solve(program, **settings):
    return bidplan.solve(program, bus="inline", **settings)


def starts(result):
    assert result.status == "optimal"
    return {placement.activity: placement.start for placement in result.activities}


def test_a_milestone_holds_no_renewable_resource():
    assert starts(solve(one_project(activity("m", 0, crane=2), resources=[CRANE]))) == {"m": 0}


def test_a_milestone_does_not_wait_for_a_full_resource():
    milestone = activity("m", 0, crane=1) | {"release": 3}
    program = one_project(activity("long", 10, crane=1), milestone, resources=[CRANE])
    assert starts(solve(program)) == {"long": 0, "m": 3}


def test_what_nothing_holds_back_starts_early():
    """Also when the plan is CP-SAT's, which leaves a costless activity anywhere in its window."""
    lifts = [activity(f"lift{k}", 2 + k % 3, crane=2 + k % 2) for k in range(7)]
    idle = [activity(f"idle{k}", k) for k in range(3)]
    result = solve(one_project(*lifts, *idle, resources=[{"name": "crane", "capacity": 5}]))
    assert [starts(result)[each["name"]] for each in idle] == [0, 0, 0]


@pytest.mark.parametrize("projects", [[], [{"name": "idle"}]])
def test_a_program_without_activities_is_solved(projects):
    result = solve(bidplan.Program.model_validate({"projects": projects, "due": 2, "bonus": 1.5}))
    assert (result.status, result.objective, result.bound) == ("optimal", -1.5, -1.5)


def test_a_project_without_activities_completes_at_its_release():
    idle = {"name": "idle", "release": 4, "due": 1, "penalty_per_period": 2}
    busy = {"name": "busy", "activities": [activity("a", 3) | {"cost": 1}]}
    result = solve(bidplan.Program.model_validate({"projects": [idle, busy]}))
    assert (result.status, result.objective, result.makespan) == ("optimal", 7, 3)


def test_capacity_by_period_and_its_last_value_continue():
    resource = {"name": "crew", "capacity": [2, 2, 1, 2]}
    program = one_project(activity("a", 2, crew=2) | {"release": 1}, resources=[resource])
    assert starts(solve(program)) == {"a": 3}


def test_projects_whose_cheapest_proposals_collide_get_a_plan():
    projects = [{"name": p, "activities": [activity("lift", 3, crane=1)]} for p in "AB"]
    data = {"objective": "delay", "resources": [CRANE], "projects": projects}
    result = solve(bidplan.Program.model_validate(data))
    assert (result.status, result.objective) == ("optimal", 3)


def test_waiting_pays_when_the_cost_falls():
    falling = [{"base": 50, "per_period": -2}, {"from": 20, "base": 10}]
    program = one_project(
        activity("buy", 1) | {"cost": falling}, objective="cost", due=0, penalty_per_period=1
    )
    assert starts(solve(program)) == {"buy": 20}


def test_a_cost_that_falls_for_ever_gets_a_plan_but_no_proof():
    program = one_project(activity("a", 1) | {"cost": {"per_period": -1}}, objective="cost")
    result = solve(program)
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)
    assert "'P/a' falls without end" in result.notes[0]


def test_decimal_costs_add_up_exactly():
    program = one_project(
        *(activity(f"a{k}", 1) | {"cost": 0.1} for k in range(3)), objective="cost"
    )
    assert (solve(program).objective, solve(program).bound) == (0.3, 0.3)


def test_costs_past_exact_arithmetic_are_refused():
    cheap, dear = activity("a", 1) | {"cost": 0.000001}, activity("b", 1) | {"cost": 10**14}
    with pytest.raises(bidplan.InputError, match="larger unit of money"):
        solve(one_project(cheap, dear, objective="cost"))


def test_a_stop_with_an_open_gap_is_never_optimal():
    result = solve(crowded(), rounds=3)
    assert (result.status, result.run.stopped_by) == ("feasible", "rounds")
    assert result.bound < result.objective


OVERTIME = {"name": "crew", "capacity": 3, "expediting": {"limit": 1}}
BUDGET = {"name": "money", "kind": "nonrenewable", "capacity": 10}
INFEASIBLE = {
    "oversized": (
        one_project(activity("a", 1, crew=5), resources=[OVERTIME]),
        ["'P/a'", "5 of 'crew'", "at most 4"],
    ),
    "cycle": (
        one_project(
            activity("a", 1),
            activity("b", 1),
            links=[{"from": "a", "to": "b", "lag": 5}, {"from": "a", "to": "b", "max_lag": 3}],
        ),
        ["cycle", "by 2 periods", "'P/a' to 'P/b' (minimum lag 5)", "(maximum lag 3)"],
    ),
    "budget": (
        one_project(activity("a", 1, money=6), activity("b", 1, money=7), resources=[BUDGET]),
        ["'money'", "3 short"],
    ),
    "deadline": (
        one_project(activity("a", 4), activity("b", 4) | {"after": "a"}, deadline=7),
        ["'P/b' cannot finish before 8", "deadline is 7", "link from 'P/a'"],
    ),
    "closed for good": (
        one_project(activity("a", 3, crew=1), resources=[{"name": "crew", "capacity": [1, 1, 0]}]),
        ["'P/a'", "'crew'"],
    ),
    "together": (
        one_project(
            activity("a", 2, crane=1),
            activity("b", 2, crane=1),
            links=[{"from": "a", "to": "b", "type": "SS", "max_lag": 0}],
            resources=[CRANE],
        ),
        ["SS link from 'P/a' to 'P/b'", "'crane'"],
    ),
}


@pytest.mark.parametrize("case", INFEASIBLE)
def test_an_infeasible_program_names_the_cause(case):
    program, words = INFEASIBLE[case]
    result = solve(program)
    assert (result.status, result.objective, result.bound) == ("infeasible", None, None)
    assert [word for word in words if word not in result.reason] == [], result.reason


def test_a_large_program_ends_by_a_short_time_limit_with_a_plan():
    """How closely it keeps to the limit is measured in `benchmarks/`."""
    result = bidplan.solve(program := crowded(20, 100), 2)
    assert (result.status, result.run.stopped_by, result.run.bus) == ("feasible", "time", "inline")
    assert bidplan.check(program, result).feasible
