"""Results and verdicts, for people."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bidplan.protocol.plan import Purchase, Result, Verdict
from bidplan.report.words import (
    OBJECTIVES,
    advice_lines,
    amount,
    cost_causes,
    percent,
    replanning_lines,
    verdict_lines,
)

_MOST_ROWS = 30


def show_result(result: Result) -> None:
    console = _console()
    for k, line in enumerate(verdict_lines(result)):
        console.print(line, style=None if k else "bold")
    _listed(console, "These cannot all hold:", result.clash)
    if result.objective is not None:
        _details(console, result)
        _prices(console, result)
        _alternatives(console, result)
        if len(result.activities) <= _MOST_ROWS:
            rows = [
                (a.project, a.activity, a.mode, a.start_date or a.start, a.finish_date or a.finish)
                for a in result.activities
            ]
            _table(console, ("Project", "Activity", "Mode", "Start", "Finish"), rows, names=3)
        else:
            count = len(result.activities)
            console.print(f"\n--out and --report give the times of all {count:,} activities.")
    _listed(console, "Replanning:", replanning_lines(result))
    _listed(console, "Confirmed by solving again:", advice_lines(result))
    for note in result.notes:
        console.print(f"Note: {note}.")


def show_verdict(verdict: Verdict) -> None:
    console, count = _console(), len(verdict.violations)
    if verdict.feasible:
        console.print("The plan is feasible.", style="bold")
    else:
        console.print(
            f"The plan is not feasible: {count} violation{'s' * (count > 1)}.", style="bold"
        )
        for violation in verdict.violations:
            console.print(f"  - {violation.message}")
    if verdict.objective is not None:
        console.print(f"Its {OBJECTIVES[verdict.objective_kind]} is {amount(verdict.objective)}.")
        _details(console, verdict)


def show_comparison(rows: Sequence[dict[str, Any]]) -> None:
    console = _console()
    console.width = max(console.width, 140)  # folded numbers would be unreadable
    headings = ("Strategy", "Prices", "Status", "k", "Plan", "Bound", "Gap", "Seconds", "Rounds")
    for program, own in groupby(rows, itemgetter("program")):
        cells = [
            (
                *itemgetter("strategy", "prices", "status", "proposals")(row),
                *(amount(row["objective"]), amount(row["bound"]), percent(row["gap"])),
                *(f"{row['seconds']:.1f}", row["rounds"], row["messages"], row["bytes"]),
                amount(row["over_auto"]),
            )
            for row in own
        ]
        console.print(f"\n{program}", style="bold")
        _table(console, (*headings, "Messages", "Bytes", "Over auto"), cells, 3, len(cells))


def _console() -> Console:
    # Users' names are text, never markup.
    return Console(markup=False, emoji=False, highlight=False, soft_wrap=True)


def _listed(console: Console, heading: str, lines: Sequence[str]) -> None:
    if lines:
        console.print(f"\n{heading}", style="bold")
    for line in lines:
        console.print(f"  - {line}")


def _details(console: Console, figures: Result | Verdict) -> None:
    console.print(
        f"Makespan {amount(figures.makespan)}, total project delay {amount(figures.delay)}."
    )
    costs = figures.costs
    priced = costs is not None and figures.objective_kind == "cost"
    columns = ("Project", "Start", "Finish", "Due", "Delay", "Cost")[: 6 if priced else 5]
    rows = [
        (
            p.project,
            p.start_date or p.start,
            p.finish_date or p.finish,
            p.due_date or p.due,
            p.delay,
            p.cost,
        )
        for p in figures.projects
    ]
    _table(console, columns, [row[: len(columns)] for row in rows])
    if costs and priced:
        _table(console, ("Cost", "Amount"), [*cost_causes(costs), ("Total", costs.total)])
    _expediting(console, figures.expediting)


def _expediting(console: Console, purchases: Iterable[Purchase]) -> None:
    by_resource: dict[tuple[str, bool], list[Purchase]] = defaultdict(list)
    for purchase in purchases:
        owner = f" ({purchase.project})" if purchase.project else ""
        by_resource[purchase.resource + owner, purchase.start is None].append(purchase)
    rows = []
    for (name, _), bought in by_resource.items():
        periods = [(p.start, p.finish) for p in bought if p.start is not None and p.finish]
        cost = round(sum(p.cost for p in bought), 6)
        rows.append((name, _stretches(periods) or "once", max(p.units for p in bought), cost))
    _table(console, ("Expediting", "Periods", "Most units", "Cost"), rows, names=2)


def _stretches(periods: list[tuple[int, int]]) -> str:
    """Periods [start, finish) as '3-5, 8', cut short if there are many."""
    merged: list[list[int]] = []
    for start, finish in periods:
        if merged and merged[-1][1] == start:
            merged[-1][1] = finish
        else:
            merged.append([start, finish])
    named = [str(a) if b == a + 1 else f"{a}-{b - 1}" for a, b in merged]
    return ", ".join(named[:5]) + (f" and {len(named) - 5} more" if len(named) > 5 else "")


def _prices(console: Console, result: Result) -> None:
    rows = []
    for price in result.prices:
        if price.by_period and (peak := max(price.by_period)):
            worth = sum(price.by_period)
            rows.append((worth, price.resource, f"period {price.by_period.index(peak)}"))
        if price.total:
            rows.append((price.total, price.resource, "in total"))
    shown = [(name, when, round(worth, 2)) for worth, name, when in sorted(rows, reverse=True)]
    columns = ("Bottleneck", "Dearest", "One more unit may save")
    _table(console, columns, [row for row in shown if row[2]][:5], names=2)


def _alternatives(console: Console, result: Result) -> None:
    """The first few and the last, so that a long list still shows how far it reaches."""
    ranked = list(enumerate(result.alternatives, 2))
    rows = [
        (f"{rank:,}", "certified" if plan.certified else "not certified", plan.objective)
        for rank, plan in ranked[:9] + ranked[9:][-1:]
    ]
    _table(
        console,
        ("Rank", "Proof", OBJECTIVES[result.objective_kind or "cost"].capitalize()),
        rows,
        names=2,
    )


def _table(
    console: Console,
    columns: Sequence[str],
    rows: Sequence[Sequence[object]],
    names: int = 1,
    most: int = _MOST_ROWS,
) -> None:
    """The first `names` columns are text, and the rest are numbers."""
    if not rows:
        return
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for k, column in enumerate(columns):
        grid.add_column(column, justify="left" if k < names else "right", overflow="fold")
    for row in rows[:most]:
        cells = (amount(cell) if isinstance(cell, int | float) else str(cell) for cell in row)
        grid.add_row(*map(Text, cells))
    console.print()
    console.print(grid, soft_wrap=False)
    if len(rows) > most:
        console.print(f"and {len(rows) - most:,} more")
