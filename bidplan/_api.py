"""The public functions. Each imports what it needs, so that `import bidplan` is quick."""

import os
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, Literal

from pydantic import ValidationError

from bidplan.driver.clock import Clock
from bidplan.driver.options import BusName, RuleName, StrategyName, options
from bidplan.protocol.errors import InputError
from bidplan.protocol.evaluator import evaluate
from bidplan.protocol.index import Index
from bidplan.protocol.market import PriceRule
from bidplan.protocol.model import Objective, Program
from bidplan.protocol.plan import Alternative, Plan, Progress, Result, Verdict

FilePath = str | os.PathLike[str]
AnyPlan = Result | Alternative | Plan | dict[str, Any] | FilePath


def read(
    path: FilePath,
    *more: FilePath,
    capacity: Mapping[str, int] | None = None,
    start_date: date | str | None = None,
    workdays: str | None = None,
    holidays: Sequence[date | str] = (),
    unavailable: Sequence[str] = (),
    date_order: Literal["dmy", "mdy"] | None = None,
) -> Program:
    """Reads a program from files in the formats of their suffixes. The keywords add to the files,
    as the options of the commands do. Raises InputError for a bad file."""
    from bidplan.formats import Hints, dates
    from bidplan.formats.together import read_together

    try:
        first = None if start_date is None else dates.parse_date(str(start_date), date_order)
    except ValueError as error:
        raise InputError(f"the start date: {error}") from None
    hints = Hints(
        capacities=capacity or {},
        start=first,
        workdays=workdays,
        holidays=tuple(map(str, holidays)),
        unavailable=tuple(unavailable),
        date_order=date_order,
    )
    return read_together([Path(each) for each in (path, *more)], hints)


def write(program: Program, path: FilePath, result: Result | None = None) -> None:
    """Writes the program or, if given, its result, in the format of the file's suffix."""
    from bidplan import formats

    if result is None:
        formats.write_program(_program(program), path)
    elif Path(path).suffix.lower() in (".html", ".htm"):
        from bidplan.report.plan import write_report

        write_report(Path(path), program, result, _program(program).name or Path(path).stem)
    else:
        formats.write_result(result, _program(program), path)


def solve(
    program: Program,
    time_limit: float = 60,
    *,
    gap: float = 0,
    objective: Objective | None = None,
    strategy: StrategyName = "auto",
    prices: RuleName | PriceRule | None = None,
    proposals: int | None = None,
    best: int = 1,
    bus: BusName = "auto",
    actors: int | Literal["per-project"] | None = None,
    seed: int = 0,
    rounds: int | None = None,
    address: str | None = None,
    checkpoint: FilePath | None = None,
    trace: FilePath | None = None,
    start: AnyPlan | None = None,
    pin: Sequence[str] = (),
    status_date: int | date | None = None,
    move_cost: float = 0,
    advise: bool = False,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Finds a verified plan and a proven bound. The settings are those of `bidplan solve`.

    It uses the caller's Ray session if there is one, and leaves it running. `progress` is called
    in the calling thread. A KeyboardInterrupt ends the search and returns the best plan so far.
    """
    settings = options(
        time_limit=time_limit,
        gap=gap,
        objective=objective,
        strategy=strategy,
        prices=prices,
        proposals=proposals,
        best=best,
        bus=bus,
        actors=actors,
        seed=seed,
        rounds=rounds,
        address=address,
        checkpoint=checkpoint,
        trace=trace,
        pin=pin,
        status_date=status_date,
        move_cost=move_cost,
        advise=advise,
    )
    clock = Clock(settings.time_limit)
    from bidplan.planning import solving

    earlier = None if start is None else _plan(start, _program(program)).activities
    return solving.solve(_program(program), settings, clock, progress or (lambda _: None), earlier)


def check(
    program: Program,
    plan: AnyPlan,
    *,
    objective: Objective | None = None,
) -> Verdict:
    """Lists what a plan violates, and recomputes its cost.

    The objective is the one given, else the one that the plan records, else the program's.
    """
    index, plan = Index(_program(program)), _plan(plan, program)
    recorded = getattr(plan, "objective_kind", None)
    kind = options(objective=objective).objective or recorded or program.objective
    return evaluate(index, plan.activities, kind)


def _program(program: object) -> Program:
    if not isinstance(program, Program):
        given = type(program).__name__
        raise InputError(f"expected a Program, not {given}; bidplan.read(path) returns one")
    return program


def _plan(plan: AnyPlan, program: Program) -> Result | Alternative | Plan:
    from bidplan import formats

    if isinstance(plan, Result | Alternative | Plan):
        return plan
    if isinstance(plan, str | os.PathLike):
        return formats.read_plan(plan, program)
    try:
        return Plan.model_validate(plan)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(str(key) for key in ("plan", *fault["loc"]))
        raise InputError(f"{place}: {fault['msg']}") from None
