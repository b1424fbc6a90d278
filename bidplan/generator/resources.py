"""Resources: their demands, and capacities between the least and the most that could be needed."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from bidplan.generator.chance import Chance, nearest
from bidplan.generator.demands import draw_demands
from bidplan.generator.goal import ClashError
from bidplan.generator.measures import Measure, ResourceMeasures
from bidplan.generator.spec import LevelSpec, ResourceSpec, Spec
from bidplan.generator.timing import Timing

KINDS = {"renewable": "R", "nonrenewable": "N"}


@dataclass
class Stock:
    """A resource in the making."""

    name: str
    kind: str
    spec: ResourceSpec
    nodes: list[int]
    demands: list[list[int]]  # for each of `nodes`, by mode
    least: int = 0
    most: int = 0
    strength: float = 0
    expediting_strength: float = 0

    @property
    def capacity(self) -> int:
        return self.least + nearest(self.strength * (self.most - self.least))

    @property
    def limit(self) -> int:
        """Where the two strengths make 1, rounding leaves no less than the most in all."""
        return nearest(self.expediting_strength * (self.most - self.least))

    def measures(self) -> ResourceMeasures:
        def measure(asked: float, units: int) -> Measure:
            span = self.most - self.least
            return Measure(asked=asked, reached=units / span if span else None)

        return ResourceMeasures(
            name=self.name,
            kind=self.kind,
            least=self.least,
            most=self.most,
            strength=measure(self.strength, self.capacity - self.least),
            expediting_strength=measure(self.expediting_strength, self.limit),
        )


class Holding(NamedTuple):
    """The resources of the program or of one project."""

    stocks: list[Stock]
    factors: dict[str, Measure]  # by kind


def build_resources(
    spec: Spec, durations: list[list[int]], timing: Timing, starts: list[int], seed: int
) -> list[Holding]:
    """The program's, then each project's. `starts` are the earliest in the whole program."""
    own = [list(members[1:-1]) for members in timing.network.members]
    owners: list[tuple[LevelSpec, list[int]]] = [(spec.program, [i for p in own for i in p])]
    owners += zip(spec.projects, own, strict=True)
    holdings, shared = [], Counter[str]()
    by_name = defaultdict(list)
    for p, (level, nodes) in enumerate(owners):
        holding, chance = Holding([], {}), Chance(seed, f"demands {p}")
        modes = [durations[i] for i in nodes]
        for kind, letter in KINDS.items():
            wishes = getattr(level, kind)
            try:
                demands, factor = draw_demands(
                    wishes, modes, spec.tolerance.resource_factor, chance
                )
            except ClashError as error:
                place = f"project {p}, {kind}" if p else f"program.{kind}"
                raise spec.clash(place, str(error)) from None
            holding.factors[kind] = Measure(
                asked=wishes.factor if demands else None, reached=factor
            )
            for k, rows in enumerate(demands, shared[kind] + 1):
                holding.stocks.append(Stock(f"{letter}{k}", kind, wishes, nodes, rows))
                by_name[f"{letter}{k}"].append(holding.stocks[-1])
            shared[kind] += 0 if p else len(demands)
        for stock in holding.stocks:
            stock.strength = chance.real(stock.spec.strength)
            extra = chance.real(stock.spec.expediting_strength)
            stock.expediting_strength = min(extra, round(1 - stock.strength, 12))
        holdings.append(holding)
    for stocks in by_name.values():
        if stocks[0].kind == "renewable":
            _bound_renewables(stocks, durations, timing, starts)
        else:
            for stock in stocks:
                stock.least, stock.most = (sum(map(end, stock.demands)) for end in (min, max))
    return holdings


def _bound_renewables(
    stocks: list[Stock], durations: list[list[int]], timing: Timing, starts: list[int]
) -> None:
    """The most is the peak of the earliest schedule in the modes that demand most.

    The stocks have different owners, so one schedule serves them all.
    """
    lengths = timing.durations.copy()
    for stock in stocks:
        for i, row in zip(stock.nodes, stock.demands, strict=True):
            lengths[i] = durations[i][row.index(max(row))]
    if lengths != timing.durations:
        starts = timing.delayed(starts, lengths)
    for stock in stocks:
        changes: dict[int, int] = defaultdict(int)
        for i, row in zip(stock.nodes, stock.demands, strict=True):
            changes[starts[i]] += max(row)
            changes[starts[i] + lengths[i]] -= max(row)
        stock.least = max(map(min, stock.demands))
        stock.most = max(stock.least, *accumulate(changes[time] for time in sorted(changes)))
