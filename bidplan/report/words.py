"""Figures and verdicts in plain words, for the terminal and for pages alike."""

from bidplan.protocol.plan import Costs, Result
from bidplan.protocol.values import Number

OBJECTIVES = {"cost": "total cost", "delay": "total project delay", "makespan": "makespan"}
_ENDINGS = {
    "proof": "with nothing left to search",
    "gap": "at the gap that was asked for",
    "time": "at the time limit",
    "rounds": "after the rounds that were asked for",
    "interrupt": "on an interrupt",
    "fault": "on a fault",
}


def amount(value: Number | None) -> str:
    if value is None:
        return "-"
    return f"{value:,}" if isinstance(value, int) or round(value, 2) != value else f"{value:,.2f}"


def percent(gap: float | None) -> str:
    if gap is None:
        return "-"
    return "<0.1%" if 0 < gap < 0.001 else f"{gap:.1%}"


def plural(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def cost_causes(costs: Costs) -> list[tuple[str, Number]]:
    """Those that are not 0."""
    causes = (
        ("Activities", costs.activities),
        ("Expediting", costs.expediting),
        ("Project penalties less bonuses", costs.projects),
        ("Program penalty less bonus", costs.program),
    )
    return [cause for cause in causes if cause[1]]


def advice_lines(result: Result) -> list[str]:
    lines = []
    for each in result.advice:
        what = f"{each.units:,} more of '{each.resource}'{' in total' * each.total}"
        if each.saving <= 0:
            lines.append(f"With {what}, no better plan was found.")
            continue
        lines.append(f"With {what}, a plan of {amount(each.objective)} saves {amount(each.saving)}")
        if each.proven_saving >= each.saving:
            lines[-1] += "."
        elif each.proven_saving:
            lines[-1] += f", of which {amount(each.proven_saving)} is proven to need it."
        else:
            lines[-1] += "; a longer search might find some of that without it."
    return lines


def replanning_lines(result: Result) -> list[str]:
    if (change := result.replanning) is None:
        return []
    what = OBJECTIVES[result.objective_kind or "cost"]
    moved = f"Against the earlier plan, {plural(change.moved, 'activity', 'activities')} moved"
    moved += f", by {plural(change.periods_moved, 'period')} in all" * bool(change.moved)
    lines = [moved + f"; {change.frozen:,} had begun and stayed" * bool(change.frozen) + "."]
    if change.charge:
        lines.append(f"The {what} and its bound include {amount(change.charge)} for moving.")
    for shift in change.projects:
        if shift.earlier_finish is None:
            when = f"on {shift.finish_date}" if shift.finish_date else f"at {shift.finish:,}"
            lines.append(f"The added project '{shift.project}' finishes {when}.")
    rise = change.cost_to_earlier
    how = (
        f"{'rises' if rise > 0 else 'falls'} by {amount(abs(rise))}" if rise else "stays as it was"
    )
    return [*lines, f"For the work that was already planned, the {what} {how}."]


def verdict_lines(result: Result) -> list[str]:
    what = OBJECTIVES[result.objective_kind or "cost"]
    plan, bound = amount(result.objective), amount(result.bound)
    if result.status == "infeasible":
        return [f"Infeasible: {result.reason}."]
    if result.status == "optimal":
        lines = [f"Optimal plan, verified: {what} {plan}."]
    elif result.status == "feasible":
        lines = [f"Feasible plan, verified: {what} {plan}."]
    else:
        lines = ["No plan was found in time, and none is ruled out. Try a longer --time-limit."]
    if result.bound is not None:
        gap = "" if result.gap is None else f", so the gap is {percent(result.gap)}"
        lines.append(f"Proven bound: no plan has a {what} below {bound}{gap}.")
    if (run := result.run) and run.rounds:
        credits = (("Plan", result.found_by), ("Bound", result.proved_by))
        where = "on Ray" if run.bus == "ray" else "in one process"
        actors = f"{run.actors} subproblem actor{'s' * (run.actors > 1)}"
        ending = f"Stopped {_ENDINGS[run.stopped_by]}, after {run.seconds:.1f} s"
        lines.append(
            "".join(f"{part} by {source}. " for part, source in credits if source)
            + f"{ending} with {actors} {where}."
        )
    return lines
