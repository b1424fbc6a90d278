"""The rules of the problem, on cases whose best makespan can be worked out on paper."""

import pickle
from decimal import Decimal

import pytest

from bidplan.protocol.arrays import ints
from bidplan.workflow import annealing, exact
from bidplan.workflow.decoder import Decoder, greedy
from bidplan.workflow.model import Scenario
from bidplan.workflow.problem import encode
from tests.workflow.cases import crowded, data, lure, solved, task, user


def optimum(given):
    result = solved(given, "exact")
    assert result.status == "optimal"
    assert result.bound == result.makespan
    return result


def make_and_use(maker, taker, size, first=2):
    tasks = [task("make", "a", first, produces=["x"]), task("use", taker["name"], 3, needs=["x"])]
    return data([maker, taker] if maker != taker else [maker], {"x": size}, tasks)


@pytest.mark.parametrize(("uplink", "downlink"), [(3, 50), (50, 3), (2.5, 2.5)])
def test_the_slower_link_sets_the_pace(uplink, downlink):
    given = make_and_use(user("a", uplink=uplink), user("b", downlink=downlink), 10)
    assert optimum(given).makespan == 2 + 4 + 3


def test_the_maker_needs_no_transfer():
    result = optimum(make_and_use(user("a", 0, 0), user("a", 0, 0), 10))
    assert (result.makespan, result.transfers) == (5, ())


def test_a_transfer_waits_for_a_whole_period():
    result = optimum(make_and_use(user("a"), user("b"), 2, first=1.25))
    assert result.assignments[0].finish == Decimal("1.25")
    assert result.makespan == 2 + 2 + 3


def test_huge_figures_stay_exact():
    given = make_and_use(user("a", uplink=10**9), user("b", downlink=10**9), 10**14 + 1, 10**8)
    assert optimum(given).makespan == 10**8 + 10**5 + 1 + 3


def test_an_artifact_goes_to_a_user_once():
    given = make_and_use(user("a"), user("b"), 10)
    given["workflows"][0]["tasks"].append(task("again", "b", 1, needs=["x"]))
    result = optimum(given)
    assert (result.makespan, len(result.transfers)) == (2 + 10 + 3 + 1, 1)


def test_the_later_producer_supplies_if_its_link_is_faster():
    given = make_and_use(user("a"), user("b", downlink=10), 10)
    given["users"].append(user("c", uplink=10))
    given["workflows"][0]["tasks"].append(task("remake", "c", 5, produces=["x"]))
    result = optimum(given)
    assert (result.makespan, result.transfers[0].sender) == (5 + 1 + 3, "c")


def test_a_receiver_does_not_pass_an_artifact_on():
    users = [user("a"), user("b", 9, 9), user("c", 9, 9)]
    tasks = [task("make", "a", 1, produces=["x"]), *(task(u, u, 1, needs=["x"]) for u in "bc")]
    assert optimum(data(users, {"x": 9}, tasks)).makespan == 1 + 9 + 9 + 1


def test_a_rate_drops_to_let_an_urgent_transfer_through():
    users = [user("a", uplink=3), user("b", downlink=3), user("c", downlink=2)]
    tasks = [
        task("bulk", "a", 1, produces=["x"]),
        task("urgent", "a", 2, produces=["y"], after=["bulk"]),
        task("store", "b", 1, needs=["x"]),
        task("act", "c", 4, needs=["y"]),
    ]
    result = optimum(data(users, {"x": 17, "y": 4}, tasks))
    assert result.makespan == 9
    rates = [(rate.start, rate.finish, rate.rate) for rate in result.transfers[0].rates]
    assert rates == [(1, 3, 3), (3, 5, 1), (5, 8, 3)]


def test_instant_tasks_cannot_supply_each_other():
    tasks = [
        task("one", "a", 0, needs=["x"], produces=["y"]),
        task("other", "a", 0, needs=["y"], produces=["x"]),
        task("source", "b", 4, produces=["x"]),
        task("last", "a", 1, after=["other"]),
    ]
    assert optimum(data([user("a"), user("b")], {"x": 1, "y": 1}, tasks)).makespan == 4 + 1 + 1


def test_a_link_without_bandwidth_can_rule_out_every_plan():
    result = solved(make_and_use(user("a", uplink=0), user("b"), 1))
    assert (result.status, result.makespan, result.bound) == ("infeasible", None, None)


@pytest.mark.parametrize("method", "ABC")
def test_a_decomposition_claims_nothing_from_its_last_step(method):
    result = solved(lure(1), method)
    assert (result.status, result.makespan, result.bound) == ("feasible", 30, 11)
    assert solved(lure(0), method).status == "unknown"
    assert solved(lure(0)).makespan == 11


def test_a_may_reorder_tasks_for_bandwidth_and_c_may_not():
    tasks = [
        task("make", "a", 1, produces=["x"]),
        task("use", "b", 1, needs=["x"]),
        task("follow", "c", 8, after=["use"]),
        task("other", "b", 10),
    ]
    given = data([user(name) for name in "abc"], {"x": 10}, tasks)
    assert {m: solved(given, m).makespan for m in "ABC"} == {"A": 20, "B": 22, "C": 22}


def test_annealing_improves_on_the_first_plan():
    problem = encode(Scenario.model_validate(crowded(3, tasks=14, users=4, artifacts=12)))
    decoder, first = Decoder(problem), greedy(problem)
    makespan = decoder.schedule(*first).outline.makespan
    choice, shortest = ints(first), makespan
    for seed in range(200):  # each slice makes some moves, however busy the machine is
        run = annealing.anneal(annealing.Slice(problem, choice, makespan, 0, 1, 1e-9, seed))
        choice, shortest = run.current, min(shortest, run.makespan)
    assert decoder.schedule(*run.best.tolist()).outline.makespan == run.makespan
    assert shortest < makespan


def test_a_model_too_large_to_build_still_gives_a_plan(monkeypatch):
    monkeypatch.setattr(exact, "_MOST_PAIRS", 0)
    result = solved(crowded(3, tasks=14, users=4, artifacts=12), "exact")
    assert result.status == "feasible"
    assert "too large" in result.notes[0]


def test_a_slice_of_annealing_survives_the_trip_to_a_worker():
    problem = encode(Scenario.model_validate(crowded(3)))
    job = annealing.Slice(problem, ints(greedy(problem)), 10, 0, 1, 1e-9, 7)
    function, sent = pickle.loads(pickle.dumps((annealing.anneal, job)))
    assert function(sent).current.tolist() == annealing.anneal(job).current.tolist()
