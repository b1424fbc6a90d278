"""The report of a solve."""

from collections import defaultdict
from datetime import date, timedelta
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

from bidplan.protocol.calendar import Calendar
from bidplan.protocol.errors import InputError
from bidplan.protocol.index import SHARED, Index
from bidplan.protocol.model import Mode, Program
from bidplan.protocol.plan import Placement, Result
from bidplan.protocol.values import steps
from bidplan.report import words
from bidplan.report.page import check_page_path, write_page

# Other plans that the charts can show, and that the table lists.
_MOST_CHARTED, _MOST_LISTED = 20, 1000
# Beyond this many working days, the axes show periods.
_MOST_DAYS = 40_000
# Resources with a column of their own in the table of payments.
_MOST_COLUMNS = 6


class _Placed(NamedTuple):
    project: int
    mode: Mode
    demands: list[tuple[int, int]]  # (position in `Index.resources`, units)
    start: int


def write_report(path: Path, program: Program, result: Result, title: str) -> None:
    check_page_path(path)
    index = Index(program)
    plan = [_placed(index, each) for each in result.activities]
    write_page(
        path,
        "plan.html",
        title=title,
        result=result,
        what=words.OBJECTIVES[result.objective_kind or "cost"],
        verdict=words.verdict_lines(result),
        advice=words.advice_lines(result),
        replanning=words.replanning_lines(result),
        costs=words.cost_causes(result.costs) if result.costs else [],
        budgets=_budgets(index, plan),
        payments=_payments(index, plan, result),
        alternatives=_alternatives(result),
        charted=_MOST_CHARTED,
        data=_chart_data(index, plan, result),
    )


def _placed(index: Index, placement: Placement) -> _Placed:
    try:
        p = index.project_at[placement.project]
        activity = index.activities[index.activity_at[p][placement.activity]]
        mode = activity.modes[activity._mode_names().index(placement.mode or "")]
    except (KeyError, ValueError):
        name = f"'{placement.project}/{placement.activity}' in mode '{placement.mode}'"
        raise InputError(f"the result places {name}, which the program does not have") from None
    demands = [(index.resource_at(p, name), units) for name, units in mode.demands.items() if units]
    return _Placed(p, mode, demands, placement.start)


def _name(index: Index, r: int) -> str:
    owner = index.owner[r]
    whose = "" if owner == SHARED else f" ({index.program.projects[owner].name})"
    return index.resources[r].name + whose


def _spending(index: Index, placed: _Placed, r: int, units: int) -> int:
    """What a demand takes from its resource's budget."""
    return units * {"renewable": 0, "both": placed.mode.duration}.get(index.resources[r].kind, 1)


def _budgets(index: Index, plan: list[_Placed]) -> list[dict[str, Any]]:
    spent: dict[int, int] = defaultdict(int)
    for placed in plan:
        for r, units in placed.demands:
            spent[r] += _spending(index, placed, r, units)
    return [
        {"name": _name(index, r), "used": spent[r], "budget": resource._budget()[0]}
        for r, resource in enumerate(index.resources)
        if resource.kind != "renewable"
    ]


def _payments(index: Index, plan: list[_Placed], result: Result) -> dict[str, Any]:
    """What each project's use of the shared resources comes to at the result's prices."""
    shared = {resource.name: r for r, resource in enumerate(index.program.resources)}
    prices = {shared[each.resource]: each for each in result.prices if each.resource in shared}
    until = {r: [0.0, *accumulate(price.by_period or ())] for r, price in prices.items()}
    paid: dict[int, list[float]] = {r: [0.0] * len(index.members) for r in prices}
    for placed in plan:
        for r, units in placed.demands:
            if r in prices:
                ends = placed.start, placed.start + placed.mode.duration
                first, last = (until[r][min(end, len(until[r]) - 1)] for end in ends)
                once = _spending(index, placed, r, units) * (prices[r].total or 0)
                paid[r][placed.project] += units * (last - first) + once
    dearest = sorted((r for r in paid if any(paid[r])), key=lambda r: -sum(paid[r]))
    columns = [(index.resources[r].name, paid[r]) for r in dearest]
    if len(columns) > _MOST_COLUMNS:
        rest = zip(*(amounts for _, amounts in columns[_MOST_COLUMNS - 1 :]), strict=True)
        columns[_MOST_COLUMNS - 1 :] = [("All others", [sum(each) for each in rest])]
    rows = [
        (project.name, [amounts[p] for _, amounts in columns])
        for p, project in enumerate(index.program.projects)
    ]
    return {"resources": [name for name, _ in columns], "rows": rows}


def _alternatives(result: Result) -> list[dict[str, Any]]:
    return [
        {
            "objective": plan.objective,
            "certified": plan.certified,
            "changed": sum(a != b for a, b in zip(plan.activities, result.activities, strict=True)),
        }
        for plan in result.alternatives[:_MOST_LISTED]
    ]


def _chart_data(index: Index, plan: list[_Placed], result: Result) -> dict[str, Any]:
    """What `plan.js` reads."""

    def entry(placement: Placement, placed: _Placed) -> dict[str, Any]:
        several = len(index.activities[index.activity_at[placed.project][placement.activity]].modes)
        return {
            "project": placed.project,
            "name": placement.activity,
            "mode": placement.mode if several > 1 else None,
            "start": placed.start,
            "finish": placed.start + placed.mode.duration,
            "demands": placed.demands,
        }

    changes = [
        {
            k: entry(other, _placed(index, other))
            for k, (other, best) in enumerate(zip(plan.activities, result.activities, strict=True))
            if other != best
        }
        for plan in result.alternatives[:_MOST_CHARTED]
    ]
    ends = [each["finish"] for changed in changes for each in changed.values()]
    end = max(result.makespan or 0, *ends, 1)
    end += end // 30 + 1
    calendar = index.program.calendar
    return {
        "end": end,
        "days": _days(calendar, end) if calendar else None,
        "perDay": calendar.periods_per_day if calendar else 1,
        "projects": [{"name": each.project, "due": each.due} for each in result.projects],
        "activities": list(map(entry, result.activities, plan)),
        "changes": changes,
        "resources": [
            {
                "name": _name(index, r),
                "shared": index.owner[r] == SHARED,
                "capacity": None if resource.kind == "nonrenewable" else steps(resource.capacity),
            }
            for r, resource in enumerate(index.resources)
        ],
        "prices": [[p.resource, p.by_period[:end]] for p in result.prices if p.by_period],
        "history": [[step.seconds, step.objective, step.bound] for step in result.history],
        "seconds": result.run.seconds if result.run else 0,
    }


def _days(calendar: Calendar, end: int) -> list[str] | None:
    """The working days up to that period."""
    count = end // calendar.periods_per_day + 1
    if count > _MOST_DAYS:
        return None
    days, day = list[str](), calendar.start
    while len(days) < count and day < date.max:
        if calendar._period_after(day) > calendar._period_of(day):
            days.append(day.isoformat())
        day += timedelta(1)
    return days
