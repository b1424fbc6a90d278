"""The Lagrangian bound."""

import pytest

import bidplan
from bidplan.protocol.messages import Request
from tests.support.programs import activity, crowded
from tests.support.rig import Rig


def queue(projects, cost=1):
    """Jobs of 2 periods on one machine: the k-th waits 2k periods."""
    terms = {"due": 2, "penalty_per_period": cost, "activities": [activity("job", 2, machine=1)]}
    listed = [{"name": f"P{p}"} | terms for p in range(projects)]
    listed[0]["penalty_per_period"] += 1  # so that the costs have no large common unit
    machine = [{"name": "machine", "capacity": 1}]
    return bidplan.Program.model_validate({"resources": machine, "projects": listed})


@pytest.mark.parametrize("cost", [1, 10**9])
def test_subgradient_prices_nearly_prove_a_queue(cost):
    rig = Rig(queue(5, cost))
    rig.search("priority rules")
    assert rig.ledger.bound == 0
    for _ in range(300):
        rig.prices()
    assert 18 * cost <= rig.money(rig.ledger.bound) <= 20 * cost == rig.money(rig.ledger.cost)


def test_a_round_that_one_actor_misses_moves_neither_bound_nor_prices():
    rig = Rig(crowded())
    rig.search("priority rules")
    for _ in range(10):
        rig.prices()
    bound, posted = rig.ledger.bound, rig.master.auction.post(rig.ledger)
    orders = rig.round.post_prices(0, 0.002)
    for _ in range(10):
        assert len(rig.round.run({0: orders[0]})) == 1
    assert rig.ledger.bound == bound
    assert rig.master.auction.post(rig.ledger) is posted

    assert rig.round.post_prices(0, 0.002).keys() == {1}  # only the missing quotes are asked for
    rig.prices()
    revised, revisions = rig.master.auction.post(rig.ledger), rig.master.auction.revisions
    assert revised is not posted
    rig.round.run(orders)  # quotes at the old prices come too late
    assert (rig.master.auction.revisions, rig.master.auction.quotes) == (revisions, {})


def test_projects_answer_prices_with_k_different_proposals():
    rig = Rig(crowded())
    proposals = [each for reply in rig.prices(k=4).values() for each in reply.proposals]
    distinct = {
        (p.project, p.schedule.start.tobytes(), p.schedule.mode.tobytes()) for p in proposals
    }
    assert sorted(key[0] for key in distinct) == sorted(list(range(6)) * 4)


def test_a_message_of_another_version_is_refused():
    task = {"kind": "solo", "projects": [0]}
    fields = {"round": 0, "task": task, "seed": 0, "seconds": 1, "clocked": True, "cutoff": 1}
    assert Request(**fields).version == 1
    with pytest.raises(ValueError, match="version"):
        Request(version=2, **fields)
