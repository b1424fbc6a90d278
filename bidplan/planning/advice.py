"""Which shared resource to add. Prices only choose the candidates; solving again decides."""

import math
from collections import defaultdict
from collections.abc import Callable
from statistics import median_high
from typing import Any, NamedTuple

from bidplan.driver import session
from bidplan.driver.clock import Clock
from bidplan.driver.head_start import positions
from bidplan.driver.options import Options
from bidplan.driver.record import relative_gap
from bidplan.planning.replanning import difference
from bidplan.protocol import limits
from bidplan.protocol.index import SHARED, Index
from bidplan.protocol.model import Program
from bidplan.protocol.plan import Addition, Progress, Result
from bidplan.protocol.values import steps

_MOST_TRIALS, _LEAST_SECONDS = 6, 0.7
_OF_THE_PLAN = (
    *("objective", "makespan", "delay", "activities"),
    *("costs", "projects", "expediting", "found_by"),
)


class Candidate(NamedTuple):
    resource: int
    total: bool
    units: int


def advised(
    program: Program,
    result: Result,
    options: Options,
    clock: Clock,
    show: Callable[[Progress], object],
) -> Result:
    """The result with advice. More search alone may save something too, so an unproven plan
    first gets as long as each trial does."""
    candidates = _candidates(Index(program), result)
    if not candidates:
        return _noted(result, "the plan uses no shared resource, so there is none to add")
    control = result.status != "optimal" and options.best == 1
    count = min(len(candidates), _MOST_TRIALS, int(clock.left / _LEAST_SECONDS) - control)
    if count <= 0:
        return _noted(result, "no time was left for advice; give a longer time limit")
    quiet = {"bus": "inline", "address": None, "checkpoint": None, "trace": None, "best": 1}

    def solved(variant: Program, trials_left: int, what: str) -> Result:
        show(Progress(seconds=clock.elapsed, message=f"solving again with {what}"))
        seconds = clock.left / trials_left
        settings = options.model_copy(update=quiet | {"time_limit": seconds, "gap": 0})
        return session.run(
            variant, settings, clock.part(seconds), lambda _: None, result.activities
        )

    if control:
        result = _better(result, solved(program, count + 1, "nothing added"))
    advice = []
    for done, candidate in enumerate(candidates[:count]):
        if clock.interrupted or clock.left <= 0:
            break
        name = program.resources[candidate.resource].name
        trial = solved(_added(program, candidate), count - done, f"{candidate.units} more '{name}'")
        if trial.objective is not None and result.objective is not None:
            bound = trial.objective if result.bound is None else result.bound
            advice.append(
                Addition(
                    resource=name,
                    units=candidate.units,
                    total=candidate.total,
                    objective=trial.objective,
                    saving=difference(result.objective, trial.objective),
                    proven_saving=max(difference(bound, trial.objective), 0),
                )
            )
    advice.sort(key=lambda each: (-each.saving, each.units))
    return result.model_copy(update={"advice": tuple(advice)})


def _noted(result: Result, note: str) -> Result:
    return result.model_copy(update={"notes": (*result.notes, note)})


def _better(first: Result, second: Result) -> Result:
    """The first result, with the second's plan and bound where they are better."""
    changes: dict[str, Any] = {}
    assert first.objective is not None
    if second.objective is not None and second.objective < first.objective:
        changes = {key: getattr(second, key) for key in _OF_THE_PLAN}
    if first.bound is not None and second.bound is not None and second.bound > first.bound:
        changes |= {"bound": second.bound, "proved_by": second.proved_by}
    if not changes:
        return first
    best = first.model_copy(update=changes)
    gap = relative_gap(best.objective, best.bound)
    seconds = second.run.seconds if second.run else 0
    step = Progress(
        seconds=seconds, objective=best.objective, bound=best.bound, gap=gap, source="solving again"
    )
    status = "optimal" if second.status == "optimal" else first.status
    return best.model_copy(update={"gap": gap, "status": status, "history": (*best.history, step)})


def _candidates(index: Index, result: Result) -> list[Candidate]:
    """A tenth more of each resource, the dearest or else the fullest first. Then, where that is
    more, enough for one more of its usual activities."""
    demands: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for i, m in enumerate(positions(index, result.activities)[1].tolist()):
        for k, mode in enumerate(index.activities[i].modes):
            for name, units in mode.demands.items():
                r = index.resource_at(index.project_of[i], name)
                if units and index.owner[r] == SHARED:
                    demands[r].append((units * (k == m), mode.duration))
    prices, ranked = {price.resource: price for price in result.prices}, []
    for r, listed in demands.items():
        resource, price = index.resources[r], prices.get(index.resources[r].name)
        work = sum(units * duration for units, duration in listed)
        if resource.kind != "nonrenewable":
            have = max(value for _, value in steps(resource.capacity))
            worth = sum(price.by_period or ()) if price else 0
            usual = median_high([units for units, _ in listed if units] or [1])
            ranked.append((worth, work / max(result.makespan or 1, 1), have, usual, r, False))
        if resource.kind != "renewable":
            spent = work if resource.kind == "both" else sum(units for units, _ in listed)
            ranked.append(
                ((price.total or 0) if price else 0, spent, resource._budget()[0], 1, r, True)
            )
    ranked.sort(key=lambda row: (-row[0] * _tenth(row[2]), -row[1] / max(row[2], 1)))
    first = [Candidate(r, total, _tenth(have)) for _, _, have, _, r, total in ranked]
    return first + [Candidate(r, t, n) for _, _, have, n, r, t in ranked if n > _tenth(have)]


def _tenth(amount: int) -> int:
    return max(math.ceil(amount / 10), 1)


def _added(program: Program, candidate: Candidate) -> Program:
    """Periods in which a resource is closed stay closed."""
    resource = program.resources[candidate.resource]
    key = "total" if candidate.total and resource.kind == "both" else "capacity"
    listed = steps(getattr(resource, key))
    more = {
        first: min(value + candidate.units * (value > 0 or len(listed) == 1), limits.MAX_AMOUNT)
        for first, value in listed
    }
    resources = list(program.resources)
    resources[candidate.resource] = resource.model_copy(
        update={key: more if len(more) > 1 else more[0]}
    )
    return program.model_copy(update={"resources": tuple(resources)})
