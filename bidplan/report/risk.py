"""The findings of `bidplan risk` as sentences and tables, for the terminal and for a page."""

from pathlib import Path
from typing import NamedTuple

from bidplan.report.page import write_page
from bidplan.report.words import OBJECTIVES, plural
from bidplan.risk.results import ChoiceRisk, Estimate, PlanRisk

Risk = PlanRisk | ChoiceRisk

_CAUSES = {
    "activities": "Activities",
    "expediting": "Expediting",
    "projects": "Project penalties less bonuses",
    "program": "Program penalty less bonus",
    "work": "Work",
    "measures": "Measures",
    "resources": "Workforce and stocks",
    "lateness": "Penalties less bonuses",
    "utilisation": "Utilisation penalties",
}
_CUT_SHORT = {"time": "The time limit", "interrupt": "An interrupt"}


class Listing(NamedTuple):
    """The first `names` columns are text, and the rest are numbers."""

    title: str
    columns: tuple[str, ...]
    rows: list[tuple[str, ...]]
    names: int = 1


def figure(value: float | None) -> str:
    return "-" if value is None else f"{round(value, 2) + 0:,.2f}".removesuffix(".00")


def chance(share: float | None) -> str:
    """Never rounds something that happened to never, or something that failed to always."""
    if share is None:
        return "-"
    return "<0.1%" if 0 < share < 0.001 else ">99.9%" if 0.999 < share < 1 else f"{share:.1%}"


def _expected(what: str, estimate: Estimate) -> str:
    low, high = map(figure, estimate.interval)
    return f"Expected {what} {figure(estimate.mean)} (95% confidence: {low} to {high})"


def sentences(risk: Risk) -> list[str]:
    """The first is the headline."""
    span, runs = risk.makespan, plural(risk.runs, "run")
    lines = [
        f"{_expected('cost', risk.cost)}, from {runs}.",
        f"Makespan: mean {figure(span.mean)}; 50% of runs end by {figure(span.p50)}, "
        f"80% by {figure(span.p80)} and 95% by {figure(span.p95)}.",
    ]
    if isinstance(risk, PlanRisk):
        if risk.objective_kind != "cost":
            lines[0] = f"{_expected(OBJECTIVES[risk.objective_kind], risk.objective)}, from {runs}."
            lines += [f"{_expected('cost', risk.cost)}."] * bool(risk.cost.mean)
        planned = f"cost {figure(risk.planned_cost)}, makespan {risk.planned_makespan:,}"
        lines.append(f"As planned: {planned}.")
        if (first := risk.ranking[0]).plan != 1:
            lines.append(
                f"That is plan 1. Plan {first.plan} does better: {figure(first.expected)}."
            )
        if risk.shortage:
            lines.append(f"In {chance(risk.shortage)} of runs a resource ran out for good.")
    else:
        count = risk.choices_log10
        among = f"{round(10**count):,}" if count < 9 else f"about 10^{count:.0f}"
        taken = f"Take {plural(len(risk.measures), 'measure')}" if risk.measures else ""
        lines.append(
            f"{taken or 'Take no measure'}. Choices tried: {risk.choices_tried:,} of {among}, "
            f"in {plural(risk.simulations, 'simulation')}."
        )
        if not risk.complete:
            lines.append("Some choices were neither tried nor ruled out.")
    if risk.stopped_by in _CUT_SHORT:
        lines.append(f"{_CUT_SHORT[risk.stopped_by]} cut the work short.")
    return lines + [f"Note: {note}." for note in risk.notes]


def _plan_listings(risk: PlanRisk) -> list[Listing]:
    ranking = [
        (
            str(plan.plan),
            "yes" if plan.efficient else "",
            *map(
                figure, (plan.planned, plan.expected, plan.interval[1] - plan.expected, plan.risk)
            ),
            str(plan.risk_rank),
        )
        for plan in risk.ranking
    ]
    activities: list[tuple[str, ...]] = [
        (each.project, each.activity, chance(each.critical), chance(each.deadline_missed))
        for each in sorted(risk.activities, key=lambda each: -each.critical)
        if each.critical or each.deadline_missed
    ]
    lags: list[tuple[str, ...]] = [
        (lag.source, lag.target, f"{lag.type} {lag.kind} {lag.limit}", chance(lag.broken))
        for lag in sorted(risk.lags, key=lambda lag: -lag.broken)
    ]
    return [
        Listing(
            f"Plans by expected {OBJECTIVES[risk.objective_kind]}",
            ("Plan", "Unbeaten", "Planned", "Expected", "±", "Worst 5%", "Risk rank"),
            ranking if len(ranking) > 1 else [],
            2,
        ),
        Listing("Activities", ("Project", "Activity", "Critical", "Past deadline"), activities, 2),
        Listing("Maximum lags", ("From", "To", "Link", "Broken"), lags, 3),
    ]


def _choice_listings(risk: ChoiceRisk) -> list[Listing]:
    resources: list[tuple[str, ...]] = [
        (use.resource, f"{use.units:,}", chance(use.utilisation), figure(use.consumed))
        for use in risk.resources
    ]
    others: list[tuple[str, ...]] = []
    for option in risk.runners_up:
        changes = [f"with {name}" for name in option.measures if name not in risk.measures]
        changes += [f"without {name}" for name in risk.measures if name not in option.measures]
        changes += [
            f"{option.units[use.resource]:,} of {use.resource}"
            for use in risk.resources
            if option.units[use.resource] != use.units
        ]
        others.append(("; ".join(changes), figure(option.extra_cost), f"{option.runs:,}"))
    firings: list[tuple[str, ...]] = [
        (t.workflow, t.transition, figure(t.mean)) for t in risk.transitions if t.mean != 1
    ]
    return [
        Listing("Measures to take", ("Measure",), [(name,) for name in risk.measures]),
        Listing("Resources", ("Resource", "Units", "Utilisation", "Consumed"), resources),
        Listing("Runners-up", ("Instead", "Extra cost", "Runs"), others),
        Listing("Choices and rework", ("Workflow", "Transition", "Mean firings"), firings, 2),
    ]


def listings(risk: Risk) -> list[Listing]:
    is_plan = isinstance(risk, PlanRisk)
    projects: list[tuple[str, ...]] = [
        (p.project, figure(p.due), chance(p.on_time), figure(p.finish.mean), figure(p.finish.p95))
        for p in risk.projects
    ]
    columns = ("Project" if is_plan else "Workflow", "Due", "On time", "Mean finish", "95% by")
    costs: list[tuple[str, ...]] = [(_CAUSES[k], figure(v)) for k, v in risk.costs.items() if v]
    own = _plan_listings(risk) if isinstance(risk, PlanRisk) else _choice_listings(risk)
    found = [own[0], Listing("Completion", columns, projects), *own[1:]]
    found.append(Listing("Expected cost", ("Cause", "Amount"), costs))
    return [listing for listing in found if listing.rows]


def write_report(path: Path, risk: Risk, title: str) -> None:
    charts = [("Cost", risk.cost), ("Makespan", risk.makespan)]
    ranking = risk.ranking if isinstance(risk, PlanRisk) else ()
    write_page(
        path,
        "risk.html",
        title=title,
        sentences=sentences(risk),
        listings=listings(risk),
        charts=[(name, each) for name, each in charts if len(each.histogram) > 1],
        ranking=ranking if len(ranking) > 1 else (),
        figure=figure,
    )
