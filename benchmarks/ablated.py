"""The command, with a part of `auto` left out: python benchmarks/ablated.py PART solve ..."""

import sys

from bidplan.cli import main
from bidplan.master.auto import Auto
from bidplan.master.loop import Outline, Round
from bidplan.master.pool import Pool
from bidplan.master.strategies import STRATEGIES

PARTS = {
    "prices": ("prices",),
    "proposals": ("quotas", "cp-sat in quotas"),
    "coalitions": ("coalition",),
    "rolling horizon": ("rolling horizon",),
    "annealing": ("annealing",),
    "CP-SAT": ("projects alone", "cp-sat in quotas", "neighbourhood", "cp-sat", "cp-sat by period"),
}


class NoChoice(Pool):
    def choose(self, *_: object, **__: object) -> None:
        return None


class Ablated(Auto):
    def __init__(self, outline: Outline, part: str) -> None:
        super().__init__(outline)
        self._part, self._without = part, PARTS[part]

    def play(self, round_: Round) -> bool:
        """Without proposals, projects only quote, and the master combines nothing of theirs."""
        if self._part == "proposals":
            round_.settings = round_.settings._replace(proposals=0)
            round_.ledger.pool = NoChoice(round_.ledger.commons)
        return super().play(round_)

    def _weights(self, round_: Round) -> dict[str, float]:
        weights = super()._weights(round_)
        return {method: weight for method, weight in weights.items() if method not in self._without}


if __name__ == "__main__":
    left_out = sys.argv.pop(1)
    STRATEGIES["auto"] = lambda outline: Ablated(outline, left_out)
    main()
