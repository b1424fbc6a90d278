"""Starts, calls and watches the Ray actors, in a Ray session that is already running."""

import time
from collections.abc import Sequence
from typing import Any

import ray
from ray._private.state import available_resources_per_node
from ray.exceptions import GetTimeoutError, RayError, RayTaskError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from bidplan.bus import BusError, LostError
from bidplan.bus.ray_hosts import Master, new_subproblem, release
from bidplan.bus.ray_tasks import cause_of

# For each stage of an actor's start, and more where it has to compile.
_STAGE_SECONDS, _COMPILING_SECONDS = 30, 150
# The CPUs of actors that were just killed take a moment to show as free.
_FREEING_SECONDS = 3


class RayActors:
    """Its arguments and results are pickles."""

    def __init__(self) -> None:
        self._handles: list[Any] = []
        self._closed = False
        self._patience = 1.0  # grows, in case a master that seemed hung was only slow
        self._has_run = False
        self._tries = 0  # starts since the last that succeeded; each doubles the time allowed

    def free_cpus(self) -> list[int]:
        return [max(int(cpus), 1) for cpus in self._free().values()]

    def start(self, count: int, exact: bool) -> int:
        """Ends any earlier actors first."""
        self._kill()
        free = self._free()
        # An actor holds its CPUs for life, so more actors than CPUs share them.
        cpus = min(1.0, sum(free.values()) / count)
        while sum(int(each / cpus + 1e-9) for each in free.values()) < count:
            cpus *= 0.95
        cpus = int(cpus * 1000) / 1000
        taken, actors = dict.fromkeys(free, 0), []
        for _ in range(count):
            roomy = (node for node in free if (taken[node] + 1) * cpus <= free[node])
            taken[node := min(roomy, key=taken.__getitem__)] += 1
            actors.append(new_subproblem(cpus, _near(node)))
        # The solve cannot outlive this process's node, so the master is safest there.
        here = _near(ray.get_runtime_context().get_node_id())
        remote: Any = ray.remote
        master = remote(num_cpus=0, max_concurrency=2, scheduling_strategy=here)(Master)
        self._handles = [master.remote(actors, cpus), *actors]
        if self._closed:
            self._kill()
        self._stage = (_STAGE_SECONDS + count) * 2**self._tries
        self._tries += 1
        nodes = self._greet(self._stage)
        asked = [handle.must_compile.remote(exact) for handle in self._handles]
        cold = any(self._get(asked, "a starting actor", self._stage))
        readiness = [handle.ready.remote(exact) for handle in self._handles]
        self._get(readiness, "a starting actor", self._stage + _COMPILING_SECONDS * cold)
        return len(set(nodes[1:]))

    def adopt(self, master: bytes, actors: Sequence[tuple[bytes, bytes]], grace: float) -> None:
        """Each of `actors` is an assignment and a state."""
        self._grace = 2 * grace
        stored = {assignment: ray.put(assignment) for assignment in {each for each, _ in actors}}
        assignments = [stored[assignment] for assignment, _ in actors]
        calls = [self._handles[0].adopt.remote(master, assignments)]
        for handle, (assignment, state) in zip(self._handles[1:], actors, strict=True):
            calls.append(handle.adopt.remote(stored[assignment], state))
        self._get(calls, "a starting actor", self._stage)
        self._has_run, self._tries = True, 0

    def redeem(self, tickets: set[int]) -> list[bytes]:
        calls = [handle.redeem.remote(tickets) for handle in self._handles[1:]]
        return self._get(calls, "an actor that held a part of the plan", self._allowed)

    def step(self, step: bytes) -> bytes:
        """A round may be long, so the master's silence is timed, and not the round."""
        master, who = self._handles[0], "the master actor"
        call = master.step.remote(step)
        while not ray.wait([call], timeout=1)[0]:
            if self._get(master.silence.remote(), who, self._allowed) > self._allowed:
                self._patience *= 2
                raise LostError(f"{who} was lost: it hung")
        return self._get(call, who, self._allowed)

    def close(self) -> None:
        self._closed = True
        self._kill()

    @property
    def _allowed(self) -> float:
        return self._grace * self._patience

    def _kill(self) -> None:
        for handle in self._handles:
            ray.kill(handle)

    def _free(self) -> dict[str, float]:
        """The CPUs that each node has free, for the nodes that have any."""
        until = time.monotonic() + _FREEING_SECONDS
        time.sleep(0.3 * bool(self._handles))
        while True:
            nodes = available_resources_per_node().items()
            if free := {node: has["CPU"] for node, has in nodes if has.get("CPU", 0) >= 0.5}:
                return free
            if time.monotonic() > until:
                total = ray.cluster_resources().get("CPU", 0)
                raise BusError(
                    f"the cluster has too few CPUs: {total:g} in all, and none of them free; "
                    "add a worker node, or wait for its other work to end"
                )
            time.sleep(0.1)

    def _greet(self, seconds: float) -> list[str]:
        """Each actor's node, once all are known to run this very release."""
        try:
            answers = ray.get([handle.hello.remote() for handle in self._handles], timeout=seconds)
        except GetTimeoutError:
            raise (LostError if self._has_run else BusError)(
                f"Ray did not start {len(self._handles) - 1} actors within {seconds:.0f} s; "
                "other work may hold the cluster's CPUs"
            ) from None
        except RayError as error:
            if "No module named" in str(error) or "failed to import" in str(error):
                raise BusError(f"a node lacks {release()}; install it on every node") from None
            raise LostError(f"a starting actor was lost: {cause_of(error)}") from None
        ours = release()
        for node, theirs in answers:
            if theirs != ours:
                host = next(n["NodeManagerHostname"] for n in ray.nodes() if n["NodeID"] == node)
                raise BusError(
                    f"version mismatch: the node {host} has {theirs}, and this is {ours}; "
                    "install the same on every node"
                )
        return [node for node, _ in answers]

    def _get(self, calls: Any, who: str, seconds: float) -> Any:
        try:
            return ray.get(calls, timeout=seconds)
        except GetTimeoutError:
            raise LostError(f"{who} was lost: it did not answer in {seconds:.0f} s") from None
        except RayTaskError as error:
            raise BusError(f"{who} failed: {cause_of(error)}") from None
        except RayError as error:
            raise LostError(f"{who} was lost: {cause_of(error)}") from None


def _near(node: str) -> NodeAffinitySchedulingStrategy:
    return NodeAffinitySchedulingStrategy(node, soft=True, _spill_on_unavailable=True)
