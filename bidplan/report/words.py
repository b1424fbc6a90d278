"""Figures and verdicts in plain words, for the terminal and for pages alike."""

from bidplan.protocol.plan import Result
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
