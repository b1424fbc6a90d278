"""The strategies by name. Each is built from the number of activities of each project."""

from collections.abc import Callable

from bidplan.master.auto import Auto
from bidplan.master.decentralised import Decentralised
from bidplan.master.exact import Exact
from bidplan.master.loop import Strategy

STRATEGIES: dict[str, Callable[[list[int]], Strategy]] = {
    "auto": Auto,
    "exact": Exact,
    "decentralised": Decentralised,
}
