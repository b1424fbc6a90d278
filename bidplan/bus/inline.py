"""The in-process bus: the same master and actors, with a thread for each actor at work."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from bidplan.bus import BusError
from bidplan.master.loop import Master
from bidplan.protocol.errors import InputError
from bidplan.protocol.messages import Reply, Report, Request, Schedule, Step, Ticket
from bidplan.subproblem_actors.actor import SubproblemActor


class InlineBus:
    name = "inline"

    def __init__(self, master: Master, actors: Sequence[SubproblemActor]) -> None:
        self._master, self._actors = master, actors
        # Kernels and CP-SAT release the interpreter's lock, so threads run side by side.
        self._threads = ThreadPoolExecutor(len(actors), "bidplan-actor")
        self._closed = False

    def step(self, step: Step) -> Report:
        """A failure ends the solve as it would on Ray: with the best plan so far, and the cause."""
        try:
            return self._master.step(self, step)
        except InputError:
            raise
        except Exception as error:
            raise BusError(f"the search failed: {type(error).__name__}: {error}") from error

    def redeem(self, tickets: set[Ticket]) -> dict[Ticket, Schedule]:
        return {
            key: value for actor in self._actors for key, value in actor.redeem(tickets).items()
        }

    def ask(self, requests: Mapping[int, Request]) -> dict[int, Reply]:
        if self._closed:
            return {}
        answers = {
            actor: self._threads.submit(self._actors[actor].answer, request)
            for actor, request in requests.items()
        }
        return {actor: answer.result() for actor, answer in answers.items()}

    def close(self) -> None:
        self._closed = True
        for actor in self._actors:
            actor.stop.set()
        self._threads.shutdown(wait=False)
