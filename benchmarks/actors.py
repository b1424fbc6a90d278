"""What a second actor adds, and what the master costs: python benchmarks/actors.py

Both run on Ray, with a strategy that repeats one kind of exchange.
"""

import time
from functools import partial
from unittest.mock import patch

from measure import header, row

import bidplan
from bidplan.bus.ray_bus import RayBus
from bidplan.generator import generate, preset
from bidplan.master import methods
from bidplan.master.loop import Outline, Round
from bidplan.master.strategies import STRATEGIES
from bidplan.protocol.messages import Report, Step

ROUNDS, WARMING = 12, 3


class Repeating:
    private, lists, opening = False, False, 1

    def __init__(self, method: str, _: Outline) -> None:
        self._method = method

    def play(self, round_: Round) -> bool:
        if round_.step.round == 0:
            methods.search(round_, ["priority rules"], 0.3)
        elif self._method == "prices":
            for _ in range(max(200 // round_.ledger.commons.projects, 1)):
                round_.run(round_.post_prices(0, 10))
        else:
            methods.search(round_, [self._method] * len(round_.searchers), 0.9)
        return False


def measured(projects: int, method: str, actors: int) -> tuple[float, float, float]:
    """Wall seconds, the master's processor seconds and kilobytes, for each request and its reply.

    Work is counted, so every request asks for the same number of placements.
    """
    rounds: list[tuple[float, Report]] = []

    def timed(bus: RayBus, step: Step, usual: object = RayBus.step) -> Report:
        began, report = time.monotonic(), usual(bus, step)
        rounds.append((time.monotonic() - began, report))
        return report

    program = generate(preset("C", projects, 30, "hard"), 1).program
    with (
        patch.dict(STRATEGIES, auto=partial(Repeating, method)),
        patch.object(RayBus, "step", timed),
    ):
        bidplan.solve(program, 600, bus="ray", actors=actors, rounds=ROUNDS)
    walls, reports = zip(*rounds[WARMING:], strict=True)
    calls = sum(report.messages for report in reports) / 2
    totals = sum(walls), sum(r.seconds for r in reports), sum(r.size for r in reports) / 1000
    return tuple(total / calls for total in totals)


def main() -> None:
    header("Exchange", "Projects", "Actors", "Wall, ms", "Master, ms", "kB")
    walls = {}
    settings = [("annealing", 10, 1), ("annealing", 10, 2), ("annealing", 1000, 2)]
    for method, projects, actors in settings + [("prices", p, 2) for p in (2, 10, 100, 1000)]:
        wall, master, size = measured(projects, method, actors)
        walls[method, projects, actors] = wall
        row(method, projects, actors, f"{wall * 1e3:.1f}", f"{master * 1e3:.1f}", f"{size:,.0f}")
    gain = walls[settings[0]] / walls[settings[1]]
    print(f"\nTwo actors do {gain:.2f} times the search of one.")


if __name__ == "__main__":
    main()
