"""One solve from start to end: it starts the buses, orders rounds, and stops on time."""

from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, closing
from typing import Any

from bidplan.bus import Bus, BusError
from bidplan.bus.inline import InlineBus
from bidplan.bus.ray_bus import RayBus
from bidplan.driver import compiler
from bidplan.driver.cast import Cast, cast
from bidplan.driver.clock import Clock, OverError, background
from bidplan.driver.options import Options
from bidplan.driver.record import Record
from bidplan.protocol.errors import InputError
from bidplan.protocol.index import Index
from bidplan.protocol.messages import Step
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
    return _Session(program, options, clock, show).run()


class _Session:
    def __init__(
        self, program: Program, options: Options, clock: Clock, show: Callable[[Progress], object]
    ) -> None:
        self._index, self._options, self._clock = Index(program), options, clock
        self._objective = options.objective or program.objective
        self._record = Record(self._index, self._objective, clock, show)
        self._buses = ExitStack()
        self._bus_name, self._actors, self._rounds = "inline", 0, 0
        self._finished = False

    def run(self) -> Result:
        try:
            with self._buses:
                self._solve()
        except InfeasibleError as error:
            self._record.refute(str(error), "time windows")
            self._finished = True
        except BusError as error:
            self._record.note(str(error))
            self._record.faulty = True
        except KeyboardInterrupt:
            self._clock.interrupted = True
        except OverError:
            pass
        facts: dict[str, Any] = {"bus": self._bus_name, "stopped_by": self._stop() or "time"}
        seed = self._options.seed
        return self._record.result(
            Run(actors=self._actors, rounds=self._rounds, seconds=0, seed=seed, **facts)
        )

    def _solve(self) -> None:
        options, clock = self._options, self._clock
        if not self._index.activities:
            self._record.accept_empty()
            self._finished = True
            return
        self._compile()
        parts = clock.run(cast, self._index, self._objective, options)
        ledger = parts.master.ledger
        self._record.begin(parts.prepared, ledger.commons.scale, ledger.bound)
        self._actors, self._searching_since = len(parts.assignments), clock.elapsed

        opening = 1 if options.bus == "ray" else parts.master.strategy.opening
        self._play(self._inline(parts), until=lambda: self._rounds >= opening)
        if options.bus == "ray":
            self._finished = False  # who asks for Ray gets it, even if a first plan is the best
        worth_it = clock.left > _RAY_SECONDS or options.bus == "ray"
        if options.bus != "inline" and worth_it and not self._stop():
            self._move_to_ray(parts)
        if not self._stop():
            self._play(self._inline(parts))

    def _compile(self) -> None:
        if compiler.compiled():
            return
        clock, began = self._clock, self._clock.elapsed
        self._record.say("compiling the search kernels; this happens once, and takes under 30 s")
        compiler.compile_kernels(lambda: clock.interrupted)
        if clock.interrupted:
            raise OverError
        self._record.say(f"compiled in {clock.elapsed - began:.0f} s")
        if clock.left < (least := min(clock.limit, _AFTER_COMPILING)):
            clock.limit = clock.elapsed + least
            self._record.note("the time limit was extended, because this first run had to compile")

    def _inline(self, parts: Cast) -> Bus:
        bus = self._buses.enter_context(closing(InlineBus(parts.assignments)))
        bus.start()
        bus.adopt(parts.master)
        return bus

    def _move_to_ray(self, parts: Cast) -> None:
        """Searches in this process while Ray starts, unless the run must repeat exactly."""
        bus = self._buses.enter_context(closing(RayBus(parts.assignments)))
        started: Future[None] = background(bus.start)
        self._record.say(f"starting Ray with a master and {self._actors} subproblem actors")
        if self._options.rounds is None and self._options.bus == "auto":
            self._play(self._inline(parts), until=started.done)
            if self._stop():
                return
        try:
            self._clock.wait(started)
            self._clock.run(bus.adopt, parts.master)
        except BusError as error:
            if self._options.bus == "ray":
                raise InputError(f"{error}; --bus inline solves without Ray") from None
            self._record.note(f"{error}; going on in this process")
            return
        self._record.say("running on Ray")
        self._play(bus)

    def _play(self, bus: Bus, until: Callable[[], bool] = lambda: False) -> None:
        clock, rounds = self._clock, self._options.rounds
        while not (self._stop() or until()):
            self._bus_name = bus.name
            since = self._searching_since
            stage = (
                self._rounds / rounds if rounds else (clock.elapsed - since) / (clock.limit - since)
            )
            step = Step(round=self._rounds, seconds_left=self._left(), stage=min(max(stage, 0), 1))
            report = clock.run(bus.step, step)
            self._rounds, self._finished = self._rounds + 1, report.finished
            self._record.take(report)

    def _left(self) -> float:
        """The time for search, which leaves enough to verify and write the last plan."""
        return self._clock.left - 2 * self._record.verifying - 0.1

    def _stop(self) -> str | None:
        options, gap = self._options, self._record.gap
        reasons = {
            "fault": self._record.faulty,
            "interrupt": self._clock.interrupted,
            "proof": self._finished,
            "gap": options.gap > 0 and gap is not None and gap <= options.gap,
            "rounds": options.rounds is not None and self._rounds >= options.rounds,
            "time": self._rounds > 0 and self._left() <= 0.05,
        }
        return next((reason for reason, holds in reasons.items() if holds), None)
