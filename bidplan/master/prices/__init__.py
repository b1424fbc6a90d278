"""The built-in price rules."""

from collections.abc import Callable

from bidplan.master.prices.subgradient import Subgradient
from bidplan.master.prices.zero import Zero
from bidplan.protocol.market import PriceRule

RULES: dict[str, Callable[[], PriceRule]] = {"subgradient": Subgradient, "zero": Zero}
