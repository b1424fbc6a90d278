"""Builds the master and deals the projects out to the subproblem actors."""

import heapq
from typing import NamedTuple

import numpy as np

from bidplan.driver.options import PROPOSALS, Options, cpu_count
from bidplan.master.loop import COUNTED_ROUND, Master, Outline, Settings
from bidplan.master.prices import RULES
from bidplan.master.strategies import STRATEGIES
from bidplan.protocol.index import Index
from bidplan.protocol.model import Objective
from bidplan.scheduling.costs import window_bound
from bidplan.scheduling.cpsat import suits_periods
from bidplan.scheduling.decompose import decompose
from bidplan.scheduling.encode import encode
from bidplan.scheduling.prepare import Prepared, prepare
from bidplan.subproblem_actors.actor import Assignment, SubproblemActor

# Activities of a project up to which its exact list is likely to be of use.
_LISTABLE = 16
# Nodes of the exact scheduler, at 36 bytes each, for all projects together.
_ROOM = 24_000_000


class Cast(NamedTuple):
    prepared: Prepared
    master: Master
    actors: list[SubproblemActor]


def cast(index: Index, objective: Objective, options: Options) -> Cast:
    prepared = prepare(index, encode(index, objective), options.best)
    instance, unit = prepared.encoding.instance, prepared.encoding.unit
    commons, projects = decompose(prepared)
    cpus = cpu_count()
    actors = len(projects) if options.actors == "per-project" else options.actors
    sizes = np.diff(instance.project_ptr).tolist()
    hosts = _deal(sizes, actors or min(len(projects), cpus))
    settings = Settings(
        hosts=hosts,
        cpus=cpus,
        proposals=options.proposals or PROPOSALS,
        seed=options.seed,
        clocked=options.rounds is None,
        seconds=options.time_limit if options.rounds is None else options.rounds * COUNTED_ROUND,
        break_ties=objective == "delay",
        best=options.best,
        trace=options.trace is not None,
    )
    rule = options.prices or "subgradient"
    rule = RULES[rule]() if isinstance(rule, str) else rule
    outline = Outline(instance.size, max(sizes) <= _LISTABLE, suits_periods(instance))
    strategy = STRATEGIES[options.strategy](outline)
    master = Master(commons, settings, strategy, rule, window_bound(instance), unit)
    common = max(cpus // len(hosts), 1), strategy.private, _ROOM // len(projects)
    assignments = [
        # Only as many actors as there are CPUs search with other projects' data.
        Assignment(commons, hosted, projects, instance, *common)
        if actor < cpus and not strategy.private
        else Assignment(commons, hosted, [projects[p] for p in hosted], None, *common)
        for actor, hosted in enumerate(hosts)
    ]
    return Cast(prepared, master, [SubproblemActor(each) for each in assignments])


def _deal(sizes: list[int], actors: int) -> list[list[int]]:
    """The largest project first, each to the actor that has the fewest activities so far."""
    hosts: list[list[int]] = [[] for _ in range(actors)]
    loads = [(0, actor) for actor in range(actors)]
    for p in sorted(range(len(sizes)), key=lambda p: -sizes[p]):
        load, actor = loads[0]
        heapq.heapreplace(loads, (load + sizes[p], actor))
        hosts[actor].append(p)
    return [sorted(hosted) for hosted in hosts]
