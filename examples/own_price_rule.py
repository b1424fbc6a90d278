"""A price rule of your own, running in the master actor on Ray."""

from pathlib import Path

import numpy as np

import bidplan


class Tatonnement:
    """Raises the price of whatever is over-subscribed and lowers the rest, by shrinking steps."""

    def __init__(self, first_step: float) -> None:
        self.first_step = first_step

    def revise(self, market: bidplan.Market) -> bidplan.Prices:
        step = self.first_step / np.sqrt(market.revision + 1)
        excess = market.excess.renewable / np.maximum(market.renewable.capacity, 1)
        return market.prices._replace(renewable=market.prices.renewable + step * excess)


if __name__ == "__main__":
    program = bidplan.read(Path(__file__).with_name("shipyard.yaml"))
    result = bidplan.solve(
        program, 120, strategy="exact", prices=Tatonnement(0.3), bus="ray", rounds=8
    )
    print(f"{result.status}: plan {result.objective}, bound {result.bound}")
    for price in result.prices:
        if price.by_period:
            print(f"{price.resource}: at most {max(price.by_period):.2f} a day")
