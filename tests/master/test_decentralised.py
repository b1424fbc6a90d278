"""The decentralised strategy, and what its messages give away."""

import json
import pickle

import pytest

import bidplan
from bidplan.master.prices import RULES
from bidplan.master.trials import Trial, complete
from tests.support.programs import activity, crowded
from tests.support.rig import Rig

# Figures of the projects' own, which no sum or coincidence produces.
OWN_CAPACITY, OWN_DEMAND, SECRET_RELEASE = 987_001, 493_007, 7_919


def secretive():
    """Each project has a late, free milestone; only its completion follows it, 3 periods on."""

    def project(p):
        work = {"duration": 2 + p, "demands": {"dock": 1, "secret press": OWN_DEMAND}}
        activities = [
            {"name": "secret first", **work},
            {"name": "secret second", **work},
            {"name": "secret mark", "duration": 0, "release": SECRET_RELEASE},
            {"name": "secret last", "duration": 3, "after": "secret mark"},
        ]
        for each in activities[:2]:
            each |= {"deadline": 40, "cost": {"per_period": 1 + p}}
        own = [{"name": "secret press", "capacity": OWN_CAPACITY}]
        terms = {"due": 0, "penalty_per_period": 1, "deadline": SECRET_RELEASE + 3}
        return {"name": f"secret {p}", "resources": own, "activities": activities} | terms

    link = {"from": "secret 2/secret first", "to": "secret 0/secret second"}
    dock = [{"name": "dock", "capacity": 2}]
    return bidplan.Program.model_validate(
        {"resources": dock, "projects": map(project, range(3)), "links": [link]}
    )


def leaves(value, path=()):
    if isinstance(value, dict):
        for key, member in value.items():
            yield from leaves(member, (*path, key))
    elif isinstance(value, list):
        for member in value:
            yield from leaves(member, path)
    elif value is not None:
        yield path, value


def traced(strategy, tmp_path):
    path = tmp_path / f"{strategy}.jsonl"
    result = bidplan.solve(
        secretive(), 200, strategy=strategy, bus="inline", rounds=25, best=2, trace=path
    )
    messages = [json.loads(line) for line in path.read_text().splitlines()]
    assert result.run.messages == sum(each["type"] in ("request", "reply") for each in messages)
    return messages


def leaks(messages):
    secrets = (OWN_CAPACITY, OWN_DEMAND, SECRET_RELEASE)
    return {
        path
        for path, value in leaves(messages)
        if value in secrets or (isinstance(value, str) and "secret" in value)
    }


def test_no_message_holds_a_projects_private_data(tmp_path):
    messages = traced("decentralised", tmp_path)
    kinds = {each["task"]["kind"] for each in messages if each["type"] == "request"}
    assert kinds == {"prices", "quotas", "solo", "lists"}
    assert leaks(messages) == set()
    proposals = [each for message in messages for each in message.get("proposals", ())]
    shown = {"project", "cost", "completion", "first", "load", "spend", "ports", "schedule"}
    assert {key for each in proposals for key in each} == shown
    assert all(isinstance(each["schedule"], int) and len(each["ports"]) <= 1 for each in proposals)


def test_the_same_search_for_secrets_finds_them_under_auto(tmp_path):
    assert leaks(traced("auto", tmp_path))


def test_neither_the_master_nor_another_actor_is_built_with_private_data():
    rig = Rig(secretive(), strategy="decentralised", actors="per-project")
    marks = [figure.to_bytes(8, "little") for figure in (OWN_CAPACITY, OWN_DEMAND)]
    assert not any(mark in pickle.dumps(rig.master) for mark in marks)
    for actor, hosted in zip(rig.actors, rig.master.roster.homes.values(), strict=True):
        assert all(mark in pickle.dumps(actor) for mark in marks)
        assert ([data.number for data in actor.assignment.projects], actor.assignment.whole) == (
            hosted,
            None,
        )


def test_it_improves_a_large_program_and_forgets_no_schedule_that_it_needs():
    result = bidplan.solve(crowded(), 200, strategy="decentralised", bus="inline", rounds=24)
    first = next(step.objective for step in result.history if step.objective is not None)
    assert (result.status, result.notes) == ("feasible", ())
    assert 0 < result.bound < result.objective < first


@pytest.mark.parametrize("prices", RULES)
def test_every_rule_but_zero_puts_a_price_on_a_scarce_resource(prices):
    program = crowded(4, 8).model_dump()
    program["objective"] = "cost"
    for resource in program["resources"]:
        resource["expediting"] = {"limit": 6, "cost": 1}
    for project in program["projects"]:
        project |= {"due": 0, "penalty_per_period": 20}
    rig = Rig(bidplan.Program.model_validate(program), prices=prices)
    rig.search("priority rules")
    rig.prices(k=3)
    first = rig.master.auction.post(rig.ledger).renewable
    for _ in range(3):
        rig.prices()
    assert first.any() == (prices != "zero")
    revised = (rig.master.auction.post(rig.ledger).renewable != first).any()
    assert revised == (prices != "zero" and not prices.endswith("once"))


def test_projects_tied_by_maximum_lags_push_each_other_into_a_plan():
    """Whichever goes first starts its linked activity too early for the other to follow."""

    def project(name):
        work = [
            activity(job, 5, own=1) | {"cost": {"per_period": rate}}
            for job, rate in (("a", 9), ("b", 1))
        ]
        return {"name": name, "resources": [{"name": "own", "capacity": 1}], "activities": work}

    links = [{"from": "P/a", "to": "Q/b", "type": "SS", "lag": 0, "max_lag": 0}]
    late = project("Q")
    late["activities"][0]["deadline"] = 5
    rig = Rig(
        bidplan.Program.model_validate({"projects": [project("P"), late], "links": links}),
        strategy="decentralised",
    )
    complete(rig.round, [Trial([None, None], [0, 1], None)], "test", 0.01)
    assert rig.money(rig.ledger.cost) == 50
