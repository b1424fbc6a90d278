"""The in-process bus: the same master and actors, with a thread for each actor at work."""

import queue
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait

from bidplan.bus import BusError
from bidplan.master.loop import Master
from bidplan.protocol.errors import InputError
from bidplan.protocol.messages import Arrival, Reply, Report, Request, Schedule, Step, Ticket
from bidplan.subproblem_actors.actor import SubproblemActor


class InlineBus:
    name = "inline"

    def __init__(self) -> None:
        # Kernels and CP-SAT release the interpreter's lock, so threads run side by side.
        self._threads = ThreadPoolExecutor(2000, "bidplan-actor")
        self._actors: list[SubproblemActor] = []
        self._working: dict[int, Future[Reply]] = {}

    def adopt(self, master: Master, actors: Sequence[SubproblemActor]) -> None:
        self._stop()
        self._master, self._actors = master, list(actors)
        self._done: queue.SimpleQueue[tuple[int, Future[Reply]]] = queue.SimpleQueue()

    def release(self) -> tuple[Master, list[SubproblemActor]]:
        """The master and its actors, once none is at work, to go on elsewhere."""
        wait(self._working.values())
        self._master.wire.pending.clear()
        released, self._actors = self._actors, []
        return self._master, released

    def step(self, step: Step) -> Report:
        """A failure ends the solve as it would on Ray: with the best plan so far, and the cause."""
        try:
            return self._master.step(self, step)
        except (InputError, BusError):
            raise
        except Exception as error:
            raise BusError(f"the master failed: {type(error).__name__}: {error}") from error

    def redeem(self, tickets: set[Ticket]) -> dict[Ticket, Schedule]:
        return {
            key: value for actor in self._actors for key, value in actor.redeem(tickets).items()
        }

    def send(self, actor: int, request: Request) -> None:
        done = self._done
        self._working[actor] = self._threads.submit(self._actors[actor].answer, request)
        self._working[actor].add_done_callback(lambda answer: done.put((actor, answer)))

    def receive(self, seconds: float) -> Arrival | None:
        try:
            actor, answer = self._done.get(timeout=seconds)
        except queue.Empty:
            return None
        return Arrival(actor, answer.result())

    def replace(self, actor: int) -> None:
        """A thread cannot be killed, so the old one is asked to stop, and left alone."""
        self._actors[actor].stop.set()
        self._actors[actor] = SubproblemActor(self._actors[actor].assignment)

    def close(self) -> None:
        self._stop()
        self._threads.shutdown(wait=False)

    def _stop(self) -> None:
        for actor in self._actors:
            actor.stop.set()
