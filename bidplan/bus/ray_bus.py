"""The Ray bus: on a cluster, in the caller's Ray session, or in a private one."""

import io
import pickle
from collections.abc import Sequence
from typing import Any

import cloudpickle

from bidplan.bus.proxy import on_ray
from bidplan.master.loop import Master
from bidplan.protocol.errors import InputError
from bidplan.protocol.messages import Report, Schedule, Step, Ticket
from bidplan.scheduling.jit import CACHE_VARIABLE, cache_root
from bidplan.subproblem_actors.actor import SubproblemActor


class RayBus:
    name = "ray"

    def __init__(self, address: str | None, count: int) -> None:
        """A private Ray gets room for `count` subproblem actors, and one for the master."""
        cache = {CACHE_VARIABLE: str(cache_root())}
        self._actors: Any = on_ray("bidplan.bus.ray_actors:RayActors", address, count + 1, **cache)

    def free_cpus(self) -> list[int]:
        """By node."""
        return self._actors.free_cpus()

    def start(self, count: int, exact: bool) -> int:
        """Has a master and `count` subproblem actors ready to adopt. Returns on how many nodes."""
        return self._actors.start(count, exact)

    def adopt(self, master: Master, actors: Sequence[SubproblemActor]) -> None:
        """Takes over a master and its actors as they are, between two rounds."""
        try:
            state = cloudpickle.dumps(master)  # by value, for a price rule from a user's script
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(f"the price rule cannot be sent to Ray: {error}") from None
        # Actors with all projects' data share one assignment, which is packed and sent once.
        distinct = {id(actor.assignment): actor.assignment for actor in actors}
        packed = {key: pickle.dumps(assignment) for key, assignment in distinct.items()}
        parts = [(packed[id(actor.assignment)], _without_assignment(actor)) for actor in actors]
        self._actors.adopt(state, parts, master.settings.grace)

    def redeem(self, tickets: set[Ticket]) -> dict[Ticket, Schedule]:
        parts = map(pickle.loads, self._actors.redeem(tickets))
        return {ticket: schedule for part in parts for ticket, schedule in part.items()}

    def step(self, step: Step) -> Report:
        return pickle.loads(self._actors.step(pickle.dumps(step)))

    def close(self) -> None:
        self._actors.close()


def _without_assignment(actor: SubproblemActor) -> bytes:
    """A pickle of what the actor has learnt, which names its data instead of holding them."""
    places = {id(piece): place for place, piece in enumerate(actor.assignment.pieces())}

    class Packer(pickle.Pickler):
        def persistent_id(self, value: object) -> int | None:
            return places.get(id(value))

    Packer(packed := io.BytesIO()).dump(actor)
    return packed.getvalue()
