"""A solve as users see it: replanning before the search, and reasons after it."""

from collections.abc import Callable, Sequence

from bidplan.driver import session
from bidplan.driver.clock import Clock, OverError
from bidplan.driver.options import Options
from bidplan.planning.advice import advised
from bidplan.planning.clash import find_clash
from bidplan.planning.replanning import Replan
from bidplan.planning.rules import Rules
from bidplan.protocol.index import Index
from bidplan.protocol.model import Program
from bidplan.protocol.plan import Placement, Progress, Result

# The part of the time that goes to the program itself, if advice is asked for.
_BEFORE_ADVICE = 0.5


def solve(
    program: Program,
    options: Options,
    clock: Clock,
    show: Callable[[Progress], object],
    earlier: Sequence[Placement] | None = None,
    spell: Callable[[str], str] = str,
) -> Result:
    """`spell` gives a setting's name as the user typed it."""
    replan, asked, settings = None, program, options
    if earlier is not None or options.pin or options.status_date is not None or options.move_cost:
        try:
            replan = clock.run(lambda: Replan(Index(program), options, earlier, spell))
            asked = clock.run(replan.program)
        except OverError:
            note = "the run ended while the earlier plan was still being read"
            return Result(status="unknown", objective_kind=options.objective, notes=(note,))
        settings = options.model_copy(update={"objective": None})
    part = clock.part(clock.left * _BEFORE_ADVICE) if options.advise else clock
    planned = part.limit
    result = session.run(asked, settings, part, show, earlier or ())
    if part is not clock:  # a first run's compiling may have extended it
        clock.limit += part.limit - planned
    clock.reserve = 0
    try:
        if result.status == "infeasible":
            show(Progress(seconds=clock.elapsed, message="infeasible; looking for the cause"))
            result = _with_clash(result, Index(program), replan, clock)
        elif options.advise and result.objective is not None and not clock.interrupted:
            result = advised(asked, result, settings, clock, show)
    except KeyboardInterrupt:
        clock.interrupted = True
    return replan.reported(result) if replan else result


def _with_clash(result: Result, index: Index, replan: Replan | None, clock: Clock) -> Result:
    rules = Rules(index, replan.pins, replan.now) if replan else Rules(index, {}, 0)
    clash, notes, reason = find_clash(rules, len(index.activities), clock), [], result.reason
    if not clash.least:
        notes.append("a longer time limit may narrow down the rules that clash")
    if replan and (replan.pins or replan.now):  # the search knows these only as dates
        reason = "no plan meets the program's rules, the pins and the status date together"
    changes = {"clash": clash.rules, "reason": reason, "notes": (*result.notes, *notes)}
    return result.model_copy(update=changes)
