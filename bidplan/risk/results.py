"""What `bidplan risk` reports. Every chance is a share of the runs, from 0 to 1."""

from typing import Literal, Self

import numpy as np
from scipy.special import stdtrit

from bidplan.protocol.model import Objective
from bidplan.protocol.plan import Output

RISK_VERSION = 1
_BINS = 30


class Estimate(Output):
    """A quantity over all runs."""

    mean: float
    interval: tuple[float, float]
    """The 95% confidence interval of the mean."""
    p50: float
    p80: float
    p95: float
    least: float
    most: float
    histogram: tuple[int, ...]
    """Runs in equal steps from `least` to `most`."""

    @classmethod
    def of(cls, values: np.ndarray) -> Self:
        count, least, most = len(values), values.min(), values.max()
        mean, half, histogram = least, 0.0, [count]
        if most - least > 1e-9 * max(1, abs(most)):
            mean = values.mean()
            half = stdtrit(count - 1, 0.975) * values.std(ddof=1) / count**0.5
            histogram = np.histogram(values, _BINS)[0].tolist()
        p50, p80, p95 = np.quantile(values, [0.5, 0.8, 0.95], method="inverted_cdf")
        return cls(
            mean=mean,
            interval=(mean - half, mean + half),
            p50=p50,
            p80=p80,
            p95=p95,
            least=least,
            most=most,
            histogram=tuple(histogram),
        )


class Punctuality(Output):
    """How a project or a workflow fares. Without a due date it has no chance of being on time."""

    project: str
    due: int | None
    on_time: float | None
    finish: Estimate


class ActivityRisk(Output):
    project: str
    activity: str
    critical: float
    deadline_missed: float | None
    """Its own, its project's or the program's."""


class LagRisk(Output):
    """A maximum lag, or a minimum lag that looks back in time."""

    source: str
    target: str
    type: str
    kind: Literal["max_lag", "lag"]
    limit: int
    broken: float


class RankedPlan(Output):
    plan: int
    """Its place among the plans given: 1 is the main plan, 2 the first alternative."""
    planned: float
    expected: float
    interval: tuple[float, float]
    risk: float
    """The mean of the worst 5% of runs."""
    risk_rank: int
    efficient: bool
    """No other plan is as good in both `expected` and `risk`, and better in one."""


class Findings(Output):
    format_version: int = RISK_VERSION
    runs: int
    seed: int
    spread: float
    cost: Estimate
    costs: dict[str, float]
    """The mean cost by cause."""
    makespan: Estimate
    projects: tuple[Punctuality, ...]
    notes: tuple[str, ...] = ()


class PlanRisk(Findings):
    """The figures of the main plan, and the ranking of all."""

    kind: Literal["plan"] = "plan"
    stopped_by: Literal["runs", "time", "interrupt"]
    clash: Literal["hire", "wait"]
    start: Literal["planned", "early"]
    objective_kind: Objective
    objective: Estimate
    planned_cost: float
    planned_makespan: int
    shortage: float
    """The chance of needing more of a resource than all its expediting gives."""
    activities: tuple[ActivityRisk, ...]
    lags: tuple[LagRisk, ...]
    ranking: tuple[RankedPlan, ...]
    """By expected objective."""


class Option(Output):
    """A choice of measures and sizes, as the search estimated it."""

    measures: tuple[str, ...]
    units: dict[str, int]
    extra_cost: float
    """Over the chosen one, in the runs that both had."""
    runs: int


class ResourceUse(Output):
    resource: str
    units: int
    utilisation: float | None = None
    consumed: float | None = None


class Firings(Output):
    workflow: str
    transition: str
    mean: float


class ChoiceRisk(Findings):
    """The chosen measures and sizes, with figures from runs that the search never saw."""

    kind: Literal["choice"] = "choice"
    stopped_by: Literal["runs", "time", "interrupt"]
    measures: tuple[str, ...]
    resources: tuple[ResourceUse, ...]
    transitions: tuple[Firings, ...]
    runners_up: tuple[Option, ...]
    choices_log10: float
    """The logarithm of the number of choices."""
    choices_tried: int
    simulations: int
    """Every run played: for bounds, for choices and for the final figures."""
    complete: bool
    """Every other choice was tried, or lies in a set that its bound rules out."""
