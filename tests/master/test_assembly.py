"""Combining proposals into a plan."""

import numpy as np
import pytest

import bidplan
from bidplan.protocol.messages import Schedule
from tests.support.programs import activity
from tests.support.rig import Rig


@pytest.mark.parametrize(("overtime", "cost", "starts"), [(1, 2, [0, 0]), (9, 6, [2, 0])])
def test_the_master_buys_expediting_only_where_it_pays(overtime, cost, starts):
    crew = {"name": "crew", "capacity": 1, "expediting": {"limit": 1, "cost": overtime}}
    projects = [
        {
            "name": name,
            "due": 2,
            "penalty_per_period": rate,
            "activities": [activity("a", 2, crew=1)],
        }
        for name, rate in (("A", 3), ("B", 5))
    ]
    rig = Rig(bidplan.Program.model_validate({"resources": [crew], "projects": projects}))
    offers = [
        rig.actors[0].proposal(p, Schedule(np.array([start]), np.array([0])))
        for p in (0, 1)
        for start in (3, 2, 1, 0)
    ]
    rig.ledger.pool.add(offers)
    rig.ledger.offer(rig.ledger.pool.choose(None, offers, np.random.default_rng(0)), "test")
    assert rig.money(rig.ledger.cost) == cost
    assert rig.ledger.plan.schedule().start.tolist() == starts
