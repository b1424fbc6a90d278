"""The master and the subproblem actors as Ray actors, in a Ray session that is already running.

Everything travels as pickled bytes. Arrays that Ray unpacks itself are read-only, which would
make Numba compile every kernel a second time; and the process in between need not load Numba.
"""

import pickle
from collections.abc import Mapping, Sequence
from typing import Any

import ray
from ray.exceptions import GetTimeoutError, RayActorError, RayError

from bidplan.bus import BusError
from bidplan.protocol.errors import InputError
from bidplan.protocol.messages import Reply, Request

_START_SECONDS = 120
# An actor may overrun its effort by this much before the master goes on without its reply.
_GRACE_SECONDS = 20


class Subproblem:
    def ready(self) -> None:
        """Loads the libraries now, while the command is still searching by itself."""
        import bidplan.scheduling.cpsat_model  # noqa: F401
        from bidplan.scheduling.warmup import load_kernels

        load_kernels(["annealing", "pricing"])

    def adopt(self, actor: bytes) -> None:
        self._actor = pickle.loads(actor)

    def redeem(self, tickets: set[int]) -> bytes:
        return pickle.dumps(self._actor.redeem(tickets))

    def answer(self, request: bytes) -> bytes:
        return pickle.dumps(self._actor.answer(pickle.loads(request)))


class Master:
    """Holds the handles of the subproblem actors, and calls them itself."""

    def __init__(self, actors: list[Any]) -> None:
        self._actors = dict(enumerate(actors))
        self._faults: list[str] = []

    def ready(self) -> None:
        import bidplan.master.strategies  # noqa: F401
        from bidplan.scheduling.warmup import load_kernels

        load_kernels(["selection"])

    def adopt(self, master: bytes) -> None:
        self._master = pickle.loads(master)

    def step(self, step: bytes) -> bytes:
        report = self._master.step(self, pickle.loads(step))
        faults, self._faults = tuple(self._faults), []
        return pickle.dumps(report.model_copy(update={"faults": faults}))

    def ask(self, requests: Mapping[int, Request]) -> dict[int, Reply]:
        calls = {
            self._actors[actor].answer.remote(pickle.dumps(request)): actor
            for actor, request in requests.items()
            if actor in self._actors
        }
        longest = max((r.seconds if r.clocked else r.cutoff for r in requests.values()), default=0)
        done, late = ray.wait(list(calls), num_returns=len(calls), timeout=longest + _GRACE_SECONDS)
        replies = {}
        for call in done:
            try:
                replies[calls[call]] = pickle.loads(ray.get(call))
            except RayError as error:
                self._lose(calls[call], _cause(error))
        for call in late:
            self._lose(calls[call], "it did not answer in time")
        return replies

    def _lose(self, actor: int, cause: str) -> None:
        ray.kill(self._actors.pop(actor))
        self._faults.append(f"subproblem actor {actor + 1} was lost: {cause}")
        if not self._actors:
            raise BusError(self._faults[-1])


def _cause(error: RayError) -> str:
    cause = getattr(error, "cause", None)
    if cause is None and isinstance(error, RayActorError):
        return "its process died"
    return f"{type(cause or error).__name__}: {cause or error}".splitlines()[0]


class RayActors:
    """Starts and calls the actors. Its arguments and results are pickles."""

    def __init__(self) -> None:
        self._handles: list[Any] = []
        self._closed = False

    def start(self, count: int) -> None:
        # An actor holds its CPUs for life, so more actors than CPUs share them.
        cpus = min(1.0, int(100 * ray.cluster_resources().get("CPU", 0) / count) / 100)
        remote: Any = ray.remote
        actors = [remote(num_cpus=cpus)(Subproblem).remote() for _ in range(count)]
        self._handles = [remote(num_cpus=0)(Master).remote(actors), *actors]
        if self._closed:
            self.close()
        self._get([handle.ready.remote() for handle in self._handles], _START_SECONDS + len(actors))

    def adopt(self, states: Sequence[bytes]) -> None:
        """The master's state, then each subproblem actor's."""
        pairs = zip(self._handles, states, strict=True)
        self._get([handle.adopt.remote(state) for handle, state in pairs])

    def redeem(self, tickets: set[int]) -> list[bytes]:
        calls = [handle.redeem.remote(tickets) for handle in self._handles[1:]]
        return self._get(calls, who="an actor that held a part of the plan")

    def step(self, step: bytes) -> bytes:
        return self._get(self._handles[0].step.remote(step))

    def close(self) -> None:
        self._closed = True
        for handle in self._handles:
            ray.kill(handle)

    def _get(self, calls: Any, timeout: float | None = None, who: str = "the master actor") -> Any:
        try:
            return ray.get(calls, timeout=timeout)
        except GetTimeoutError:
            raise BusError(
                f"Ray did not start {len(self._handles) - 1} actors within {timeout:.0f} s; "
                "other work may hold the cluster's CPUs"
            ) from None
        except RayError as error:
            if isinstance(cause := getattr(error, "cause", None), InputError):
                raise InputError(str(cause)) from None
            raise BusError(f"{who} failed: {_cause(error)}") from None
