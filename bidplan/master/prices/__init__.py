"""The built-in price rules."""

from collections.abc import Callable
from functools import partial

from bidplan.master.prices.lp import StabilisedDuals
from bidplan.master.prices.nauss import Nauss
from bidplan.master.prices.subgradient import Subgradient
from bidplan.master.prices.utilisation import Utilisation
from bidplan.master.prices.zero import Zero
from bidplan.protocol.market import PriceRule

RULES: dict[str, Callable[[], PriceRule]] = {
    "subgradient": Subgradient,
    "nauss": Nauss,
    "nauss-once": partial(Nauss, once=True),
    "utilisation": Utilisation,
    "utilisation-once": partial(Utilisation, once=True),
    "lp": StabilisedDuals,
    "zero": Zero,
}
