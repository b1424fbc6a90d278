"""The Ray bus: in the caller's Ray session if there is one, and otherwise in a private one."""

import pickle
import sys
from collections.abc import Sequence
from typing import Any

import cloudpickle

from bidplan.bus.private_ray import PrivateRay
from bidplan.master.loop import Master
from bidplan.protocol.errors import InputError
from bidplan.protocol.messages import Report, Step
from bidplan.scheduling.jit import CACHE_VARIABLE, cache_root
from bidplan.subproblem_actors.actor import Assignment


def callers_session() -> bool:
    """Does not import Ray: a caller who has not done so has no session."""
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())


class RayBus:
    name = "ray"

    def __init__(self, assignments: Sequence[Assignment]) -> None:
        self._assignments = assignments
        self._actors: Any
        if callers_session():
            from bidplan.bus.ray_actors import RayActors

            self._actors = RayActors()
        else:
            self._actors = PrivateRay(len(assignments), {CACHE_VARIABLE: str(cache_root())})

    def start(self) -> None:
        self._actors.start([pickle.dumps(assignment) for assignment in self._assignments])

    def adopt(self, master: Master) -> None:
        try:
            state = cloudpickle.dumps(master)  # by value, for a price rule from a user's script
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(f"the price rule cannot be sent to Ray: {error}") from None
        self._actors.adopt(state)

    def step(self, step: Step) -> Report:
        return pickle.loads(self._actors.step(pickle.dumps(step)))

    def close(self) -> None:
        self._actors.close()
