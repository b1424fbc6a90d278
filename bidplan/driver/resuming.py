"""Converts between what a checkpoint stores and what the search knows."""

import math
from pathlib import Path

import numpy as np

from bidplan.driver.cast import Known
from bidplan.driver.checkpoint import Saved, refusal
from bidplan.driver.head_start import Earlier
from bidplan.driver.plans import placed
from bidplan.protocol.arrays import NEVER, ints
from bidplan.protocol.evaluator import evaluate
from bidplan.protocol.index import Index
from bidplan.protocol.messages import PostedPrices
from bidplan.protocol.values import number
from bidplan.scheduling import costs
from bidplan.scheduling.encode import Encoding


def saved_plan(path: Path, saved: Saved, index: Index) -> Earlier:
    """The evaluator passes it, or the checkpoint is refused."""
    assert saved.objective is not None
    try:
        verdict = evaluate(index, placed(index, saved.starts, saved.modes), saved.objective_kind)
    except IndexError:
        verdict = None
    whole = len(saved.starts) == len(saved.modes) == len(index.activities)
    if not (
        whole and verdict and verdict.feasible and verdict.objective == number(saved.objective)
    ):
        raise refusal(path, "it is damaged (its plan does not pass the check)")
    return Earlier(ints(saved.starts), ints(saved.modes), feasible=True)


def with_saved_bound(known: Known, saved: Saved, encoding: Encoding) -> Known:
    if saved.bound is not None:
        bound = math.ceil((saved.bound - encoding.offset) / encoding.unit)
        known = known._replace(bound=bound, proved_by=saved.proved_by)
    if saved.prices is not None and len({len(row) for row in saved.prices[0]}) <= 1:
        renewable, budget, link, completion = (np.array(each, np.int64) for each in saved.prices)
        renewable = renewable if saved.prices[0] else renewable.reshape(0, 1)
        prices = PostedPrices(renewable=renewable, budget=budget, link=link, completion=completion)
        known = known._replace(prices=prices)
    return known


def updated(saved: Saved, known: Known, encoding: Encoding) -> Saved:
    instance, news = encoding.instance, dict[str, object]()
    for plan, found_by in known.plans:
        news |= {
            "objective": encoding.offset + encoding.unit * costs.total_cost(instance, plan),
            "found_by": found_by,
            "starts": (plan.start + encoding.shifts()).tolist(),
            "modes": encoding.modes[costs.chosen_modes(instance, plan)].tolist(),
        }
    if abs(known.bound) < NEVER:
        bound = encoding.offset + encoding.unit * known.bound
        news |= {"bound": bound, "proved_by": known.proved_by}
    if known.prices is not None:
        news["prices"] = tuple(array.tolist() for _, array in known.prices)
    return saved.model_copy(update=news)
