"""One solve from start to end: it starts the buses, orders rounds, and stops on time."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import reduce
from typing import Any, BinaryIO

import numpy as np

from bidplan.bus import BusError, LostError
from bidplan.bus.inline import InlineBus
from bidplan.bus.proxy import callers_session
from bidplan.bus.ray_bus import RayBus
from bidplan.driver import checkpoint, resuming
from bidplan.driver.cast import Cast, Casting, Known
from bidplan.driver.clock import Clock, OverError, background
from bidplan.driver.head_start import Earlier, first_plans, positions
from bidplan.driver.options import Options, cpu_count
from bidplan.driver.plans import Redeem, candidates
from bidplan.driver.record import Log, Record, figures
from bidplan.formats import files
from bidplan.protocol.errors import InputError
from bidplan.protocol.evaluator import evaluate
from bidplan.protocol.index import Index
from bidplan.protocol.messages import Report, Step, trace_line
from bidplan.protocol.model import Program
from bidplan.protocol.plan import Placement, Progress, Result, Run
from bidplan.scheduling import compiler
from bidplan.scheduling.encode import encode
from bidplan.scheduling.idle import compressed
from bidplan.scheduling.prepare import InfeasibleError, prepare

# With less time than this, Ray would not be up before the end.
_RAY_SECONDS = 3.0
# Left for the search on a first run whose time limit has gone on compiling.
_AFTER_COMPILING = 5.0
# New casts without a whole round in between, after which the solve ends.
_MOST_RECASTS = 5

Bus = InlineBus | RayBus


def run(
    program: Program,
    options: Options,
    clock: Clock,
    show: Callable[[Progress], object],
    start: Sequence[Placement] = (),
) -> Result:
    """If `start` is feasible the result is no worse; otherwise it guides the first plan."""
    with ExitStack() as stack:
        trace = stack.enter_context(files.replacing(options.trace)) if options.trace else None
        return _Session(program, options, clock, Log(clock, show), trace).run(start)


class _Session:
    def __init__(
        self, program: Program, options: Options, clock: Clock, log: Log, trace: BinaryIO | None
    ) -> None:
        self._program, self._options, self._clock = program, options, clock
        self._objective = options.objective or program.objective
        self._log, self._trace = log, trace
        self._record: Record | None = None
        self._saver: checkpoint.Saver | None = None
        self._open = ExitStack()
        self._run: dict[str, Any] = dict.fromkeys(("actors", "rounds", "messages", "bytes"), 0)
        self._run |= {"bus": "inline", "seed": options.seed}
        self._finished = self._lost = self._exact = False
        self._recasts, self._strikes = 0, dict[tuple[str, int], int]()
        self._needs_ray = options.bus == "ray" or options.address is not None

    def run(self, start: Sequence[Placement]) -> Result:
        fields: dict[str, Any] = {"status": "unknown"}
        try:
            with self._open:
                fields |= self._solve(start)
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
            fields = self._record.fields(self._casting.commons.scale)
            self._save()
        if self._saver:
            self._saver.close()
        seconds = round(self._clock.elapsed, 3)
        return Result(
            objective_kind=self._objective,
            history=tuple(self._log.history),
            notes=tuple(self._log.notes),
            run=Run(seconds=seconds, stopped_by=self._stop() or "time", **self._run),
            **fields,
        )

    def _solve(self, start: Sequence[Placement]) -> dict[str, Any]:
        """Returns the result's fields if there is nothing to search."""
        options, clock = self._options, self._clock
        index = clock.run(Index, self._program)
        if not index.activities:
            verdict, self._finished = evaluate(index, (), self._objective), True
            return {"status": "optimal", "bound": verdict.objective, "gap": 0, **figures(verdict)}
        path, saved = options.checkpoint, None
        if path:
            saved = clock.run(checkpoint.opened, path, self._program, self._objective)
        cluster, cpus = self._join()
        self._compile(exact=False)
        master, actors = clock.run(self._first_cast, index, cpus, start, saved)
        self._run["actors"], self._searching_since = len(actors), clock.elapsed
        self._record = Record(
            index, self._objective, self._casting.prepared, options, clock, self._log
        )
        inline = self._open.enter_context(closing(InlineBus()))
        inline.adopt(master, actors)
        if path and saved:
            self._saver = checkpoint.Saver(path, saved, self._log.note)
            if saved.objective is not None or saved.bound is not None:
                self._log.say(f"resuming from {path}")
        self._take(master.report(0), inline.redeem)

        if master.settings.wants_prices and master.strategy.lists:
            self._compile(exact=True)  # even a program that the opening solves needs it
        opening = 1 if self._needs_ray else master.strategy.opening
        self._play(inline, until=lambda: self._run["rounds"] >= opening)
        if self._needs_ray:
            self._finished = False  # who asks for Ray gets it, even if a first plan is the best
        self._exact = master.strategy.lists or options.best > 1
        if self._exact and not self._stop():
            self._compile(exact=True)
        worth_it = clock.left > _RAY_SECONDS or self._needs_ray
        use_ray = options.bus != "inline" and worth_it and not self._stop()
        self._play(self._move_to_ray(inline, cluster) if use_ray else inline)
        return {}

    def _join(self) -> tuple[RayBus | None, list[int]]:
        """The running cluster, if there is one to use, and the CPUs by node."""
        address = self._options.address
        if not (address or (self._needs_ray and callers_session())):
            return None, [cpu_count()]
        try:
            bus = self._open.enter_context(closing(RayBus(address, 0)))
            return bus, self._clock.run(bus.free_cpus)
        except BusError as error:
            raise InputError(str(error)) from None

    def _first_cast(
        self,
        index: Index,
        cpus: list[int],
        start: Sequence[Placement],
        saved: checkpoint.Saved | None,
    ) -> Cast:
        options, earlier = self._options, dict[str, Earlier]()
        if start:
            feasible = evaluate(index, start, self._objective).feasible
            earlier["earlier plan"] = Earlier(*positions(index, start), feasible)
        if options.checkpoint and saved and saved.objective is not None:
            earlier[saved.found_by] = resuming.saved_plan(options.checkpoint, saved, index)
        reach = max((each.end(index) for each in earlier.values()), default=0)
        prepared = prepare(index, encode(index, self._objective), options.best, reach)
        encoding = prepared.encoding
        if options.best == 1 and not len(prepared.runaway):
            starts = (each.start for each in earlier.values() if each.feasible)
            encoding = compressed(encoding, reduce(np.maximum, starts, np.zeros(1, np.int64)))
            prepared = prepared._replace(encoding=encoding)
        known = Known(
            [(p, by) for by, each in earlier.items() for p in first_plans(encoding, each)]
        )
        self._casting = Casting(prepared, self._objective, options, cpus)
        return self._casting.cast(
            resuming.with_saved_bound(known, saved, encoding) if saved else known
        )

    def _compile(self, exact: bool) -> None:
        """An interrupt ends it; the time limit does not."""
        clock, began = self._clock, self._clock.elapsed
        if not (groups := compiler.missing(exact)):
            return
        what = "exact scheduler" if exact else "search kernels"
        self._log.say(f"compiling the {what}; this happens once, and takes some 10 to 20 s")
        compiler.compile_groups(groups, lambda: clock.interrupted)
        if clock.interrupted:
            raise OverError
        self._log.say(f"compiled in {clock.elapsed - began:.0f} s")
        if clock.left < (least := min(clock.limit, _AFTER_COMPILING)):
            clock.limit = clock.elapsed + least
            self._log.say("the time limit is extended, because this first run had to compile")

    def _move_to_ray(self, inline: InlineBus, bus: RayBus | None) -> Bus:
        """The bus to go on with. Under `auto` the search goes on here while Ray starts."""
        count = self._casting.actors
        self._log.say(f"starting Ray with a master and {count} subproblem actor{'s' * (count > 1)}")
        try:
            bus = bus or self._open.enter_context(closing(RayBus(None, count)))
            started = background(bus.start, count, self._exact)
        except BusError as error:
            return self._without_ray(inline, error)
        if not self._needs_ray:
            self._play(inline, until=started.done)
            if self._stop():
                return inline
        try:
            nodes = self._clock.wait(started)
            self._clock.run(lambda: bus.adopt(*inline.release()))
        except LostError as error:
            self._recast(bus, error)
        except BusError as error:
            return self._without_ray(inline, error)
        else:
            self._log.say("running on Ray" + f", on {nodes} nodes" * (nodes > 1))
        return bus

    def _without_ray(self, inline: InlineBus, error: BusError) -> InlineBus:
        if self._needs_ray:
            advice = "" if self._options.address else "; --bus inline solves without Ray"
            raise InputError(f"{error}{advice}") from None
        self._log.note(f"{error}; going on in this process")
        inline.adopt(*self._clock.run(inline.release))
        return inline

    def _play(self, bus: Bus, until: Callable[[], bool] = lambda: False) -> None:
        while not (self._stop() or until()):
            try:
                self._round(bus)
            except LostError as error:
                self._recast(bus, error)

    def _round(self, bus: Bus) -> None:
        clock, run = self._clock, self._run
        assert self._record is not None
        step = Step(round=run["rounds"], seconds_left=self._left(), stage=self._stage())
        clock.reserve = max(self._record.closing_time - 1, 0)
        run["bus"], report = bus.name, clock.run(bus.step, step)
        for key, more in (("rounds", 1), ("messages", report.messages), ("bytes", report.size)):
            run[key] += more
        if self._trace:
            first = trace_line("command", "master", step)
            last = trace_line("master", "command", report)
            self._trace.write("\n".join((first, *report.trace, last, "")).encode())
        self._strikes, halt = dict(report.strikes), None
        for fault in report.faults:
            if fault.then == "go on":
                self._log.note(self._record.described(fault))
            else:
                halt = (LostError if fault.then == "recast" else BusError)(
                    self._record.described(fault)
                )
        try:
            if not isinstance(halt, LostError):
                self._take(report, bus.redeem)
                self._recasts = self._recasts if halt else 0
        finally:
            if halt:
                raise halt

    def _take(self, report: Report, redeem: Redeem) -> None:
        assert self._record is not None
        choices = [*filter(None, [report.plan]), *(report.runners_up or ())]
        found = self._clock.run(candidates, choices, redeem)
        self._finished = report.finished
        self._record.take(report, found.pop(0) if report.plan else None, found)
        self._save()

    def _save(self) -> None:
        if self._saver and self._record and not self._record.faulty:
            encoding = self._casting.prepared.encoding
            self._saver.latest = resuming.updated(
                self._saver.latest, self._record.known(), encoding
            )

    def _recast(self, bus: Bus, error: LostError) -> None:
        """A new master and new actors go on from what has been reported."""
        assert self._record is not None
        while (recasts := self._recasts + 1) <= _MOST_RECASTS:
            self._recasts = recasts
            self._log.note(f"{error}; going on from the best plan and bound so far")
            master, actors = self._clock.run(self._casting.cast, self._record.handed_over())
            master.wire.strikes = self._strikes
            master.report(0)  # nothing in it is new
            try:
                if isinstance(bus, RayBus):
                    self._clock.run(bus.start, len(actors), self._exact)
                return self._clock.run(bus.adopt, master, actors)
            except LostError as again:
                error = again
        raise BusError(f"{error}; after {_MOST_RECASTS} fresh starts in a row, the solve ends")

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
