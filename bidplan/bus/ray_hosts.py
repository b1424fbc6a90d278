"""The Ray actors that hold the master and the subproblem actors.

Everything travels as pickled bytes. Arrays that Ray unpacks itself are read-only, which would
make Numba compile every kernel a second time; and the process in between need not load Numba.
"""

import hashlib
import io
import pickle
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any

import ray
from ray.exceptions import RayError

from bidplan.bus.ray_tasks import cause_of
from bidplan.protocol.messages import Arrival, Request


def release() -> str:
    """The version, and a digest of the source: pickles pass only between equals."""
    root, digest = Path(__file__).parent.parent, hashlib.sha256()
    for package in ("bus", "master", "protocol", "scheduling", "subproblem_actors"):
        for source in sorted((root / package).rglob("*.py")):
            digest.update(source.read_bytes())
    return f"bidplan {version('bidplan')} (source {digest.hexdigest()[:8]})"


def _load(groups: list[str], exact: bool) -> None:
    """On a node's first run, one actor compiles the kernels while the others wait."""
    from bidplan.scheduling import compiler, warmup

    compiler.compile_groups(compiler.missing(exact), lambda: False)
    warmup.load_kernels(groups)


class Host:
    def hello(self) -> tuple[str, str]:
        """Its node, and its release."""
        return ray.get_runtime_context().get_node_id(), release()

    def must_compile(self, exact: bool) -> bool:
        from bidplan.scheduling import compiler

        return bool(compiler.missing(exact))


class Subproblem(Host):
    def ready(self, exact: bool) -> None:
        """Loads the libraries now, while the command is still searching by itself."""
        import bidplan.scheduling.cpsat_model  # noqa: F401

        _load(["annealing", "pricing"], exact)

    def adopt(self, assignment: bytes, state: bytes | None) -> None:
        from bidplan.subproblem_actors.actor import SubproblemActor

        self._actor = SubproblemActor(pickle.loads(assignment))
        pieces = self._actor.assignment.pieces()

        class Unpacker(pickle.Unpickler):
            def persistent_load(self, place: int) -> object:
                return pieces[place]

        if state:
            self._actor = Unpacker(io.BytesIO(state)).load()

    def redeem(self, tickets: set[int]) -> bytes:
        return pickle.dumps(self._actor.redeem(tickets))

    def answer(self, request: bytes) -> bytes:
        return pickle.dumps(self._actor.answer(pickle.loads(request)))


def new_subproblem(cpus: float, placement: Any) -> Any:
    remote: Any = ray.remote
    return remote(num_cpus=cpus, scheduling_strategy=placement)(Subproblem).remote()


class Master(Host):
    """Holds the handles of the subproblem actors, calls them itself, and replaces lost ones."""

    def __init__(self, actors: list[Any], cpus: float) -> None:
        self._actors, self._cpus = actors, cpus
        self._calls: dict[Any, int] = {}
        self._heard = time.monotonic()

    def ready(self, exact: bool) -> None:
        import bidplan.master.strategies  # noqa: F401

        self._exact = exact
        _load(["selection"], exact)

    def adopt(self, master: bytes, assignments: list[Any]) -> None:
        """`assignments` are references, so the master never holds a project's data."""
        self._master, self._assignments = pickle.loads(master), assignments

    def step(self, step: bytes) -> bytes:
        self._heard = time.monotonic()
        return pickle.dumps(self._master.step(self, pickle.loads(step)))

    def silence(self) -> float:
        """The seconds since the master last attended to the bus. It runs beside `step`."""
        return time.monotonic() - self._heard

    def send(self, actor: int, request: Request) -> None:
        self._calls[self._actors[actor].answer.remote(pickle.dumps(request))] = actor

    def receive(self, seconds: float) -> Arrival | None:
        done, _ = ray.wait(list(self._calls), timeout=seconds)
        self._heard = time.monotonic()
        if not done:
            return None
        actor = self._calls.pop(done[0])
        try:
            return Arrival(actor, pickle.loads(ray.get(done[0])))
        except RayError as error:
            return Arrival(actor, cause_of(error))

    def replace(self, actor: int) -> None:
        """The new actor waits for a CPU if it must, and answers once it is ready."""
        ray.kill(self._actors[actor])
        self._calls = {call: other for call, other in self._calls.items() if other != actor}
        self._actors[actor] = handle = new_subproblem(self._cpus, "SPREAD")
        handle.ready.remote(self._exact)
        handle.adopt.remote(self._assignments[actor], None)
