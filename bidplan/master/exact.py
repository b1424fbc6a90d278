"""The `exact` strategy: a heuristic plan, then prices, then exact lists until they certify it."""

from bidplan.master import methods
from bidplan.master.lists import Lists
from bidplan.master.loop import Outline, Round

# Revisions on the relaxation, which are cheap, and at most on the exact scheduler.
_ROUGH, _EXACT = 60, 400
# The prices are fixed once this many revisions have closed less than this part of the gap,
_PATIENCE, _PROGRESS = 30, 0.03
# or once they have had this part of the time.
_SHARE = 0.3


class Certifier:
    """Finds good prices, fixes them, and lengthens the lists. No private data reach it."""

    def __init__(self) -> None:
        self._lists: Lists | None = None
        self._values: list[int] = []  # the best Lagrangian bound after each exact revision
        self._began: float | None = None
        self._rough = _ROUGH

    @property
    def stuck(self) -> bool:
        return self._lists is not None and self._lists.stuck

    def play(self, round_: Round) -> bool:
        """Returns whether all that was asked for is certified."""
        if self._proven(round_):
            return True
        if self._lists is None:
            self._price(round_)
        elif self._lists.stuck:
            methods.revise_prices(round_, round_.length())
        else:
            self._lists.advance(round_, round_.length(2))
        return self._proven(round_)

    def _proven(self, round_: Round) -> bool:
        ledger = round_.ledger
        if round_.settings.best == 1 or ledger.plan is None:
            return ledger.closed
        return self._lists is not None and self._lists.done

    def _price(self, round_: Round) -> None:
        auction, seconds = round_.auction, round_.length()
        self._began = round_.step.stage if self._began is None else self._began
        for turn in round_.turns(seconds, counted=30):
            if self._rough and methods.prices_matter(round_):
                round_.run(
                    round_.post_prices(
                        0 if auction.revisions else round_.settings.proposals, seconds / 4
                    )
                )
                self._rough = 0 if auction.steady else self._rough - 1
            else:
                if not self._values:
                    auction.return_to_best()
                round_.run(round_.post_prices(int(turn % 8 == 0), seconds, exact=True))
                self._values.append(auction.best_value or 0)
            if self._proven(round_):
                return
            if self._values and self._settled(round_):
                self._lists = Lists(round_)
                return

    def _settled(self, round_: Round) -> bool:
        values, ledger = self._values, round_.ledger
        assert self._began is not None
        late = round_.step.stage - self._began > _SHARE or len(values) >= _EXACT
        gap = (
            abs(values[-1])
            if ledger.plan is None
            else ledger.cost * ledger.commons.scale - values[-1]
        )
        slow = len(values) > _PATIENCE and values[-1] - values[-_PATIENCE] <= _PROGRESS * gap
        return late or slow or round_.auction.steady or gap < ledger.commons.scale


class Exact:
    private = False
    lists = True
    opening = 2

    def __init__(self, outline: Outline) -> None:
        self._size, self._certifier = outline.activities, Certifier()

    def play(self, round_: Round) -> bool:
        """A heuristic plan, improved now and then, sets the ceilings as in the dissertation."""
        ledger, number = round_.ledger, round_.step.round
        if number == 0:
            methods.search(round_, ["priority rules"], 0.3)
        elif number == 1 or (number % 6 == 1 and not ledger.closed):
            seconds = min(round_.length(2), self._size**2 / 3000)
            methods.search(round_, ["annealing"] * round_.roster.covering, seconds)
        else:
            return self._certifier.play(round_)
        return ledger.closed and round_.settings.best == 1
