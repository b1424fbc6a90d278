"""One search for a plan: starts the method, waits for it, and verifies what it found."""

import random
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TYPE_CHECKING

from bidplan.bus.pool import Pool
from bidplan.driver.clock import Clock, OverError, background
from bidplan.protocol.arrays import ints
from bidplan.protocol.plan import Progress, Status
from bidplan.protocol.values import number
from bidplan.scheduling.effort import Effort
from bidplan.workflow import annealing, bounds, checker
from bidplan.workflow.decoder import Decoder, greedy
from bidplan.workflow.model import Scenario
from bidplan.workflow.plan import Result, Settings
from bidplan.workflow.problem import NEVER, Problem
from bidplan.workflow.record import Record
from bidplan.workflow.schedule import periods, to_plan

if TYPE_CHECKING:
    from bidplan.workflow.exact import Exact

_SLICE_SECONDS = 1.0
_STOPPING_SECONDS = 0.15
_CLOSING_RAY_SECONDS = 1.0
# Beyond this many tasks the exact method seldom closes the gap, so annealing gets its core.
_PROVABLE_TASKS = 40


def solve(
    scenario: Scenario,
    problem: Problem,
    settings: Settings,
    clock: Clock,
    progress: Callable[[Progress], None] = lambda step: None,
) -> Result:
    def announce(record: Record, source: str) -> None:
        if record.bound < NEVER:
            best, bound = record.makespan, record.bound
            progress(
                Progress(
                    seconds=clock.elapsed,
                    objective=number(periods(problem, best)) if record.best else None,
                    bound=number(periods(problem, bound)),
                    gap=(best - bound) / max(best, 1) if record.best else None,
                    source=source,
                )
            )

    search = _Search(problem, settings, Record(announce), clock)
    search.run()
    return _result(scenario, problem, search, clock)


class _Search:
    def __init__(self, problem: Problem, settings: Settings, record: Record, clock: Clock) -> None:
        self.problem, self.settings, self.record, self._clock = problem, settings, record, clock
        self.notes: list[str] = []
        # Checking and writing the plan, and ending the process, come after the search.
        entries = len(problem.tasks) + sum(map(len, problem.needs))
        ending = 0.5 + 0.0005 * entries + _CLOSING_RAY_SECONDS * (settings.bus == "ray")
        seconds = clock.left - min(ending, clock.left / 3)
        self._effort = Effort(seconds, deadline=time.monotonic() + seconds)
        self._earliest: list[dict[int, int]] = []
        self._solver: list[Future[None]] = []

    def run(self) -> None:
        settings, method = self.settings, self.settings.method
        try:
            self._clock.run(self._begin)
            if self.record.closed:
                return
            if method == "auto":
                with Pool(settings.bus, settings.workers, settings.address) as pool:
                    prover = self._start(self._prove)
                    self._wait(prover, background(self._anneal, pool, prover))
            elif method == "exact":
                self._effort.threads = settings.workers
                self._wait(self._start(self._solve_exactly))
            else:
                self._effort.threads = settings.workers
                self._wait(self._start(lambda: self._decompose(method, self._effort)))
        except OverError:
            pass
        finally:
            self._effort.stop.set()
            wait(self._solver, _STOPPING_SECONDS)

    def _start(self, part: Callable[[], None]) -> Future[None]:
        """For a part that runs CP-SAT, which crashes if Python ends before it has stopped."""
        self._solver.append(background(part, daemon=False))
        return self._solver[-1]

    def _wait(self, *parts: Future[None]) -> None:
        """Until all parts have ended or the gap is closed. A part's fault is raised here."""
        while True:
            done = [part.result() for part in parts if part.done()]
            if len(done) == len(parts) or self.record.closed:
                return
            if self._clock.interrupted or self._effort.cut_off():
                raise OverError
            time.sleep(0.005)

    def _begin(self) -> None:
        problem, record = self.problem, self.record
        if self.settings.method in ("auto", "exact"):
            record.offer(Decoder(problem).schedule(*greedy(problem)), "the first plan")
        record.prove(bounds.load_bound(problem), "the users' load")
        self._earliest = bounds.earliest_starts(problem)
        record.prove(bounds.path_bound(problem, self._earliest), "the longest path")

    def _exact(self) -> "Exact | None":
        # OR-Tools loads in the thread that uses it, so a short time limit need not wait for it.
        from bidplan.workflow import exact
        from bidplan.workflow.master import Fixed

        if not exact.fits(self.problem, Fixed()):
            return None
        return exact.Exact(self.problem, self._earliest, Fixed(), self.record, "the exact model")

    def _solve_exactly(self) -> None:
        model = self._exact()
        if model is None:
            self.notes.append("the exact model is too large to build; use --method auto")
            return
        model.run(self._effort, self.settings.seed)
        if model.stalled:
            self.notes.append("the exact model stopped at rates that it could not decide")

    def _decompose(self, name: str, effort: Effort) -> None:
        from bidplan.workflow.decompositions import decompose

        seed = self.settings.seed
        solved = decompose(name, self.problem, self._earliest, self.record, effort, seed)
        if solved and name == self.settings.method and not self.record.closed:
            self.notes.append(
                f"decomposition {name} has no {'shorter ' * bool(self.record.best)}plan for the "
                "choices of its first steps; --method auto can change them"
            )

    def _prove(self) -> None:
        """The exact model, and the decompositions if it does not close the gap soon."""
        effort, seed = self._effort, self.settings.seed
        small = len(self.problem.tasks) <= _PROVABLE_TASKS
        if model := self._exact():
            model.run(effort.portion(0.4 if small else 0.1), seed)
        for name in "BAC":
            if not (self.record.closed or effort.spent()):
                self._decompose(name, effort.portion(0.15 if small else 0.04))
        if model:
            model.run(effort.portion(1 if small or not self.record.best else 0), seed)

    def _anneal(self, pool: Pool, prover: Future[None]) -> None:
        """Coolings from the best plan, each longer than the last."""
        effort, record = self._effort, self.record
        while not (record.best or prover.done() or effort.spent()):
            time.sleep(0.02)
        seeds = random.Random(self.settings.seed)
        seconds = 2e-5 * len(self.problem.tasks) ** 3 + 0.02
        while record.best and not (record.closed or effort.cut_off()) and effort.left() > 0.02:
            left = effort.left()
            self._cool(
                pool, prover, effort.portion(1 if left < 3 * seconds else seconds / left), seeds
            )
            seconds *= 1.5

    def _cool(self, pool: Pool, prover: Future[None], effort: Effort, seeds: random.Random) -> None:
        problem, record, decoder = self.problem, self.record, Decoder(self.problem)
        assert record.best is not None
        outline = record.best[0].outline
        choices = [ints([outline.order, outline.user])] * self.settings.workers
        while effort.left() > 0.01 and not (record.closed or effort.cut_off()):
            shares_cpus = self.settings.bus == "inline" and not prover.done()
            count = max(len(choices) - shares_cpus, 1)
            seconds = min(_SLICE_SECONDS, effort.left() * 0.8)
            begin, end = ((effort.used() + more) / effort.seconds for more in (0, seconds))
            jobs = [
                annealing.Slice(
                    problem, choice, record.makespan, begin, end, seconds, seeds.getrandbits(63)
                )
                for choice in choices[:count]
            ]
            runs = pool.map(annealing.anneal, jobs)
            best = min(runs, key=lambda run: run.makespan)
            choices = [best.current] * len(choices)
            if best.makespan < record.makespan:
                record.offer(decoder.schedule(*best.best.tolist()), "annealing")


def _result(scenario: Scenario, problem: Problem, search: _Search, clock: Clock) -> Result:
    record = search.record
    # The bound is read first: a plan that comes in meanwhile is still no shorter.
    bound, bound_by, best = record.bound, record.bound_by, record.best
    status: Status = "infeasible" if bound >= NEVER else "unknown"
    notes, fields = list(search.notes), {}
    if best:
        plan = to_plan(scenario, problem, best[0])
        faults = [each.message for each in checker.check(scenario, plan).violations]
        if faults or bound > best[0].outline.makespan:
            cause = faults[0] if faults else f"it beats the bound of {bound_by}"
            raise RuntimeError(f"a fault in bidplan: the plan of {best[1]} is wrong: {cause}")
        status = "optimal" if bound == best[0].outline.makespan else "feasible"
        fields = dict(plan, found_by=best[1])
    elif status == "infeasible":
        notes.append("in every assignment, an artifact must cross an uplink or a downlink of 0")
    return Result(
        status=status,
        bound=None if status == "infeasible" else periods(problem, bound),
        bound_by=bound_by,
        method=search.settings.method,
        seconds=round(clock.elapsed, 2),
        notes=tuple(notes),
        **fields,
    )
