"""A private Ray that contacts nothing. This is the one place that sets Ray's environment.

Ray runs under a keeper process (`keeper.py`) with an environment of its own. So the caller's
environment and signal handlers are never touched, it does not matter whether the caller has
imported Ray, and a start that is no longer needed can be ended at once.
"""

import contextlib
import os
import shutil
import site
import socket
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil

from bidplan.bus import BusError

HOME_PREFIX = "bidplan-"
# Ray puts sockets some 70 characters below its folder, and a socket's path holds about 104.
_LONGEST_TEMP = 16
_ACTOR_BYTES = 200_000_000


def quiet_environment(home: Path) -> dict[str, str]:
    """This process's environment, changed so that a Ray started in it stays on loopback."""
    # Without this file in its home folder, Ray asks metadata addresses which cloud it is on,
    # even with usage statistics off. Its token is written to that folder too.
    (home / "ray_bootstrap_config.yaml").write_text("{}")
    # Settings for a user's own cluster (its address, its token) must not reach this one.
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    return inherited | {
        "HOME": str(home),
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # selects loopback on Linux too
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
        "PYTHONUSERBASE": site.getuserbase(),  # it would otherwise move with the home folder
        "PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path),
        "OPENBLAS_NUM_THREADS": "1",
    }


def kill_descendants(process: psutil.Process) -> list[psutil.Process]:
    """Returns the processes that it found."""
    found: list[psutil.Process] = []
    with contextlib.suppress(psutil.Error):
        found = process.children(recursive=True)
    for child in found:
        with contextlib.suppress(psutil.Error):
            child.kill()
    return found


class PrivateRay:
    """Stands in for the `RayActors` in the keeper."""

    def __init__(self, variables: Mapping[str, str]) -> None:
        parent = None if len(tempfile.gettempdir()) <= _LONGEST_TEMP else "/tmp"
        self._home = Path(tempfile.mkdtemp(prefix=HOME_PREFIX, dir=parent))
        ours, theirs = socket.socketpair()
        self._connection = Connection(ours.detach())
        with theirs, open(self._home / "keeper.log", "wb") as log:
            self._keeper = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    "bidplan.bus.keeper",
                    str(theirs.fileno()),
                ],
                env=quiet_environment(self._home) | dict(variables),
                stdin=subprocess.PIPE,  # its end tells the keeper to stop, even after kill -9
                stdout=log,
                stderr=log,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Ctrl-C is for the command, which still has to write
            )

    def start(self, count: int) -> None:
        if count * _ACTOR_BYTES > (free := psutil.virtual_memory().available):
            raise BusError(
                f"{count} Ray actors need about {count * _ACTOR_BYTES / 1e9:.1f} GB of memory, "
                f"and {free / 1e9:.1f} GB are free"
            )
        self._call("start", count)

    def adopt(self, states: Sequence[bytes]) -> None:
        self._call("adopt", states)

    def redeem(self, tickets: set[int]) -> list[bytes]:
        return self._call("redeem", tickets)

    def step(self, step: bytes) -> bytes:
        return self._call("step", step)

    def close(self) -> None:
        assert self._keeper.stdin is not None
        self._keeper.stdin.close()
        try:
            self._keeper.wait(1.0)
        except subprocess.TimeoutExpired:
            kill_descendants(psutil.Process(self._keeper.pid))
            self._keeper.kill()
            self._keeper.wait()
        shutil.rmtree(self._home, ignore_errors=True)

    def _call(self, method: str, argument: object) -> Any:
        try:
            self._connection.send((method, argument))
            answer = self._connection.recv()
        except (EOFError, OSError):
            raise BusError(f"Ray stopped: {self._last_words()}") from None
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _last_words(self) -> str:
        with contextlib.suppress(OSError, IndexError):
            return (self._home / "keeper.log").read_text(errors="replace").strip().splitlines()[-1]
        return "its process ended"
