"""No prices: each project plans as if it were alone."""

import numpy as np

from bidplan.protocol.market import Market, Prices


class Zero:
    def revise(self, market: Market) -> Prices:
        return Prices(*(np.zeros_like(prices) for prices in market.prices))
