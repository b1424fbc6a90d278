"""The token game against closed forms, and the search against brute force."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest

from benchmarks.risk import brute_force, searched
from benchmarks.risk_scenarios import scenarios
from bidplan.driver.clock import Clock
from bidplan.protocol.errors import InputError
from bidplan.protocol.model import Program
from bidplan.risk import files
from bidplan.risk.bench import Bench, Settings
from bidplan.risk.choice import choose
from bidplan.risk.convert import to_net
from bidplan.risk.game import Game
from bidplan.risk.layout import Layout
from bidplan.risk.net import Net
from bidplan.risk.search import halves

EXAMPLE = Path(__file__).parents[2] / "examples" / "risk_net.yaml"


def flow(*transitions, name="w", **terms):
    return {"name": name, "start": "in", "end": "out", "transitions": transitions} | terms


def step(name="t", takes="in", gives="out", **more):
    return {"name": name, "takes": takes, "gives": gives} | more


def layout_of(*workflows, **more):
    return Layout(Net.model_validate({"workflows": workflows} | more))


def rework(chance, **more):
    outcomes = [{"chance": chance, "gives": "in"}, {"chance": 1 - chance, "gives": "out"}]
    return step(gives=[], outcomes=outcomes, **more)


def test_a_rework_loop_matches_its_closed_form(bench):
    layout = layout_of(flow(rework(0.3, duration={"beta": [1, 4, 13]}, cost=2)))
    found = choose(layout, Settings(200_000), bench)
    assert found.transitions[0].mean == pytest.approx(1 / 0.7, rel=0.005)
    assert found.makespan.mean == pytest.approx(5 / 0.7, rel=0.005)
    assert found.cost.mean == pytest.approx(2 / 0.7, rel=0.005)
    # A geometric sum of independent durations has the variance E[N] Var[D] + Var[N] E[D]^2.
    variance = (5 - 1) * (13 - 5) / 7 / 0.7 + 0.3 / 0.7**2 * 5**2
    assert Game(layout, 0).play((), 0, 0, 200_000).finish.var() == pytest.approx(
        variance, rel=0.025
    )
    fixed = choose(layout_of(flow(rework(0.3, duration=5), due=10)), Settings(200_000), bench)
    assert fixed.projects[0].on_time == pytest.approx(1 - 0.3**2, abs=0.003)


def test_workflows_queue_for_a_shared_workforce_in_order_of_arrival():
    def late(name, arrival):
        work = step(takes="here", duration=10, demands={"staff": 1})
        return flow(step("arrive", gives="here", duration=arrival), work, name=name)

    staff = {"name": "staff", "units": {"least": 1, "most": 3}, "cost": 5}
    staff["utilisation"] = {"least": 0.7, "most": 0.9, "penalty": 100}
    game = Game(layout_of(late("a", 2), late("b", 1), late("c", 0), resources=[staff]), 0)
    one, two, three = (game.play((units,), 0, 0, 1) for units in (1, 2, 3))
    assert [each.finish[0].tolist() for each in (one, two)] == [[30, 20, 10], [20, 11, 10]]
    assert [each.use[0, 0] for each in (one, two, three)] == pytest.approx([1, 0.75, 30 / 36])
    assert [each.total[0] for each in (one, two, three)] == [105, 10, 15]


def test_a_transition_fires_once_for_each_set_of_tokens():
    cut = step("cut", gives="parts", duration=2, demands={"saws": 1})
    cases = flow(cut, step(takes={"parts": 5}), start={"in": 5})
    game = Game(layout_of(cases, resources=[{"name": "saws", "units": 2}]), 0)
    assert game.play((2,), 0, 0, 1).finish[0, 0] == 6


def test_a_stock_is_sized_like_a_newsvendors(bench):
    stock = {"name": "kits", "kind": "consumable", "units": {"least": 0, "most": 10**6}, "cost": 1}
    stock["expediting"] = {"limit": 1000, "cost": 6}
    layout = layout_of(flow(rework(0.5, demands={"kits": 1})), resources=[stock])
    found = choose(layout, Settings(), bench)
    assert (found.resources[0].units, found.complete) == (3, True)  # 6 / 2**3 < 1 < 6 / 2**2
    assert found.cost.mean == pytest.approx(3 + 6 * 0.25, rel=0.04)


def test_a_choice_that_deadlocks_is_ruled_out(bench):
    crew = {"name": "crew", "units": {"least": 0, "most": 5}, "cost": 1}
    found = choose(layout_of(flow(step(demands={"crew": 3})), resources=[crew]), Settings(), bench)
    assert found.resources[0].units == 3


def test_the_search_finds_measures_that_pay_only_together(bench):
    arms = [step(name, name, f"{name} done", duration=10) for name in "abc"]
    join = step(takes=[f"{name} done" for name in "abc"])
    measures = [
        {"name": name, "cost": 1, "changes": [{"transition": name, "duration": 5}]}
        for name in "abc"
    ]
    layout = layout_of(flow(*arms, join, start=list("abc"), due=6, penalty=50), measures=measures)
    found = choose(layout, Settings(100), bench)
    assert (found.measures, found.cost.mean) == (("a", "b", "c"), 3)


def test_bounds_rule_out_most_of_a_million_choices_untried(bench):
    chain = [step(str(k), f"p{k}", f"p{k + 1}", duration=2) for k in range(20)]
    measures = [
        {"name": str(k), "cost": 1 if k % 2 else 30, "changes": [{"transition": k, "duration": 1}]}
        for k in range(20)
    ]
    line = flow(*chain, start="p0", end="p20", due=0, penalty_per_period=2)
    found = choose(layout_of(line, measures=measures), Settings(), bench)
    assert found.measures == tuple(str(k) for k in range(1, 20, 2))
    assert found.complete
    assert found.choices_tried < 10_000


def test_no_choice_is_below_the_bound_of_its_box_in_any_run():
    game = Game(files.to_layout(files.net_document(EXAMPLE)), 0.2)
    boxes, relaxed = [game.everything], 0
    rng = np.random.default_rng(0)
    for _ in range(60):
        box = boxes.pop(rng.integers(len(boxes)))
        rerouting = int(rng.integers(2))
        fixed = box._make((*ends[:3], rerouting, *ends[4:]) for ends in box)
        for each in box, fixed:
            relaxed += game.relaxes(each)
            bound = game.bound(each, 1, 0, 50)
            choices = list(product(*(range(a, b + 1) for a, b in zip(*each, strict=True))))
            for k in rng.integers(len(choices), size=4):
                assert (game.play(choices[k], 1, 0, 50).total >= bound - 1e-9).all()
        boxes += [half for half in halves(box) if half.low != half.high]
    assert 60 <= relaxed < 120


@pytest.mark.parametrize("name", ["mixed mode", "two workforces"])
def test_the_search_agrees_with_brute_force_for_a_tenth_of_the_runs(bench, name):
    layout = Layout(scenarios()[name])
    means = brute_force(Game(layout, 0), 1000, 20_000, bench)
    for seed in range(3):
        choice, simulations = searched(layout, seed, bench)
        assert means[choice] <= 1.01 * min(means.values())
        assert simulations <= len(means) * 10_000 / 10


def test_the_result_does_not_depend_on_the_workers(bench):
    layout = files.to_layout(files.net_document(EXAMPLE))
    found = [
        choose(layout, Settings(2000, seed), Bench(bench.pool, workers, Clock(float("inf"))))
        for seed, workers in [(1, 1), (1, 5), (2, 5)]
    ]
    assert found[0] == found[1]
    assert found[1].cost != found[2].cost


def test_without_time_the_plain_choice_is_measured(bench):
    layout = files.to_layout(files.net_document(EXAMPLE))
    found = choose(layout, Settings(), Bench(bench.pool, 1, Clock(1e-9)))
    assert (found.stopped_by, found.measures, found.complete) == ("time", (), False)


def budgeted(capacity):
    modes = [{"duration": 2, "demands": {"cash": 5}}, {"duration": 6, "demands": {"cash": 1}}]
    slower = [modes[0], modes[1] | {"duration": 9}]
    return Program.model_validate(
        {
            "resources": [{"name": "cash", "kind": "nonrenewable", "capacity": capacity}],
            "projects": [
                {"name": "A", "release": 3, "activities": [{"name": "x", "modes": modes}]},
                {"name": "B", "activities": [{"name": "x", "modes": slower}]},
                {"name": "Empty"},
            ],
            "links": [{"from": "A/x", "to": "B/x", "lag": 4, "max_lag": 9}],
        }
    )


@pytest.mark.parametrize(("capacity", "makespan"), [(10, 11), (6, 15), (2, 22)])
def test_a_program_converts_with_its_modes_budgets_and_links(bench, capacity, makespan):
    net, notes = to_net(budgeted(capacity), "makespan")
    assert choose(Layout(net), Settings(10), bench).cost.mean == makespan
    assert len(notes) == 2
    assert "maximum lags" in notes[0]
    assert "each period of makespan" in notes[1]


def test_a_program_whose_modes_cannot_fit_is_refused():
    with pytest.raises(InputError, match="fit the budgets"):
        to_net(budgeted(1), "cost")


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_a_written_net_reads_back_the_same(tmp_path, suffix):
    path = tmp_path / f"net{suffix}"
    for net in to_net(budgeted(6), "delay")[0], files.to_layout(files.net_document(EXAMPLE)).net:
        files.write_net(net, path)
        assert files.to_layout(files.net_document(path)).net == net
