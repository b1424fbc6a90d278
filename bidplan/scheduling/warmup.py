"""Runs every kernel once on a tiny program, which compiles it or loads it from the cache.

Run as a module, it does so for the groups that the command line names.
"""

import gc
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from bidplan.protocol.arrays import Ragged, ints
from bidplan.protocol.index import Index
from bidplan.protocol.messages import Footprint, PostedPrices, Schedule
from bidplan.protocol.model import Program
from bidplan.scheduling import columns, pricing
from bidplan.scheduling.annealer import Annealer
from bidplan.scheduling.construct import choose_modes
from bidplan.scheduling.decompose import decompose
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.encode import Encoding, encode
from bidplan.scheduling.enumerator import Enumerator
from bidplan.scheduling.jit import cache_folder
from bidplan.scheduling.kernels.combinations import Walk, walk_lists
from bidplan.scheduling.kernels.moves import Change, propose
from bidplan.scheduling.kernels.selection import select
from bidplan.scheduling.prepare import Prepared
from bidplan.scheduling.serial import SerialSchedule
from bidplan.scheduling.windows import finishing_by, propagated

_NO_PRICES = PostedPrices(
    renewable=ints([], 1), budget=ints([0]), link=ints([]), completion=ints([0])
)
_ONLY = Footprint(
    project=0,
    cost=0,
    completion=1,
    first=0,
    load=np.zeros((0, 0), np.int64),
    spend=ints([0]),
    ports=ints([], 2),
)


def _tiny() -> Encoding:
    modes = [{"duration": 1, "demands": {"money": 2}}, {"duration": 2}]
    program = {
        "resources": [{"name": "money", "kind": "nonrenewable", "capacity": 1}],
        "projects": [{"name": "p", "activities": [{"name": "a", "modes": modes}]}],
    }
    encoding = encode(Index(Program.model_validate(program)), "makespan")
    return encoding._replace(instance=finishing_by(encoding.instance, 2))


def _annealing() -> None:
    start = Schedule(ints([0]), ints([1]))
    Annealer(_tiny().instance, start, np.random.default_rng(0)).run(Effort(1e-9, clocked=False))


def _moves() -> None:
    instance = _tiny().instance
    serial, odds = SerialSchedule(instance, 2), np.ones(5)
    propose(instance, serial.layout, serial.state, Change.empty(1), odds, ints([0]), 0)


def _pricing() -> None:
    instance = propagated(_tiny().instance)
    choose_modes(instance, instance.duration.astype(float), np.random.default_rng(0))
    _, (project,) = decompose(Prepared(_tiny(), 1, ints([])))
    pricing.Relaxation(project, 1, 1).solve(pricing.priced(project, _NO_PRICES, 1, 0))


def _listing() -> None:
    _, (project,) = decompose(Prepared(_tiny(), 1, ints([])))
    search = Enumerator(project, pricing.priced(project, _NO_PRICES, 1, 0), 100)
    search.restrict(9)
    search.more(1, Effort(1))


def _walking() -> None:
    commons, _ = decompose(Prepared(_tiny(), 1, ints([])))
    table = columns.columns([_ONLY])
    table = table._replace(load=Ragged(table.load.ptr, table.load.data.astype(np.int32)))
    row, rows = np.zeros(8, np.int64), np.zeros((2, 8), np.int64)
    walk = Walk(row[:2], row, rows, row, row, row, row, rows, row, rows, rows, row)
    walk_lists(columns.shared(commons, 1), table, walk, False, 0)


def _selection() -> None:
    commons, _ = decompose(Prepared(_tiny(), 1, ints([])))
    select(
        columns.shared(commons, 1), columns.columns([_ONLY]), ints([]), ints([0]), ints([0]), 1.0, 0
    )


GROUPS: dict[str, Callable[[], None]] = {
    "annealing": _annealing,
    "moves": _moves,
    "pricing": _pricing,
    "selection": _selection,
    "listing": _listing,
    "walking": _walking,
}


def receipt(group: str) -> Path:
    """The file that says that a group is in the cache."""
    cache_folder().mkdir(parents=True, exist_ok=True)
    return cache_folder() / f"{group}.done"


def load_kernels(groups: Iterable[str]) -> None:
    for group in groups:
        GROUPS[group]()


if __name__ == "__main__":
    gc.disable()  # compiling makes millions of objects, and the process is short-lived
    for name in sys.argv[1:]:
        load_kernels([name])
        receipt(name).touch()
