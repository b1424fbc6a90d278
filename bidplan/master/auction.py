"""Posts prices, turns the quotes into the Lagrangian bound, and lets a rule revise the prices.

    L = the sum of the projects' bounds + the program's own block - prices * capacities

It is computed in whole price units, from quotes that all answer the same prices.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from bidplan.master.combination import arc_excess
from bidplan.master.ledger import Ledger
from bidplan.master.market_view import MarketView
from bidplan.master.prices.subgradient import Subgradient
from bidplan.master.queue_prices import queue_prices
from bidplan.protocol.arrays import Floats, Ints, extended, ints
from bidplan.protocol.errors import InputError
from bidplan.protocol.market import Market, PriceRule, Prices
from bidplan.protocol.messages import Footprint, PostedPrices, Quote
from bidplan.scheduling.costs import completion_costs
from bidplan.scheduling.decompose import Commons
from bidplan.scheduling.instance import (
    BONUS,
    CAPACITY,
    DUE,
    EARLY_RATE,
    FLOOR,
    LATE_RATE,
    LIMIT,
    PENALTY,
    UNIT_COST,
)

# Prices for later periods would make every message large for little gain.
_MOST_PRICES = 200_000


def _arrays(prices: PostedPrices) -> tuple[Ints, ...]:
    return prices.renewable, prices.budget, prices.link, prices.completion


class Auction:
    def __init__(self, commons: Commons, rule: PriceRule, unit: Fraction) -> None:
        self._commons, self._rule, self._unit = commons, rule, float(unit)
        self._posted: PostedPrices | None = None
        self.quotes: dict[int, Quote] = {}  # by project, at the posted prices
        self.revisions = 0
        self.steady = False  # the rule left the prices as they were
        self.best: PostedPrices | None = None
        self.best_value: int | None = None  # in price units
        self.best_quotes: list[Quote] = []
        self._unpriced: list[Footprint] = []  # the answers to no prices, until a guess uses them
        self._put_off: PostedPrices | None = None  # the rule's prices, while a guess is posted

    def post(self, ledger: Ledger) -> PostedPrices:
        """The prices to ask at. The first are 0, for the periods that a plan is likely to take."""
        if self._posted is None:
            commons, resources = self._commons, self._commons.supply.shape[1]
            end = commons.likely_end if ledger.plan is None else ledger.plan.end
            periods = max(
                min(end + end // 20, commons.horizon, _MOST_PRICES // max(resources, 1)), 1
            )
            shapes = (resources, periods), len(commons.budget), len(commons.arcs), commons.projects
            self._posted = self._rounded(Prices(*(np.zeros(shape) for shape in shapes)))
        return self._posted

    def begin_at(self, prices: PostedPrices) -> None:
        """Starts from the prices of an earlier solve, if they are of the right shapes."""
        commons = self._commons
        sizes = commons.supply.shape[1], len(commons.budget), len(commons.arcs), commons.projects
        if tuple(map(len, _arrays(prices))) == sizes and prices.renewable.shape[1]:
            self._posted = self._rounded(Prices(*(a.astype(float) for a in _arrays(prices))))

    def take(self, prices: PostedPrices, quotes: Sequence[Quote]) -> None:
        """Quotes for any but the posted prices are too late to be of use."""
        if prices is self._posted:
            self.quotes |= {quote.footprint.project: quote for quote in quotes}

    def settle(self, ledger: Ledger) -> None:
        """Certifies and revises. Until every project has quoted, it does neither."""
        commons = self._commons
        if len(self.quotes) < commons.projects:
            return
        posted, ordered = self.post(ledger), [self.quotes[p] for p in range(commons.projects)]
        self.quotes = {}
        value = sum(quote.bound for quote in ordered) + self.own_block(posted, ledger)
        put_off, self._put_off = self._put_off, None
        if put_off is not None and value <= ledger.bound * commons.scale:
            self._posted = put_off
            return
        if self.best_value is None or value > self.best_value:
            self.best, self.best_value = posted, value
            self.best_quotes = ordered
        ledger.prove(-(-value // commons.scale), "prices")
        market = self._market(posted, ordered, value, ledger)
        self._posted = self._rounded(self._checked(self._rule.revise(market), market.prices))
        self.steady = all(map(np.array_equal, _arrays(posted), _arrays(self._posted)))
        if not self.revisions and not any(each.any() for each in _arrays(posted)):
            self._unpriced = [quote.footprint for quote in ordered]
        self.revisions += 1
        self._guess(ledger)

    def _guess(self, ledger: Ledger) -> None:
        """Tries a short cut for the default rule, once. It goes on from there only if the guess
        proves more than anything so far."""
        if not (self._unpriced and ledger.plan and isinstance(self._rule, Subgradient)):
            return
        unpriced, self._unpriced, posted = self._unpriced, [], self.post(ledger)
        periods = posted.renewable.shape[1]
        guess = queue_prices(self._commons, unpriced, ledger.plan.proposals, periods)
        if guess is not None:
            others = (np.zeros(each.shape) for each in _arrays(posted)[1:])
            self._posted, self._put_off = self._rounded(Prices(guess, *others)), posted
            self.steady = False

    def return_to_best(self) -> None:
        """Asks next at the best prices so far, whatever the rule has said."""
        self._posted, self._put_off, self.quotes = self.best or self._posted, None, {}

    def own_block(self, prices: PostedPrices, ledger: Ledger) -> int:
        """The program buys expediting wherever it costs less than the price, and picks its end."""
        value = self.program_end(prices, ledger)[0]
        for supply, price in self._supplies(prices):
            margin = np.maximum(price - supply[..., UNIT_COST] * self._commons.scale, 0)
            value -= int(
                (price * supply[..., CAPACITY]).sum() + (margin * supply[..., LIMIT]).sum()
            )
        return value

    def _supplies(self, prices: PostedPrices) -> list[tuple[Ints, Ints]]:
        by_period = extended(self._commons.supply, prices.renewable.shape[1]).swapaxes(0, 1)
        return [(by_period, prices.renewable), (self._commons.budget, prices.budget)]

    def program_end(self, prices: PostedPrices, ledger: Ledger) -> tuple[int, int]:
        """The least of (completion cost - prices * end), and that end. It lies at a corner."""
        terms, rate = self._commons.terms, int(prices.completion.sum())
        first = int(max(terms[FLOOR], ledger.floors.max()))
        last = max(self._commons.horizon, first)
        ends = ints([first, terms[DUE], terms[DUE] + 1, last]).clip(first, last).tolist()
        return min(
            (int(completion_costs(terms, end)) * self._commons.scale - rate * end, end)
            for end in ends
        )

    def _market(
        self, prices: PostedPrices, quotes: list[Quote], value: int, ledger: Ledger
    ) -> Market:
        money, periods = self._unit / self._commons.scale, prices.renewable.shape[1]
        in_money = Prices(*(each.astype(np.float64) * money for each in _arrays(prices)))
        view = MarketView(ledger, quotes, periods, self._unit, self.revisions)
        end_value, end = self.program_end(prices, ledger)
        return Market(
            revision=self.revisions,
            prices=in_money,
            excess=self._excess(prices, quotes, view.demand, end),
            value=value * money,
            objective=None if ledger.plan is None else ledger.cost * self._unit,
            renewable=view.supply(0),
            nonrenewable=view.supply(1),
            answers=partial(view.answers, end_value, end),
            replan=view.replan,
        )

    def _excess(
        self, prices: PostedPrices, quotes: list[Quote], demand: tuple[Ints, Ints], end: int
    ) -> Prices:
        footprints = [quote.footprint for quote in quotes]
        excess = []
        for (supply, price), use in zip(self._supplies(prices), demand, strict=True):
            over, margin = (
                use - supply[..., CAPACITY],
                price - supply[..., UNIT_COST] * self._commons.scale,
            )
            limit = supply[..., LIMIT]
            excess.append(
                over - np.select([margin > 0, margin == 0], [limit, over.clip(0, limit)], 0)
            )
        late = ints(each.completion for each in footprints) - end
        if prices.completion.sum() >= self._end_rate() * self._commons.scale * 0.999:
            # The prices of completion can only be shared out anew, so only differences count.
            weights = prices.completion + 1e-9
            late = (late - late @ weights / weights.sum()) * (self._end_rate() > 0)
        excess += [arc_excess(self._commons, footprints), late]
        return Prices(*(each.astype(float) for each in excess))

    def _end_rate(self) -> float:
        """Above this sum of completion prices, the program's block runs to the horizon."""
        terms = self._commons.terms
        step = (terms[BONUS] + terms[PENALTY]) / max(self._commons.horizon - terms[DUE], 1)
        return float(max(terms[EARLY_RATE], terms[LATE_RATE]) + step)

    def _checked(self, revised: Prices, before: Prices) -> Prices:
        """In price units. A user's rule may return anything."""
        name = type(self._rule).__name__
        if not isinstance(revised, tuple) or len(revised) != len(before):
            raise InputError(f"the price rule {name} must return bidplan.Prices")
        arrays = [np.asarray(each, float) for each in revised]
        for field, new, old in zip(Prices._fields, arrays, before, strict=True):
            if new.shape != old.shape or np.isnan(new).any():
                raise InputError(
                    f"the price rule {name} must return '{field}' as numbers of shape {old.shape}"
                )
        return Prices(*(each * self._commons.scale / self._unit for each in arrays))

    def _rounded(self, prices: Prices) -> PostedPrices:
        """Whole, not negative, and small enough that no sum of priced amounts overflows."""
        commons = self._commons
        supplies = (commons.supply.reshape(-1, 3), commons.budget)
        most = max(int(supply[:, :UNIT_COST].sum(axis=1).max(initial=0)) for supply in supplies)
        units = commons.most_use + most * (prices.renewable.size + len(commons.budget))
        periods = 2 * commons.most_time * (len(commons.arcs) + commons.projects)
        renewable, budget, link, completion = (
            each.clip(0, 2**56 // amounts)
            for each, amounts in zip(prices, (units, units, periods, periods), strict=True)
        )
        completion = _within_sum(completion, self._end_rate() * commons.scale)
        return PostedPrices(
            renewable=ints(renewable),
            budget=ints(budget),
            link=ints(link),
            completion=ints(completion),
        )


def _within_sum(values: Floats, most: float) -> Floats:
    """The nearest values >= 0 whose sum is at most `most`."""
    if values.sum() <= most:
        return values
    falling = np.sort(values)[::-1]
    cut = ((falling.cumsum() - most) / np.arange(1, len(values) + 1)).max()
    return (values - cut).clip(min=0)
