"""Estimates that steer the heuristics: what a period of delay costs, and what is scarce."""

import numpy as np

from bidplan.protocol.arrays import Floats, owners
from bidplan.scheduling import costs
from bidplan.scheduling.instance import (
    BONUS,
    CAPACITY,
    EARLY_RATE,
    LATE_RATE,
    LIMIT,
    PENALTY,
    SLOPE,
    UNIT_COST,
    Instance,
)


def spans(instance: Instance) -> Floats:
    """[P] each project's length along its critical path."""
    first = np.minimum.reduceat(instance.least(instance.earliest), instance.project_ptr[:-1])
    return np.maximum(costs.earliest_completions(instance)[:-1] - first, 1.0)


def urgency(instance: Instance) -> Floats:
    """[P + 1] roughly what it costs if a whole project, or the program, slips by one period."""
    terms, span = instance.terms.astype(float), spans(instance)
    rates = np.maximum(terms[:, LATE_RATE], terms[:, EARLY_RATE])
    rates += (terms[:, BONUS] + terms[:, PENALTY]) / np.append(span, span.max())
    slope = instance.least(instance.cost.data[instance.cost.ptr[1:] - 1, SLOPE].clip(min=0))
    rates[:-1] += np.add.reduceat(slope.astype(float), instance.project_ptr[:-1])
    return rates


def cost_step(instance: Instance) -> float:
    """The size of a typical small change of the objective."""
    rates = urgency(instance)
    if rates.any():
        return float(rates[rates > 0].mean())
    least = costs.least_costs(instance.cost, instance.earliest, instance.latest)
    opening = costs.least_costs(instance.cost, instance.earliest, instance.earliest)
    open_ = instance.earliest <= instance.latest
    sizes = np.concatenate(
        (
            (opening - instance.least(least)[owners(instance.mode_ptr)])[open_],
            instance.supply.data[:, UNIT_COST],
            instance.budget[:, UNIT_COST],
        )
    )
    return float(np.median(sizes[sizes > 0])) if (sizes > 0).any() else 1.0


def fine_step(instance: Instance) -> float:
    """Nearer than `cost_step` to the start costs and expediting that tell similar plans apart."""
    step, supply = cost_step(instance), instance.supply.data
    sizes = np.append(np.abs(instance.cost.data[:, SLOPE]), supply[supply[:, LIMIT] > 0, UNIT_COST])
    return step * min(float(np.median(sizes[sizes > 0])) / step, 1) ** 0.7 if sizes.any() else step


def crowding(instance: Instance) -> Floats:
    """[M] for how many periods a mode fills the scarce renewable resources, on weighted average."""
    use, supply = instance.use.data, instance.supply
    mode, resource = owners(instance.use.ptr), use[:, 0]
    room = supply.data[:, CAPACITY] + 0.5 * supply.data[:, LIMIT]
    share = (
        use[:, 1] * instance.duration[mode] / np.maximum.reduceat(room, supply.ptr[:-1])[resource]
    )
    choices = np.diff(instance.mode_ptr)[owners(instance.mode_ptr)][mode]
    busy = np.bincount(resource, share / choices, minlength=supply.rows)
    scarcity = (busy / max(busy.max(initial=0), 1e-9)) ** 3
    scarcity /= max(scarcity.sum(), 1e-9) ** 0.5
    return np.bincount(mode, share * scarcity[resource], len(instance.duration)).astype(float)
