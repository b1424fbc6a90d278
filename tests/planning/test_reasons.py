"""Why a program is infeasible, and which resource to add."""

import pytest

import bidplan
from bidplan.driver.clock import Clock
from bidplan.planning.clash import find_clash
from bidplan.planning.rules import Rules
from bidplan.protocol.index import Index
from tests.support.brute_force import BruteForce
from tests.support.programs import activity, crowded, one_project
from tests.support.random_programs import random_program


def has_plan(program, horizon=None):
    return any(BruteForce(program, horizon).plans())


def test_a_clash_is_found_among_many_harmless_rules():
    data = crowded(6, 25).model_dump(exclude_defaults=True)
    lifts = [activity(name, 4, crane=1) for name in ("Keel", "Mast", "Boom")]
    hull = {"name": "Hull", "release": 2, "deadline": 13, "activities": lifts}
    data["projects"] = [*data["projects"], hull]
    data["resources"] = [*data["resources"], {"name": "crane", "capacity": 1}]
    data["calendar"] = {"start": "2027-03-01"}
    result = bidplan.solve(bidplan.Program.model_validate(data), 200, bus="inline")
    assert (result.status, result.notes) == ("infeasible", ())
    assert result.clash == (
        "project 'Hull' is released at 2 (2027-03-03)",
        "project 'Hull' has its deadline at 13 (the end of 2027-03-17)",
        "'crane' has a capacity of 1, for 'Hull/Keel', 'Hull/Mast', 'Hull/Boom'",
    )


@pytest.mark.parametrize("seed", [s for s in range(90) if not has_plan(random_program(s))])
def test_a_clash_has_no_plan_and_needs_each_of_its_rules(seed):
    class Watched(Rules):
        def described(self, rule, activities):
            named.append(rule)
            involved[:] = activities
            return super().described(rule, activities)

    named, involved, index = [], [], Index(random_program(seed))
    rules = Watched(index, {}, 0)
    assert find_clash(rules, len(index.activities), Clock(200)).least
    assert not has_plan(rules.program(involved, named), 14)
    for dropped in named:
        assert has_plan(rules.program(involved, [r for r in named if r != dropped]), 14)


def test_without_time_the_clash_is_still_true_and_not_called_least():
    index = Index(one_project(activity("a", 4), activity("b", 1), deadline=3))
    clash = find_clash(Rules(index, {}, 0), 2, Clock(0))
    assert clash == (("the program has its deadline at 3",), False)


def test_the_command_lists_the_clash(command, tmp_path):
    program = one_project(activity("a", 4), activity("b", 4) | {"after": "a"}, deadline=7)
    bidplan.write(program, tmp_path / "p.yaml")
    code, out, _ = command("solve", tmp_path / "p.yaml", "--bus", "inline")
    assert code == 3
    assert "- the program has its deadline at 7\n  - the FS link from 'P/a' to 'P/b'\n" in out


def test_advice_is_what_solving_again_saves():
    resources = [
        {"name": "van", "capacity": 4},
        {"name": "crane", "capacity": 1},
        {"name": "crew", "capacity": 3},
    ]
    work = [activity(f"lift{k}", 4, crane=1, van=1) for k in range(3)]
    work += [activity(f"dig{k}", 3, crew=3) for k in range(2)]
    result = bidplan.solve(one_project(*work, resources=resources), 200, bus="inline", advise=True)
    assert (result.status, result.objective) == ("optimal", 12)
    found = [(each.resource, each.units, each.saving, each.proven_saving) for each in result.advice]
    assert found[0] == ("crane", 1, 4, 4)
    assert sorted(found[1:]) == [("crew", 1, 0, 0), ("crew", 3, 0, 0), ("van", 1, 0, 0)]
    assert result.prices


def test_advice_covers_budgets():
    modes = [{"duration": 5}, {"duration": 2, "demands": {"money": 11}}]
    budget = {"name": "money", "kind": "nonrenewable", "capacity": 10}
    program = one_project({"name": "a", "modes": modes}, resources=[budget])
    (advice,) = bidplan.solve(program, 200, bus="inline", advise=True).advice
    assert (advice.resource, advice.units, advice.total, advice.saving) == ("money", 1, True, 3)
