"""Independent calls as Ray tasks, in a Ray session that is already running."""

import pickle
from collections.abc import Sequence

import ray
from ray.exceptions import RayError

from bidplan.bus import BusError
from bidplan.protocol.errors import InputError


def cause_of(error: RayError) -> str:
    """In one line. Bad input that a worker met is raised as such."""
    cause = getattr(error, "cause", None)
    if isinstance(cause, InputError):
        raise InputError(str(cause)) from None
    if cause is None:
        return "its process or its node was lost"
    return f"{type(cause).__name__}: {cause}".splitlines()[0]


def _call(job: bytes) -> bytes:
    function, item = pickle.loads(job)
    return pickle.dumps(function(item))


class RayTasks:
    """Its arguments and results are pickles."""

    def __init__(self) -> None:
        self._call = ray.remote(_call)

    def map(self, jobs: Sequence[bytes]) -> list[bytes]:
        if not ray.cluster_resources().get("CPU"):
            raise BusError("the cluster has no CPUs")
        try:
            return ray.get([self._call.remote(job) for job in jobs])
        except RayError as error:
            raise BusError(f"a worker failed: {cause_of(error)}") from None

    def close(self) -> None:
        """No task outlives `map`."""
