"""Turns a net into the arrays on which the simulator plays."""

from collections.abc import Mapping

import numpy as np

from bidplan.risk.kernels.draws import Laws
from bidplan.risk.kernels.tokens import Wiring
from bidplan.risk.laws import Duration, cumulative, tabulated, widened
from bidplan.risk.layout import Layout
from bidplan.risk.rows import flattened, wholes

Arcs = list[tuple[int, int]]


def wired(layout: Layout, spread: float) -> tuple[Wiring, Laws]:
    """Variants are numbered transition by transition, in the order of `Layout.changes`."""
    net, transitions = layout.net, layout.transitions

    def arcs(w: int, *tokens: Mapping[str, int]) -> Arcs:
        return [(layout.place(w, name), count) for each in tokens for name, count in each.items()]

    owned = list(zip(layout.workflow_of, transitions, strict=True))
    takes = [arcs(w, t.takes) for w, t in owned]
    outcomes = [
        [arcs(w, t.gives, outcome.gives) for outcome in t.outcomes] or [arcs(w, t.gives)]
        for w, t in owned
    ]
    bundles = [arcs(w, t.gives_at_start) for w, t in owned]
    bundles += [bundle for each in outcomes for bundle in each]
    marking, ends = np.zeros(len(layout.places), np.int64), np.full(len(layout.places), -1)
    for w, workflow in enumerate(net.workflows):
        ends[layout.place(w, workflow.end)] = w
        for place, count in arcs(w, workflow.start):
            marking[place] += count
    takers: list[Arcs] = [[] for _ in marking]
    for t, inputs in enumerate(takes):
        for place, count in inputs:
            takers[place].append((t, count))
    variants = [(t, change) for t in range(len(transitions)) for change in layout.changes(t)]
    durations: list[Duration] = [
        transitions[t].duration if change is None or change.duration is None else change.duration
        for t, change in variants
    ]
    chances = [[(each,) for each in cumulative(layout.chances(*variant))] for variant in variants]
    demands = [
        [(layout.resource_at[name], units) for name, units in layout.demands(*variant).items()]
        for variant in variants
    ]
    columns = [
        marking,
        ends,
        *flattened(takers, np.int64, np.int64),
        wholes(layout.workflow_of),
        wholes(sum(marking[place] < count for place, count in inputs) for inputs in takes),
        *flattened(takes, np.int64, np.int64),
        np.cumsum([len(transitions), *map(len, outcomes)], dtype=np.int64),
        *flattened(bundles, np.int64, np.int64),
        wholes(range(len(variants))),
        np.array([float(transitions[t].cost) for t, _ in variants]),
        *flattened(chances, float),
        *flattened(demands, np.int64, np.int64),
        wholes(supply.kind == "returned" for supply in net.resources),
    ]
    exact = [transitions[t].exact for t, _ in variants]
    widths = [0.0 if is_exact else spread for is_exact in exact]
    return Wiring(*columns), tabulated(map(widened, durations, widths))
