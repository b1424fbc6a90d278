"""What a price rule sees and returns. Amounts of money are in the objective's own units.

Sizes: P projects with activities, R shared renewable and B shared nonrenewable resources in the
program's order, T priced periods, and X minimum or maximum lags between projects.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from bidplan.protocol.arrays import Floats


class Prices(NamedTuple):
    """One number for each relaxed constraint: its price, or an amount of what it limits."""

    renewable: Floats
    """[R, T] a unit of a resource in a period."""
    nonrenewable: Floats
    """[B] a unit of a resource."""
    link: Floats
    """[X] a period by which a lag between two projects is missed."""
    completion: Floats
    """[P] a period by which a project ends after the program."""


class Supply(NamedTuple):
    """The shared resources of one kind. Each array is [R, T] if renewable, and else [B]."""

    capacity: Floats
    limit: Floats
    """The units of expediting that can be bought."""
    cost: Floats
    """For each of those units."""
    demand: Floats
    """What the projects' answers use together."""
    planned: Floats | None
    """What the best plan uses, if there is one."""


class Answer(NamedTuple):
    """At other prices, the same answer would cost value + sum((other - prices) * use)."""

    value: float
    use: Prices


@dataclass(frozen=True)
class Market:
    """How the projects answered one set of prices."""

    revision: int
    """The number of earlier answers. The first prices are all 0."""
    prices: Prices
    excess: Prices
    """By how much the answers together break each constraint: a subgradient of `value`."""
    value: float
    """The Lagrangian bound at these prices."""
    objective: float | None
    """The best plan's, if there is one."""
    renewable: Supply
    nonrenewable: Supply
    answers: Callable[[], list[Answer]]
    """Each project's answer and, last, the program's choice of its own end."""
    replan: Callable[[Floats, Floats], float | None]
    """Given [R] and [B] units more capacity, the objective of the best plan that a quick search
    assembles from the proposals at hand, or None."""


class PriceRule(Protocol):
    """Sets the next prices. It runs in the master actor, so it must survive pickling."""

    def revise(self, market: Market) -> Prices:
        """Any prices of the same shapes are safe: they change the bound, never its truth."""
        ...
