"""What a due date costs, over many runs at once."""

from typing import NamedTuple, Self

import numpy as np

from bidplan.protocol.model import Terms
from bidplan.risk.kernels.execution import TIE
from bidplan.risk.net import Dues


class Charges(NamedTuple):
    """The cost never falls as completion gets later."""

    due: float
    bonus: float
    bonus_per_period: float
    penalty: float
    penalty_per_period: float

    @classmethod
    def of(cls, terms: Terms | Dues) -> Self:
        return cls(*(float(getattr(terms, key) or 0) for key in cls._fields))

    def at(self, completion: np.ndarray) -> np.ndarray:
        late = completion - self.due
        return np.where(
            late > TIE,
            self.penalty + self.penalty_per_period * late,
            self.bonus_per_period * late - self.bonus,
        )
