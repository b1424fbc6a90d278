"""One solve from start to end: it starts the buses, orders rounds, and stops on time."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import Any, BinaryIO

from bidplan.bus import Bus, BusError
from bidplan.bus.inline import InlineBus
from bidplan.bus.ray_bus import RayBus
from bidplan.driver import compiler
from bidplan.driver.cast import Cast, cast
from bidplan.driver.clock import Clock, OverError, background
from bidplan.driver.options import Options
from bidplan.driver.plans import candidates
from bidplan.driver.record import Log, Record, figures
from bidplan.formats import files
from bidplan.protocol.errors import InputError
from bidplan.protocol.evaluator import evaluate
from bidplan.protocol.index import Index
from bidplan.protocol.messages import Step, trace_line
from bidplan.protocol.model import Program
from bidplan.protocol.plan import Progress, Result, Run
from bidplan.scheduling.prepare import InfeasibleError

# With less time than this, Ray would not be up before the end.
_RAY_SECONDS = 3.0
# Left for the search on a first run whose time limit has gone on compiling.
_AFTER_COMPILING = 5.0


def run(
    program: Program, options: Options, clock: Clock, show: Callable[[Progress], object]
) -> Result:
    with ExitStack() as stack:
        trace = stack.enter_context(files.replacing(options.trace)) if options.trace else None
        return _Session(program, options, clock, Log(clock, show), trace).run()


class _Session:
    def __init__(
        self, program: Program, options: Options, clock: Clock, log: Log, trace: BinaryIO | None
    ) -> None:
        self._program, self._options, self._clock = program, options, clock
        self._objective = options.objective or program.objective
        self._log, self._trace = log, trace
        self._record: Record | None = None
        self._buses = ExitStack()
        self._run: dict[str, Any] = dict.fromkeys(("actors", "rounds", "messages", "bytes"), 0)
        self._run |= {"bus": "inline", "seed": options.seed}
        self._finished = self._lost = False

    def run(self) -> Result:
        fields: dict[str, Any] = {"status": "unknown"}
        try:
            with self._buses:
                fields |= self._solve()
        except InfeasibleError as error:
            fields = {"status": "infeasible", "reason": str(error), "proved_by": "time windows"}
            self._finished = True
        except BusError as error:
            self._log.note(str(error))
            self._lost = True
        except KeyboardInterrupt:
            self._clock.interrupted = True
        except OverError:
            pass
        if self._record:
            fields = self._record.fields(self._scale)
        seconds = round(self._clock.elapsed, 3)
        return Result(
            objective_kind=self._objective,
            history=tuple(self._log.history),
            notes=tuple(self._log.notes),
            run=Run(seconds=seconds, stopped_by=self._stop() or "time", **self._run),
            **fields,
        )

    def _solve(self) -> dict[str, Any]:
        """Returns the result's fields if there is nothing to search."""
        options, clock = self._options, self._clock
        index = clock.run(Index, self._program)
        if not index.activities:
            verdict, self._finished = evaluate(index, (), self._objective), True
            return {"status": "optimal", "bound": verdict.objective, "gap": 0, **figures(verdict)}
        self._compile(exact=False)
        parts = clock.run(cast, index, self._objective, options)
        self._scale, self._searching_since = parts.master.ledger.commons.scale, clock.elapsed
        self._record = Record(
            index, self._objective, parts.prepared, options.best, clock, self._log
        )
        self._run["actors"] = len(parts.actors)

        inline = self._buses.enter_context(closing(InlineBus(parts.master, parts.actors)))
        opening = 1 if options.bus == "ray" else parts.master.strategy.opening
        self._play(inline, until=lambda: self._run["rounds"] >= opening)
        if options.bus == "ray":
            self._finished = False  # who asks for Ray gets it, even if a first plan is the best
        if (parts.master.strategy.lists or options.best > 1) and not self._stop():
            self._compile(exact=True)
        worth_it = clock.left > _RAY_SECONDS or options.bus == "ray"
        use_ray = options.bus != "inline" and worth_it and not self._stop()
        self._play(self._move_to_ray(parts, inline) if use_ray else inline)
        return {}

    def _compile(self, exact: bool) -> None:
        clock = self._clock
        if not compiler.compile_missing(exact, clock, self._log.say):
            return
        if clock.interrupted:
            raise OverError
        if clock.left < (least := min(clock.limit, _AFTER_COMPILING)):
            clock.limit = clock.elapsed + least
            self._log.say("the time limit is extended, because this first run had to compile")

    def _move_to_ray(self, parts: Cast, inline: Bus) -> Bus:
        """The bus to go on with. Under `auto` the search goes on here while Ray starts."""
        bus = self._buses.enter_context(closing(RayBus(len(parts.actors))))
        started = background(bus.start)
        count = len(parts.actors)
        self._log.say(f"starting Ray with a master and {count} subproblem actor{'s' * (count > 1)}")
        if self._options.bus == "auto":
            self._play(inline, until=started.done)
            if self._stop():
                return inline
        try:
            self._clock.wait(started)
            self._clock.run(bus.adopt, parts.master, parts.actors)
        except BusError as error:
            if self._options.bus == "ray":
                raise InputError(f"{error}; --bus inline solves without Ray") from None
            self._log.note(f"{error}; going on in this process")
            return inline
        self._log.say("running on Ray")
        return bus

    def _play(self, bus: Bus, until: Callable[[], bool] = lambda: False) -> None:
        clock, run = self._clock, self._run
        assert self._record is not None
        while not (self._stop() or until()):
            step = Step(round=run["rounds"], seconds_left=self._left(), stage=self._stage())
            clock.reserve = max(self._record.closing_time - 1, 0)
            run["bus"], report = bus.name, clock.run(bus.step, step)
            choices = [*filter(None, [report.plan]), *(report.runners_up or ())]
            found = clock.run(candidates, choices, bus.redeem)
            self._finished = report.finished
            for key, more in (("rounds", 1), ("messages", report.messages), ("bytes", report.size)):
                run[key] += more
            if self._trace:
                first, last = (
                    trace_line("command", "master", step),
                    trace_line("master", "command", report),
                )
                self._trace.write("\n".join((first, *report.trace, last, "")).encode())
            self._record.take(report, found.pop(0) if report.plan else None, found)

    def _stage(self) -> float:
        if self._options.rounds:
            return self._run["rounds"] / self._options.rounds
        since = self._searching_since
        return min((self._clock.elapsed - since) / max(self._clock.limit - since, 1e-9), 1)

    def _left(self) -> float:
        """The time for search, which leaves enough to verify and write the result."""
        return self._clock.left - (self._record.closing_time if self._record else 0) - 0.1

    def _stop(self) -> Any:
        options, record, rounds = self._options, self._record, self._run["rounds"]
        gap = record.gap if record else None
        reasons = {
            "fault": self._lost or (record and record.faulty),
            "interrupt": self._clock.interrupted,
            "proof": self._finished,
            "gap": options.gap > 0 and gap is not None and gap <= options.gap,
            "rounds": options.rounds is not None and rounds >= options.rounds,
            "time": rounds > 0 and self._left() <= 0.05,
        }
        return next((reason for reason, holds in reasons.items() if holds), None)
