"""The Ray bus: in the caller's Ray session if there is one, and otherwise in a private one."""

import pickle
import sys
from collections.abc import Sequence
from typing import Any

import cloudpickle

from bidplan.bus.private_ray import PrivateRay
from bidplan.master.loop import Master
from bidplan.protocol.errors import InputError
from bidplan.protocol.messages import Report, Schedule, Step, Ticket
from bidplan.scheduling.jit import CACHE_VARIABLE, cache_root
from bidplan.subproblem_actors.actor import SubproblemActor


def callers_session() -> bool:
    """Does not import Ray: a caller who has not done so has no session."""
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())


class RayBus:
    name = "ray"

    def __init__(self, count: int) -> None:
        self._count = count
        self._actors: Any
        if callers_session():
            from bidplan.bus.ray_actors import RayActors

            self._actors = RayActors()
        else:
            self._actors = PrivateRay({CACHE_VARIABLE: str(cache_root())})

    def start(self) -> None:
        """Returns when the master and `count` subproblem actors are ready to adopt."""
        self._actors.start(self._count)

    def adopt(self, master: Master, actors: Sequence[SubproblemActor]) -> None:
        """Takes over a master and its actors as they are, between two rounds."""
        try:
            state = cloudpickle.dumps(master)  # by value, for a price rule from a user's script
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(f"the price rule cannot be sent to Ray: {error}") from None
        self._actors.adopt([state, *map(pickle.dumps, actors)])

    def redeem(self, tickets: set[Ticket]) -> dict[Ticket, Schedule]:
        parts = map(pickle.loads, self._actors.redeem(tickets))
        return {ticket: schedule for part in parts for ticket, schedule in part.items()}

    def step(self, step: Step) -> Report:
        return pickle.loads(self._actors.step(pickle.dumps(step)))

    def close(self) -> None:
        self._actors.close()
