"""Makes one shared resource of those that several files call by the same name."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bidplan.formats.files import fault
from bidplan.formats.retiming import by_period, mapped
from bidplan.protocol import limits
from bidplan.protocol.model import Expediting, Resource
from bidplan.protocol.values import steps

# Demands are whole, so a resource that is assigned in fractions is counted in hundredths.
PERCENT = " (%)"


class Claim(NamedTuple):
    """What one file says of a resource. It knows nothing of the time before `since`."""

    path: Path
    resource: Resource
    since: int
    pinned: dict[int, int]  # by period, the change in the load of work that cannot move


def pool_key(name: str) -> str:
    return " ".join(name.removesuffix(PERCENT).split()).casefold()


def scale_between(name: str, pooled: str) -> int:
    """The units of the pooled resource in one unit of the resource as a file names it."""
    return 100 if pooled.endswith(PERCENT) and not name.endswith(PERCENT) else 1


def pooled(claims: Sequence[Claim], warn: Callable[[Path, str], None]) -> Resource:
    """The resource that the claims share."""
    first = claims[0]
    name = first.resource.name.removesuffix(PERCENT)
    in_percent = any(claim.resource.name.endswith(PERCENT) for claim in claims)
    full_name = name + PERCENT * in_percent
    claims = [_in_units_of(full_name, claim) for claim in claims]
    for path, resource, *_ in claims:
        if resource.kind != first.resource.kind:
            cause = f"resource '{name}' is {resource.kind} here and {first.resource.kind}"
            raise fault(path, None, f"{cause} in {first.path}; rename one or change its kind")
    update: dict[str, Any] = {"capacity": _capacity(claims, warn)}
    for key in ("expediting", "total", "total_expediting"):
        given = [(claim.path, getattr(claim.resource, key)) for claim in claims]
        given = [(path, value) for path, value in given if value is not None]
        for path, value in given:
            update[key] = given[0][1]
            if value != update[key]:
                warn(path, f"resource '{name}' takes its {key} from {given[0][0]}, which differs")
    return claims[0].resource.model_copy(update=update)


def _in_units_of(name: str, claim: Claim) -> Claim:
    scale = scale_between(claim.resource.name, name)
    pinned = {period: units * scale for period, units in claim.pinned.items()}
    return claim._replace(resource=restated(claim.resource, name), pinned=pinned)


def restated(resource: Resource, name: str) -> Resource:
    """The resource under another name, and in percent if that name says so."""
    scale = scale_between(resource.name, name)
    update: dict[str, Any] = {"name": name}
    if scale > 1:
        update["capacity"] = mapped(resource.capacity, lambda units: units * scale)
        update["total"] = resource.total and resource.total * scale
        for key in ("expediting", "total_expediting"):
            if extra := getattr(resource, key):
                update[key] = Expediting.model_construct(
                    limit=mapped(extra.limit, lambda units: units * scale),
                    cost=mapped(extra.cost, lambda c: round(c / scale, limits.MAX_COST_DECIMALS)),
                )
    return resource.model_copy(update=update)


def _capacity(claims: Sequence[Claim], warn: Callable[[Path, str], None]) -> Any:
    """The largest capacity, which every file's activities fit, but none during an absence."""
    profiles = [steps(claim.resource.capacity) for claim in claims]
    earliest = min(claim.since for claim in claims)
    moments = {first for profile in profiles for first, _ in profile}
    changes: dict[int, int] = {}
    told: set[int] = set()
    loads, raised = [0] * len(claims), False
    for moment in sorted(moments.union(*({claim.since, *claim.pinned} for claim in claims))):
        said = {
            k: profile[bisect_right(profile, moment, key=lambda step: step[0]) - 1][1]
            for k, profile in enumerate(profiles)
            if claims[k].since <= max(moment, earliest)
        }
        absent = [k for k, units in said.items() if not units and len(profiles[k]) > 1]
        decider = absent[0] if absent else max(said, key=said.__getitem__)
        used = said[decider]
        for k, claim in enumerate(claims):
            loads[k] += claim.pinned.get(moment, 0)
        changes[moment] = max(used, sum(min(loads[k], units) for k, units in said.items()))
        if changes[moment] > used and not raised:
            raised, name = True, claims[0].resource.name
            note = f"work with fixed dates overloads resource '{name}' from period {moment}"
            warn(claims[-1].path, f"{note}; its capacity is raised while that lasts")
        for k, units in said.items():
            if units != used and k not in told:
                told.add(k)
                when = f" in period {moment}" if len(moments) > 1 else ""
                warn(
                    claims[k].path,
                    f"resource '{claims[k].resource.name}' has a capacity of {units}{when}, but "
                    f"of {used} in {claims[decider].path}; the files share {used}",
                )
    return by_period(changes)
