"""The public functions. Each imports what it needs, so that `import bidplan` is quick."""

import os
from collections.abc import Callable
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


def read(path: FilePath) -> Program:
    """Reads a program in the format of the file's suffix. Raises InputError for a bad file."""
    from bidplan import formats

    return formats.read_program(path)


def write(program: Program, path: FilePath, result: Result | None = None) -> None:
    """Writes the program or, if given, its result, in the format of the file's suffix."""
    from bidplan import formats

    if result is None:
        formats.write_program(_program(program), path)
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
    trace: FilePath | None = None,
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
        trace=trace,
    )
    clock = Clock(settings.time_limit)
    from bidplan.driver import session

    return session.run(_program(program), settings, clock, progress or (lambda _: None))


def check(
    program: Program,
    plan: Result | Alternative | Plan | dict[str, Any] | FilePath,
    *,
    objective: Objective | None = None,
) -> Verdict:
    """Lists what a plan violates, and recomputes its cost.

    The objective is the one given, else the one that the plan records, else the program's.
    """
    from bidplan import formats

    index = Index(_program(program))
    if isinstance(plan, str | os.PathLike):
        plan = formats.read_plan(plan, program)
    elif not isinstance(plan, Result | Alternative | Plan):
        plan = _plan(plan)
    recorded = getattr(plan, "objective_kind", None)
    kind = options(objective=objective).objective or recorded or program.objective
    return evaluate(index, plan.activities, kind)


def _program(program: object) -> Program:
    if not isinstance(program, Program):
        given = type(program).__name__
        raise InputError(f"expected a Program, not {given}; bidplan.read(path) returns one")
    return program


def _plan(data: object) -> Plan:
    try:
        return Plan.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(str(key) for key in ("plan", *fault["loc"]))
        raise InputError(f"{place}: {fault['msg']}") from None
