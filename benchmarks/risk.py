"""The speed of the net simulator, and the search against brute force on five scenarios.

python -m benchmarks.risk speed
python -m benchmarks.risk choices [FIRST_SEED]
"""

import sys
import time
from itertools import product

import numpy as np

from benchmarks.risk_scenarios import scenarios
from bidplan.bus.pool import Pool
from bidplan.driver.clock import Clock
from bidplan.risk.bench import Bench, Settings
from bidplan.risk.choice import choose, measured
from bidplan.risk.game import Choice, Game
from bidplan.risk.layout import Layout
from bidplan.risk.net import Net

# For each choice, as in the paper.
BRUTE_RUNS = 10_000
BRUTE_RUNS_UNCONSTRAINED = 1_000_000
JUDGE_RUNS = 400_000
JUDGE_SEED = 10**6
SEEDS = 20


def thirty_activities() -> Net:
    """Six stages of five beta activities; each waits for two of the stage before and one worker."""
    transitions = [
        {
            "name": f"{stage}.{k}",
            "takes": [f"{stage}.{k}a", f"{stage}.{k}b"],
            "gives": [f"{stage + 1}.{k}a", f"{stage + 1}.{(k + 1) % 5}b"],
            "duration": {"beta": [2 + k, 4 + k + stage / 3, 9 + 2 * k]},
            "demands": {"staff": 1},
        }
        for stage in range(6)
        for k in range(5)
    ]
    transitions.append({"name": "close", "takes": [f"6.{k}a" for k in range(5)], "gives": "end"})
    start = [f"0.{k}{side}" for k in range(5) for side in "ab"]
    flow = {"name": "w", "start": start, "end": "end", "transitions": transitions}
    return Net.model_validate(
        {
            "resources": [{"name": "staff", "units": 4}],
            "workflows": [flow | {"due": 60, "penalty": 1}],
        }
    )


def speed(bench: Bench) -> None:
    game = Game(Layout(thirty_activities()), 0)
    measured(game, (4,), Settings(runs=10), bench)
    wall, processor = time.perf_counter(), time.process_time()
    played = measured(game, (4,), Settings(runs=1_000_000), bench)
    print(
        f"{len(played.finish):,} runs of 30 activities on one thread: "
        f"{time.perf_counter() - wall:.1f} s, {time.process_time() - processor:.1f} s of processor"
    )


def brute_force(game: Game, runs: int, judge_runs: int, bench: Bench) -> dict[Choice, float]:
    """The mean of every choice. Those within 3% of the best get `judge_runs` runs or more."""

    def mean(choice: Choice, count: int) -> float:
        return measured(game, choice, Settings(count, JUDGE_SEED), bench).total.mean()

    ranges = [range(low, high + 1) for low, high in zip(*game.everything, strict=True)]
    means = {choice: mean(choice, runs) for choice in product(*ranges)}
    near = [choice for choice, value in means.items() if value < 1.03 * min(means.values())]
    return means | {choice: mean(choice, judge_runs) for choice in near if judge_runs > runs}


def searched(layout: Layout, seed: int, bench: Bench) -> tuple[Choice, int]:
    """The search's choice, and the simulations that it took."""
    found = choose(layout, Settings(seed=seed), bench)
    taken = [int(measure.name in found.measures) for measure in layout.net.measures]
    return (*(use.units for use in found.resources), *taken), found.simulations


def choices(bench: Bench, first_seed: int) -> None:
    print("| Scenario | Choices | Best cost | Within 1% | Worst | Runs | Brute force | Share |")
    print("|---" * 8 + "|")
    for name, net in scenarios().items():
        layout = Layout(net)
        runs = BRUTE_RUNS if net.resources else BRUTE_RUNS_UNCONSTRAINED
        means = brute_force(Game(layout, 0), runs, JUDGE_RUNS, bench)
        found = [searched(layout, first_seed + k, bench) for k in range(SEEDS)]
        best = min(means.values())
        losses = np.array([means[choice] / best - 1 for choice, _ in found])
        counts, brute = np.array([count for _, count in found]), len(means) * runs
        print(
            f"| {name} | {len(means)} | {best:,.1f} | {(losses <= 0.01).sum()} of {SEEDS} "
            f"| {losses.max():.2%} | {counts.mean():,.0f} | {brute:,} "
            f"| {counts.max() / brute:.1%} |",
            flush=True,
        )


if __name__ == "__main__":
    with Pool("inline", 1) as pool:
        one_core = Bench(pool, 1, Clock(float("inf")))
        if sys.argv[1:] == ["speed"]:
            speed(one_core)
        elif sys.argv[1:2] == ["choices"]:
            choices(one_core, int(sys.argv[2]) if sys.argv[2:] else 0)
        else:
            sys.exit(__doc__)
