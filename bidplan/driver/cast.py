"""Builds the master and deals the projects out to the subproblem actors."""

import heapq
from typing import NamedTuple

import numpy as np

from bidplan.driver.options import Options, cpu_count
from bidplan.master.auto import Auto
from bidplan.master.loop import COUNTED_ROUND, Master, Settings
from bidplan.master.prices import RULES
from bidplan.protocol.index import Index
from bidplan.protocol.model import Objective
from bidplan.scheduling.costs import window_bound
from bidplan.scheduling.decompose import decompose
from bidplan.scheduling.encode import encode
from bidplan.scheduling.prepare import Prepared, prepare
from bidplan.subproblem_actors.actor import Assignment

_PROPOSALS = 3


class Cast(NamedTuple):
    prepared: Prepared
    master: Master
    assignments: list[Assignment]


def cast(index: Index, objective: Objective, options: Options) -> Cast:
    prepared = prepare(index, encode(index, objective))
    instance, unit = prepared.encoding.instance, prepared.encoding.unit
    commons, projects = decompose(prepared)
    cpus = cpu_count()
    actors = len(projects) if options.actors == "per-project" else options.actors
    hosts = _deal(np.diff(instance.project_ptr).tolist(), actors or min(len(projects), cpus))
    settings = Settings(
        hosts=hosts,
        cpus=cpus,
        proposals=options.proposals or _PROPOSALS,
        seed=options.seed,
        clocked=options.rounds is None,
        seconds=options.time_limit if options.rounds is None else options.rounds * COUNTED_ROUND,
        break_ties=objective == "delay",
    )
    rule = options.prices or "subgradient"
    rule = RULES[rule]() if isinstance(rule, str) else rule
    master = Master(commons, settings, Auto(instance.size), rule, window_bound(instance), unit)
    threads = max(cpus // len(hosts), 1)
    assignments = [
        # Only as many actors as there are CPUs search for coalitions.
        Assignment(commons, hosted, projects, instance, threads)
        if actor < cpus
        else Assignment(commons, hosted, [projects[p] for p in hosted], None, threads)
        for actor, hosted in enumerate(hosts)
    ]
    return Cast(prepared, master, assignments)


def _deal(sizes: list[int], actors: int) -> list[list[int]]:
    """The largest project first, each to the actor that has the fewest activities so far."""
    hosts: list[list[int]] = [[] for _ in range(actors)]
    loads = [(0, actor) for actor in range(actors)]
    for p in sorted(range(len(sizes)), key=lambda p: -sizes[p]):
        load, actor = loads[0]
        heapq.heapreplace(loads, (load + sizes[p], actor))
        hosts[actor].append(p)
    return [sorted(hosted) for hosted in hosts]
