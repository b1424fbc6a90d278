"""The report of a workflow plan: a lane for each user, with the load on both links."""

import math
from collections import defaultdict
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from bidplan.protocol.values import Number, number
from bidplan.report.page import write_page
from bidplan.report.words import amount, percent
from bidplan.workflow.model import Scenario, User
from bidplan.workflow.plan import Assignment, Result, Transfer

_MOST_NAMED = 6


class Bar(NamedTuple):
    left: float  # per cent of the makespan
    width: float
    tip: str
    label: str = ""
    hue: int = 0
    height: float = 100  # per cent of the link's bandwidth


class Lane(NamedTuple):
    user: User
    tasks: list[Bar]
    sending: list[Bar]
    receiving: list[Bar]
    busy: float  # a share of the makespan


def verdict_lines(result: Result) -> list[str]:
    if result.status == "infeasible":
        lines = ["Infeasible: no plan exists."]
    elif result.makespan is None:
        lines = ["No plan was found, and none is ruled out."]
    else:
        lines = [f"{result.status.title()} plan, verified: makespan {_shown(result.makespan)}."]
    if result.bound is not None:
        gap = result.makespan and (result.makespan - result.bound) / result.makespan
        ending = f", so the gap is {percent(float(gap))}" if gap else ""
        lines.append(f"Proven bound: no plan ends before {_shown(result.bound)}{ending}.")
    if result.found_by:
        credits = f"Plan by {result.found_by}. Bound by {result.bound_by}."
        lines.append(f"{credits} Stopped after {result.seconds:.1f} s.")
    return lines + [f"Note: {note}." for note in result.notes]


def _shown(value: Decimal) -> str:
    return amount(number(round(value, 6)))


def write_report(path: Path, title: str, scenario: Scenario, result: Result) -> None:
    # The golden angle keeps the colours of neighbouring workflows apart.
    hues = {flow.name: (212 + 137 * k) % 360 for k, flow in enumerate(scenario.workflows)}
    span = result.makespan or Decimal(1)
    write_page(
        path,
        "workflow.html",
        title=title,
        result=result,
        verdict=verdict_lines(result),
        hues=hues,
        lanes=_lanes(scenario, result, hues, span),
        marks=[(mark, 100 * mark / float(span)) for mark in _marks(float(span))],
        shown=_shown,
    )


def _marks(span: float) -> list[Number]:
    """Round times for the axis."""
    unit = 10 ** math.floor(math.log10(max(span / 12, 1)))
    step = next(k * unit for k in (1, 2, 5, 10) if span <= 12 * k * unit)
    return list(range(0, math.ceil(span * 0.97), step))


def _lanes(scenario: Scenario, result: Result, hues: dict[str, int], span: Decimal) -> list[Lane]:
    tasks: dict[str, list[Assignment]] = defaultdict(list)
    sent, received = defaultdict(list), defaultdict(list)
    for each in result.assignments:
        tasks[each.user].append(each)
    for transfer in result.transfers:
        sent[transfer.sender].append((transfer, f"to {transfer.receiver}"))
        received[transfer.receiver].append((transfer, f"from {transfer.sender}"))

    def bar(each: Assignment) -> Bar:
        tip = f"{each.task} ({each.workflow}): {_shown(each.start)} to {_shown(each.finish)}"
        return Bar(*_across(each.start, each.finish, span), tip, each.task, hues[each.workflow])

    return [
        Lane(
            user,
            tasks=[bar(each) for each in tasks[user.name]],
            sending=_load(sent[user.name], user.uplink, span),
            receiving=_load(received[user.name], user.downlink, span),
            busy=float(sum(each.finish - each.start for each in tasks[user.name]) / span),
        )
        for user in scenario.users
    ]


def _across(start: Decimal | int, finish: Decimal | int, span: Decimal) -> tuple[float, float]:
    return round(float(100 * start / span), 4), round(float(100 * (finish - start) / span), 4)


def _load(transfers: list[tuple[Transfer, str]], bandwidth: Decimal, span: Decimal) -> list[Bar]:
    """A bar for each stretch in which a link carries the same transfers at the same rates."""
    changes: dict[int, dict[str, Decimal]] = defaultdict(dict)
    for transfer, whither in transfers:
        for part in transfer.rates:
            changes[part.start][f"{transfer.artifact} {whither}"] = part.rate
            changes[part.finish].setdefault(f"{transfer.artifact} {whither}", Decimal(0))
    bars, rates = [], dict[str, Decimal]()
    for start, finish in pairwise(sorted(changes)):
        rates = {name: rate for name, rate in (rates | changes[start]).items() if rate}
        if rates:
            named = [f"{name} at {_shown(rate)}" for name, rate in rates.items()]
            tip = f"{start} to {finish}: {', '.join(named[:_MOST_NAMED])}"
            tip += ", and more" * (len(named) > _MOST_NAMED)
            height = round(float(100 * sum(rates.values()) / bandwidth), 1)
            bars.append(Bar(*_across(start, finish, span), tip, height=height))
    return bars
