"""The duals of the master's linear program, stabilised by a box around the best prices.

The program is solved in its dual form. Each answer so far caps its project's term by a linear
function of the prices, and the next prices maximise the Lagrangian bound under those caps.
"""

from typing import Any, NamedTuple

import numpy as np

from bidplan.protocol.arrays import Floats, Ints
from bidplan.protocol.market import Market, Prices

# For all projects together, and for each at least.
_MOST_CUTS, _LEAST_CUTS = 300, 4


class _Cut(NamedTuple):
    """term <= constant + use @ prices[where]"""

    constant: float
    where: Ints
    use: Floats

    def at(self, prices: Floats) -> float:
        return self.constant + float(self.use @ prices[self.where])


def _flat(arrays: Any) -> Floats:
    return np.concatenate([np.ravel(each) for each in arrays])


class StabilisedDuals:
    def __init__(self) -> None:
        self._cuts: list[list[_Cut]] = []
        self._centre: Floats | None = None
        self._value, self._reach = -np.inf, 0.3

    def revise(self, market: Market) -> Prices:
        prices = _flat(market.prices)
        if self._centre is None or market.value > self._value:
            self._centre, self._value = prices, market.value
            self._reach = min(self._reach * 1.3, 3.0)
        else:
            self._reach = max(self._reach * 0.9, 0.003)
        self._add_cuts(market, prices, self._centre)
        solution = self._solve(market, self._centre, self._widths(market))
        parts = np.split(solution, np.cumsum([each.size for each in market.prices])[:-1])
        return Prices(
            *(part.reshape(old.shape) for part, old in zip(parts, market.prices, strict=True))
        )

    def _add_cuts(self, market: Market, prices: Floats, centre: Floats) -> None:
        answers = market.answers()
        kept = max(_MOST_CUTS // len(answers), _LEAST_CUTS)
        self._cuts = self._cuts or [[] for _ in answers]
        for cuts, answer in zip(self._cuts, answers, strict=True):
            use = _flat(answer.use)
            where = np.flatnonzero(use)
            # A cut below this answer came from a weaker relaxation, and no longer holds.
            cuts[:] = [c for c in cuts if c.at(prices) > answer.value + 1e-9 * abs(answer.value)]
            cuts.sort(key=lambda cut: cut.at(centre))
            cuts[kept - 1 :] = [_Cut(answer.value - float(use @ prices), where, use[where])]

    def _widths(self, market: Market) -> Floats:
        """Each price may move about as far as would close the gap at its constraint's excess."""
        target = abs(self._value) * 1.2 + 1 if market.objective is None else market.objective
        gap = self._reach * max(target - self._value, 1e-9)
        excess = market.excess
        by_resource = np.abs(excess.renewable).sum(axis=1, keepdims=True) + 0 * excess.renewable
        return gap / (_flat((by_resource, *map(np.abs, excess[1:]))) + 5)

    def _solve(self, market: Market, centre: Floats, widths: Floats) -> Floats:
        from ortools.linear_solver import linear_solver_pb2, pywraplp

        request = linear_solver_pb2.MPModelRequest(solver_type="GLOP_LINEAR_PROGRAMMING")
        model = request.model
        model.maximize = True
        supplies = market.renewable, market.nonrenewable
        capacity, limit, cost = (_flat(s[k] for s in supplies) for k in range(3))
        charges = np.pad(capacity, (0, len(centre) - len(capacity)))
        for middle, width, charge in zip(centre, widths, charges, strict=True):
            low, high = max(middle - width, 0), middle + width
            model.variable.add(lower_bound=low, upper_bound=high, objective_coefficient=-charge)
        for cuts in self._cuts:
            term = len(model.variable)
            model.variable.add(objective_coefficient=1)
            for cut in cuts:
                variables, weights = [term, *cut.where.tolist()], [1, *(-cut.use).tolist()]
                model.constraint.add(
                    var_index=variables, coefficient=weights, upper_bound=cut.constant
                )
        # Where a price passes the cost of expediting, the program buys all that it can.
        for k in np.flatnonzero((limit > 0) & ((centre + widths)[: len(cost)] > cost)).tolist():
            margin = len(model.variable)
            model.variable.add(lower_bound=0, objective_coefficient=-limit[k])
            model.constraint.add(var_index=[k, margin], coefficient=[1, -1], upper_bound=cost[k])
        response = linear_solver_pb2.MPSolutionResponse()
        pywraplp.Solver.SolveWithProto(request, response)
        if response.status != linear_solver_pb2.MPSOLVER_OPTIMAL:
            return centre
        return np.array(response.variable_value[: len(centre)])
