"""What a second actor adds, and what the master costs: python benchmarks/actors.py

Both run on Ray, with a strategy that repeats one kind of exchange. The second actor is measured
on B-9 of MISTA, and the master on generated programs of design C.
"""

import time
from functools import partial
from unittest.mock import patch

from cases import DATA
from measure import header, row

import bidplan
from bidplan.bus.ray_bus import RayBus
from bidplan.generator import generate, preset
from bidplan.master import methods
from bidplan.master.loop import Outline, Round
from bidplan.master.strategies import STRATEGIES
from bidplan.protocol.messages import Report, Step

ROUNDS, WARMING = 24, 4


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
            methods.search(round_, [self._method] * len(round_.searchers), 1.2)
        return False


def measured(program: bidplan.Program, method: str, actors: int) -> tuple[float, float, float]:
    """Wall seconds, the master's processor seconds and kilobytes, for each request and its reply.

    Work is counted, so every request asks for the same number of placements.
    """
    rounds: list[tuple[float, Report]] = []

    def timed(bus: RayBus, step: Step, usual: object = RayBus.step) -> Report:
        began, report = time.monotonic(), usual(bus, step)
        rounds.append((time.monotonic() - began, report))
        return report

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
    header("Projects", "Wall, ms", "Master, ms", "kB")
    for projects in (2, 10, 100, 1000):
        program = generate(preset("C", projects, 30, "hard"), 1).program
        wall, master, size = measured(program, "prices", 2)
        row(projects, f"{wall * 1e3:.1f}", f"{master * 1e3:.1f}", f"{size:,.0f}")
    if (path := DATA / "mista2013" / "B-9.txt").exists():
        one, two = (measured(bidplan.read(path), "annealing", actors)[0] for actors in (1, 2))
        print(f"\nTwo actors do {one / two:.2f} times the search of one.")


if __name__ == "__main__":
    main()
