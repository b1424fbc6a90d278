"""Plans many projects that share people, machines and money, with a proven bound.

The names in `__all__` are the public API. Every subpackage is private.
"""

from time import monotonic as _monotonic

# The command's time limit counts from here, before the libraries load.
_IMPORTED_AT = _monotonic()

from bidplan._api import check, read, solve, write
from bidplan.protocol.errors import InputError
from bidplan.protocol.market import Market, PriceRule, Prices
from bidplan.protocol.model import Program
from bidplan.protocol.plan import Plan, Progress, Result, Verdict

__all__ = [
    "InputError",
    "Market",
    "Plan",
    "PriceRule",
    "Prices",
    "Program",
    "Progress",
    "Result",
    "Verdict",
    "check",
    "read",
    "solve",
    "write",
]
