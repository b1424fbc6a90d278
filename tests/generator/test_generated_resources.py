from collections import Counter
from itertools import pairwise
from statistics import mean

import pytest

import bidplan
from bidplan import InputError
from bidplan.protocol.evaluator import start_cost
from tests.support.networks import earliest_plan


def real(*projects):
    return [activity for project in projects for activity in project.activities[1:-1]]


def demands(activity, name):
    return [mode.demands.get(name, 0) for mode in activity.modes]


def test_the_resource_factor_and_the_requests_of_each_mode(made):
    keys = "count = 4, factor = 0.4, requests = [1, 2], demand = [3, 7]"
    program, measures = made(f"project.modes = [1, 4]\nprogram.renewable = {{ {keys} }}")
    activities = real(*program.projects)
    factor = mean(mean(len(mode.demands) / 4 for mode in one.modes) for one in activities)
    assert factor == pytest.approx(0.4, abs=0.01)
    assert measures.program.renewable_factor.reached == pytest.approx(factor)
    modes = [mode for activity in activities for mode in activity.modes]
    assert {len(mode.demands) for mode in modes} == {1, 2}
    assert {units for mode in modes for units in mode.demands.values()} == {3, 4, 5, 6, 7}


def test_a_factor_that_the_requests_rule_out_is_a_clash(made):
    with pytest.raises(InputError, match=r"project 2, renewable: factor = 1 .* \[0, 1\].* 0\.25"):
        made("[project.2.renewable]\ncount = 4\nrequests = [0, 1]")


@pytest.mark.parametrize("constant", [0, 1])
def test_a_longer_mode_never_demands_more(constant, made):
    keys = f"count = 1, constant_demand = {constant}"
    activities = real(
        *made(f"project.modes = 3\nproject.renewable = {{ {keys} }}").program.projects
    )
    for first, second in (pair for activity in activities for pair in pairwise(activity.modes)):
        assert first.duration <= second.duration
        assert first.duration == second.duration or first.demands["R1"] >= second.demands["R1"]
    assert all(len(set(demands(activity, "R1"))) == 1 for activity in activities) == bool(constant)


def test_capacities_lie_between_the_least_and_the_peak_by_their_strength(made):
    keys = "count = 1, strength = 0.25, expediting_strength = 0.5"
    text = "project.lag_fraction = 0.2\nprogram.restrictiveness = 0.3\n"
    program, measures = made(f"{text}program.renewable = {{ {keys} }}")
    use = Counter()
    activities = [activity for project in program.projects for activity in project.activities]
    for activity, placed in zip(activities, earliest_plan(program), strict=True):
        for period in range(activity.modes[0].duration):
            use[placed["start"] + period] += demands(activity, "R1")[0]
    least = max(demands(activity, "R1")[0] for activity in activities)
    span, (resource,) = max(use.values()) - least, program.resources
    assert resource.capacity == least + int(0.25 * span + 0.5)
    assert resource.expediting.limit == int(0.5 * span + 0.5)
    assert measures.program.resources[0].strength.reached == (resource.capacity - least) / span


@pytest.mark.parametrize(("strength", "end"), [(0, min), (1, max)])
def test_a_budget_runs_from_the_thriftiest_modes_to_the_dearest(strength, end, made):
    text = f"project.modes = 3\nproject.nonrenewable = {{ count = 2, strength = {strength} }}"
    for project in made(text).program.projects:
        for resource in project.resources:
            assert resource.capacity == sum(end(demands(a, resource.name)) for a in real(project))


def test_dates_run_from_the_critical_path_to_the_horizon(made):
    program = made("project.release = 7\nproject.modes = 2\nproject.2.due_factor = 1").program
    verdict = bidplan.check(program, {"activities": earliest_plan(program)})
    longest = [sum(a.modes[-1].duration for a in p.activities) for p in program.projects]
    assert program.deadline == 7 + sum(longest)
    assert program.due == verdict.makespan
    assert program.projects[0].due == verdict.projects[0].finish
    assert program.projects[1].due == 7 + longest[1]


@pytest.mark.parametrize(("rising", "falling", "sign"), [(1, 0, 1), (0, 1, -1), (0, 0, 0)])
def test_costs_rise_fall_or_stay_from_the_earliest_start(rising, falling, sign, made):
    program = made(f"[project]\nrising_costs = {rising}\nfalling_costs = {falling}").program
    starts = {(one["project"], one["activity"]): one["start"] for one in earliest_plan(program)}
    for project in program.projects:
        assert 500 <= project.penalty <= 750 and 400 <= project.penalty_per_period <= 500
        for activity in real(project):
            start = starts[project.name, activity.name]
            first, later = (start_cost(activity.modes[0], start + wait) for wait in (0, 1))
            assert 50 <= first <= 100
            assert 50 <= sign * (later - first) <= 100 if sign else later == first


def test_each_part_of_the_cost_can_be_left_out(made):
    text = "program.renewable = { count = 1, strength = 0, expediting_strength = 1 }\n"
    text += "project.due_factor = 0\n[include]\n"
    program = made(f"{text}penalties = false\nmode_costs = false\nexpediting_costs = false").program
    verdict = bidplan.check(program, {"activities": earliest_plan(program)})
    assert verdict.expediting and verdict.objective == 0
    assert not any(terms.penalty for terms in (program, *program.projects))
