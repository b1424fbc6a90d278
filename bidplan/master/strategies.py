"""The strategies by name."""

from collections.abc import Callable

from bidplan.master.auto import Auto
from bidplan.master.decentralised import Decentralised
from bidplan.master.exact import Exact
from bidplan.master.loop import Outline, Strategy

STRATEGIES: dict[str, Callable[[Outline], Strategy]] = {
    "auto": Auto,
    "exact": Exact,
    "decentralised": Decentralised,
}
