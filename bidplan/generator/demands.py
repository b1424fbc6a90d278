"""Which resources each mode requests and how much, by the procedure of ProGen."""

from collections.abc import Sequence

from bidplan.generator.chance import Chance
from bidplan.generator.goal import ClashError
from bidplan.generator.spec import ResourceSpec

# By resource, by activity, by mode.
Demands = list[list[list[int]]]


def draw_demands(
    spec: ResourceSpec, durations: Sequence[list[int]], tolerance: float, chance: Chance
) -> tuple[Demands, float | None]:
    """The demands of activities with these durations by mode, and the resource factor reached."""
    count = chance.whole(spec.count)
    if not count:
        return [], None
    demands, factor = _requests(spec, count, [len(modes) for modes in durations], chance)
    step = 1 / (count * len(durations) * min(map(len, durations)))
    if abs(factor - spec.factor) > max(tolerance, step / 2) + 1e-9:
        raise ClashError(
            f"factor = {spec.factor:g} clashes with requests = {list(spec.requests or ())} and a "
            f"count of {count}, which allow {factor:.2f} at best; change one of the three"
        )
    span = max(1, spec.demand[0]), spec.demand[1]  # a request for nothing would be no request
    for resource in demands:
        constant = chance.unit() < spec.constant_demand
        for row, modes in zip(resource, durations, strict=True):
            if constant:
                units = chance.whole(span)
                row[:] = [units * requested for requested in row]
            else:
                _falling(row, modes, span, chance)
    return demands, factor


def _requests(
    spec: ResourceSpec, count: int, modes: list[int], chance: Chance
) -> tuple[Demands, float]:
    """1 where a mode requests a resource. An activity's modes share its weight in the factor."""
    least, most = spec.requests or (0, count)
    if spec.factor == 1 and most >= count:
        return [[[1] * size for size in modes] for _ in range(count)], 1.0
    requests = [[[0] * size for size in modes] for _ in range(count)]
    cells = [(i, m) for i, size in enumerate(modes) for m in range(size)]
    spare = []
    for i, m in cells:
        for k, r in zip(range(most), chance.shuffled(range(count)), strict=False):
            if k < least:
                requests[r][i][m] = 1
            else:
                spare.append((r, i, m))
    total, full = float(least * len(modes)), count * len(modes)
    for r, i, m in chance.shuffled(spare):
        if total + 0.5 / modes[i] <= spec.factor * full:
            requests[r][i][m] = 1
            total += 1 / modes[i]
    return requests, round(total / full, 9)


def _falling(row: list[int], durations: list[int], span: tuple[int, int], chance: Chance) -> None:
    """Cuts a random range into a band for each duration: the longer the mode, the lower."""
    levels = sorted({duration for duration, asks in zip(durations, row, strict=True) if asks})
    if not levels:
        return
    first, second = chance.whole(span), chance.whole(span)
    high, band = max(first, second), abs(first - second) / len(levels)
    for m, duration in enumerate(durations):
        if row[m]:
            row[m] = int(high - band * (levels.index(duration) + chance.unit()) + 0.5)
