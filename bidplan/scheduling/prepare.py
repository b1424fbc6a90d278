"""Readies a program for the search: windows, a horizon, and only the modes that can be used."""

from typing import NamedTuple

import numpy as np

from bidplan.protocol.arrays import Flags, Ints, owners
from bidplan.protocol.index import Index
from bidplan.scheduling import milestones, network, windows
from bidplan.scheduling.encode import COST_CEILING, Encoding, costs_too_large
from bidplan.scheduling.horizon import choose_horizon
from bidplan.scheduling.instance import (
    BASE,
    BONUS,
    CAPACITY,
    DUE,
    EARLY_RATE,
    LATE_RATE,
    LIMIT,
    PENALTY,
    RESOURCE,
    SLOPE,
    UNIT_COST,
    UNITS,
    Instance,
)
from bidplan.scheduling.slicing import keep_modes

_MOST_NAMED = 8


class InfeasibleError(Exception):
    """The program has no plan. The message says why, in the user's names."""


class Prepared(NamedTuple):
    encoding: Encoding
    magnitude: int  # no plan's cost, nor any partial sum of it, is larger in size
    runaway: Ints  # see `Horizon`


def prepare(index: Index, encoding: Encoding, best: int = 1, reach: int = 0) -> Prepared:
    """Keeps the `best` best plans and, within reason, all that end by `reach`.

    Raises InfeasibleError if the data clash on their face.
    """
    encoding = encoding._replace(instance=milestones.pinned(network.ranked(encoding.instance)))
    encoding = _without(encoding, _oversized_modes(index, encoding))
    encoding = _narrowed(index, encoding)
    horizon = choose_horizon(encoding.instance)
    end = max(horizon.end + best - 1, min(reach, 10 * horizon.end + 10_000))
    within = windows.finishing_by(encoding.instance, end)
    encoding = _narrowed(index, encoding._replace(instance=within))
    magnitude = _magnitude(encoding.instance)
    if magnitude >= COST_CEILING:
        raise costs_too_large()
    return Prepared(encoding, int(magnitude) + 1, horizon.runaway)


def _without(encoding: Encoding, dropped: Flags) -> Encoding:
    if not dropped.any():
        return encoding
    instance = keep_modes(encoding.instance, ~dropped)
    return encoding._replace(instance=instance, modes=encoding.modes[~dropped])


def _narrowed(index: Index, encoding: Encoding) -> Encoding:
    """Narrows windows and drops modes in turn, until neither leads to the other."""
    while True:
        modes = len(encoding.modes)
        encoding = _without(encoding, _overspending_modes(index, encoding))
        if arcs := network.positive_cycle(encoding.instance):
            excess = network.least_lags(encoding.instance)[arcs].sum()
            raise InfeasibleError(
                f"these links form a cycle that cannot be met, by {excess} periods: "
                + _links(index, encoding, arcs)
            )
        try:
            instance = windows.propagated(encoding.instance)
        except windows.NoWindowError as error:
            raise InfeasibleError(_no_window(index, encoding, error)) from None
        encoding = _without(encoding._replace(instance=instance), ~windows.usable(instance))
        if len(encoding.modes) == modes:
            _refuse_forced_overlaps(index, encoding)
            return encoding


def _oversized_modes(index: Index, encoding: Encoding) -> Flags:
    """Modes that need more of a renewable resource than it ever has."""
    instance = encoding.instance
    use, mode, peak = instance.use.data, owners(instance.use.ptr), _peaks(instance)
    over = use[:, UNITS] > peak[use[:, RESOURCE]]
    dropped = np.bincount(mode[over], minlength=len(instance.duration)) > 0
    for i in np.flatnonzero(instance.least(dropped)).tolist():
        needs = dict.fromkeys(
            f"{units} of {index.resource_label(encoding.renewables[r])}, which has at most "
            f"{peak[r]}{_with_expediting(instance.supply.row(r))}"
            for r, units in use[over & (owners(instance.mode_ptr)[mode] == i)]
        )
        raise InfeasibleError(f"no mode of {index.label(i)} fits: it needs {' or '.join(needs)}")
    return dropped


def _overspending_modes(index: Index, encoding: Encoding) -> Flags:
    """Modes that break a budget even when every other activity spends its least."""
    instance = encoding.instance
    (budget, units), mode = instance.spend.data.T, owners(instance.spend.ptr)
    activity, budgets = owners(instance.mode_ptr)[mode], max(len(instance.budget), 1)
    pairs, pair, counts = np.unique(
        activity * budgets + budget, return_inverse=True, return_counts=True
    )
    least = np.full(len(pairs), units.max(initial=0))
    np.minimum.at(least, pair, units)
    least[counts < np.diff(instance.mode_ptr)[pairs // budgets]] = 0  # some mode spends nothing
    have = instance.budget[:, CAPACITY] + instance.budget[:, LIMIT]
    spare = have.copy()
    np.subtract.at(spare, pairs % budgets, least)
    for b in np.flatnonzero(spare < 0):
        raise InfeasibleError(
            f"the modes that use least of {index.resource_label(encoding.budgets[b])} need "
            f"{have[b] - spare[b]}, and it has {have[b]}"
            f"{_with_expediting(instance.budget[b])}: {-spare[b]} short"
        )
    over = units - least[pair] > spare[budget]
    dropped = np.bincount(mode[over], minlength=len(instance.duration)) > 0
    for i in np.flatnonzero(instance.least(dropped)).tolist():
        broken = encoding.budgets[np.unique(budget[over & (activity == i)])]
        names = " or ".join(index.resource_label(r) for r in broken)
        raise InfeasibleError(f"every mode of {index.label(i)} leaves too little of {names}")
    return dropped


def _refuse_forced_overlaps(index: Index, encoding: Encoding) -> None:
    """Two activities whose lags make them overlap must fit side by side."""
    instance = encoding.instance
    inner = np.flatnonzero(instance.cycle[instance.tail] == instance.cycle[instance.head])
    lags, shortest = network.least_lags(instance), instance.least(instance.duration)
    # These arcs keep their head from finishing before their tail starts.
    holding = inner[lags[inner] > -shortest[instance.head[inner]]].tolist()
    arc_of = {(int(instance.tail[arc]), int(instance.head[arc])): arc for arc in holding}
    peak = _peaks(instance)
    for (i, j), arc in arc_of.items():
        if i < j and (j, i) in arc_of:
            first, second = _least_use(instance, i), _least_use(instance, j)
            for r in first.keys() & second.keys():
                if first[r] + second[r] > peak[r]:
                    resource = index.resource_label(encoding.renewables[r])
                    raise InfeasibleError(
                        f"{index.label(i)} and {index.label(j)} must overlap, because of "
                        f"{_links(index, encoding, [arc, arc_of[j, i]])}; together they need "
                        f"{first[r] + second[r]} of {resource}, "
                        f"which has at most {peak[r]}{_with_expediting(instance.supply.row(r))}"
                    )


def _least_use(instance: Instance, i: int) -> dict[int, int]:
    """By renewable resource, the units that every mode of an activity needs."""
    modes = range(instance.mode_ptr[i], instance.mode_ptr[i + 1])
    uses = [dict(instance.use.row(m).tolist()) for m in modes]
    return {r: min(use.get(r, 0) for use in uses) for r in uses[0]}


def _with_expediting(supply: Ints) -> str:
    return " with expediting" if supply[..., LIMIT].any() else ""


def _peaks(instance: Instance) -> Ints:
    """[R] the most that each renewable resource ever has."""
    supply = instance.supply
    return np.maximum.reduceat(supply.data[:, CAPACITY] + supply.data[:, LIMIT], supply.ptr[:-1])


def _links(index: Index, encoding: Encoding, arcs: list[int]) -> str:
    names = []
    for arc in arcs[:_MOST_NAMED]:
        link = index.links[encoding.links[arc]]
        which = "minimum" if encoding.instance.tail[arc] == link.source else "maximum"
        lag = link.lag if which == "minimum" else link.max_lag
        amount = lag if isinstance(lag, int) else "by mode"
        names.append(f"{index.link_label(link)} ({which} lag {amount})")
    more = f"; and {len(arcs) - _MOST_NAMED} more" if len(arcs) > _MOST_NAMED else ""
    return "; ".join(names) + more


def _no_window(index: Index, encoding: Encoding, error: windows.NoWindowError) -> str:
    instance, i = error.instance, error.activity
    modes = np.arange(instance.mode_ptr[i], instance.mode_ptr[i + 1])
    finish = (instance.earliest + instance.duration)[modes].min()
    deadline = index.deadline(i)
    if deadline is not None and finish > deadline:
        reason = f"{index.label(i)} cannot finish before {finish}, and its deadline is {deadline}"
    else:
        reason = f"{index.label(i)} has no start that fits its dates, links and capacities"
    changing = np.diff(instance.supply.ptr) > 1
    used = np.unique(instance.use.take(modes).data[:, RESOURCE])
    if names := [index.resource_label(encoding.renewables[r]) for r in used[changing[used]]]:
        reason += f"; it needs {', '.join(names)}, whose supply changes by period"
    chain: dict[int, None] = {}
    while (arc := int(error.causes[i])) >= 0 and arc not in chain:
        chain[arc] = None
        i = instance.tail[arc]
    return f"{reason}; it waits for {_links(index, encoding, list(chain))}" if chain else reason


def _magnitude(instance: Instance) -> float:
    span = float(max(instance.horizon, instance.terms[:, DUE].max()) + 1)
    pieces, terms = np.abs(instance.cost.data).astype(float), instance.terms.astype(float)
    by_mode = np.maximum.reduceat(pieces[:, BASE] + pieces[:, SLOPE] * span, instance.cost.ptr[:-1])
    total = np.maximum.reduceat(by_mode, instance.mode_ptr[:-1]).sum()
    total += terms[:, [BONUS, PENALTY]].sum() + terms[:, [EARLY_RATE, LATE_RATE]].sum() * span
    dearest = np.maximum.reduceat(instance.supply.data[:, UNIT_COST], instance.supply.ptr[:-1])
    use, spend = instance.use, instance.spend.data
    work = use.data[:, UNITS] * instance.duration[owners(use.ptr)].astype(float)
    total += work @ dearest[use.data[:, RESOURCE]]
    return total + spend[:, UNITS].astype(float) @ instance.budget[spend[:, RESOURCE], UNIT_COST]
