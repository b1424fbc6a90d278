"""The command, with a part of `auto` left out: python benchmarks/ablated.py PART solve ..."""

import sys

from bidplan.cli import main
from bidplan.master.auto import Auto
from bidplan.master.loop import Outline, Round
from bidplan.master.strategies import STRATEGIES

PARTS = {
    "prices": ("prices",),
    "quotas": ("quotas", "cp-sat in quotas"),
    "coalitions": ("coalition",),
    "rolling horizon": ("rolling horizon",),
    "annealing": ("annealing",),
    "CP-SAT": ("projects alone", "cp-sat in quotas", "neighbourhood", "cp-sat", "cp-sat by period"),
}


class Ablated(Auto):
    def __init__(self, outline: Outline, without: tuple[str, ...]) -> None:
        super().__init__(outline)
        self._without = without

    def _weights(self, round_: Round) -> dict[str, float]:
        weights = super()._weights(round_)
        return {method: weight for method, weight in weights.items() if method not in self._without}


if __name__ == "__main__":
    methods = PARTS[sys.argv.pop(1)]
    STRATEGIES["auto"] = lambda outline: Ablated(outline, methods)
    main()
