"""Runs every kernel once on a tiny program, which compiles it or loads it from the cache.

Run as a module, it does so for the groups that the command line names.
"""

import gc
import sys
from collections.abc import Callable, Iterable

import numpy as np

from bidplan.protocol.arrays import ints
from bidplan.protocol.index import Index
from bidplan.protocol.messages import Footprint, PostedPrices, Schedule
from bidplan.protocol.model import Program
from bidplan.scheduling import columns, pricing
from bidplan.scheduling.annealer import Annealer
from bidplan.scheduling.construct import choose_modes
from bidplan.scheduling.decompose import decompose
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.encode import Encoding, encode
from bidplan.scheduling.kernels.selection import select
from bidplan.scheduling.prepare import Prepared
from bidplan.scheduling.windows import finishing_by, propagated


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


def _pricing() -> None:
    instance = propagated(_tiny().instance)
    choose_modes(instance, instance.duration.astype(float), np.random.default_rng(0))
    _, (project,) = decompose(Prepared(_tiny(), 1, ints([])))
    prices = PostedPrices(
        renewable=ints([], 1), budget=ints([0]), link=ints([]), completion=ints([0])
    )
    pricing.Relaxation(project, 1, 1).solve(pricing.priced(project, prices, 1, 0))


def _selection() -> None:
    commons, _ = decompose(Prepared(_tiny(), 1, ints([])))
    load, ports = np.zeros((0, 0), np.int64), ints([], 2)
    only = Footprint(
        project=0, cost=0, completion=1, first=0, load=load, spend=ints([0]), ports=ports
    )
    select(
        columns.shared(commons, 1), columns.columns([only]), ints([]), ints([0]), ints([0]), 1.0, 0
    )


GROUPS: dict[str, Callable[[], None]] = {
    "annealing": _annealing,
    "pricing": _pricing,
    "selection": _selection,
}


def load_kernels(groups: Iterable[str] = GROUPS) -> None:
    for group in groups:
        GROUPS[group]()


if __name__ == "__main__":
    gc.disable()  # compiling makes millions of objects, and the process is short-lived
    load_kernels(sys.argv[1:])
