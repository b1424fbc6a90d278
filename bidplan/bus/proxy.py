"""Reaches Ray: in the caller's session if there is one, and otherwise through a keeper process.

The keeper (`keeper.py`) has an environment of its own. So the caller's environment and signal
handlers are never touched, it does not matter whether the caller has imported Ray, and a start
that is no longer needed can be ended at once.
"""

import contextlib
import pkgutil
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil

from bidplan.bus import BusError, joining
from bidplan.bus.private_ray import HOME_PREFIX, joining_environment, quiet_environment

# Ray puts sockets some 70 characters below its folder, and a socket's path holds about 104.
_LONGEST_TEMP = 16
_WORKER_BYTES = 200_000_000


def callers_session() -> bool:
    """Does not import Ray: a caller who has not done so has no session."""
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())


def on_ray(served: str, address: str | None, workers: int, **variables: str) -> Any:
    """An object of the class named 'module:Class', living where Ray is.

    A private Ray gets room for `workers` processes, which see the `variables`.
    """
    if address is not None:
        return Proxy(served, address, 0, {})
    if callers_session():
        return pkgutil.resolve_name(served)()
    if workers * _WORKER_BYTES > (free := psutil.virtual_memory().available):
        raise BusError(
            f"{workers} Ray actors need about {workers * _WORKER_BYTES / 1e9:.1f} GB of memory, "
            f"and {free / 1e9:.1f} GB are free"
        )
    return Proxy(served, None, workers, variables)


def kill_descendants(process: psutil.Process) -> list[psutil.Process]:
    """Returns the processes that it found."""
    found: list[psutil.Process] = []
    with contextlib.suppress(psutil.Error):
        found = process.children(recursive=True)
    for child in found:
        with contextlib.suppress(psutil.Error):
            child.kill()
    return found


class Proxy:
    """Passes method calls on to the object in the keeper."""

    def __init__(self, served: str, address: str | None, cpus: int, more: dict[str, str]) -> None:
        host = joining.reached(address) if address else None
        parent = None if len(tempfile.gettempdir()) <= _LONGEST_TEMP else "/tmp"
        self._home = home = Path(tempfile.mkdtemp(prefix=HOME_PREFIX, dir=parent))
        environment = joining_environment(home, host) if address else quiet_environment(home)
        ours, theirs = socket.socketpair()
        self._connection = Connection(ours.detach())
        with theirs, open(home / "keeper.log", "wb") as log:
            self._keeper = subprocess.Popen(
                [sys.executable, "-P", "-m", "bidplan.bus.keeper", str(theirs.fileno())],
                env=environment | more,
                stdin=subprocess.PIPE,  # its end tells the keeper to stop, even after kill -9
                stdout=log,
                stderr=log,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Ctrl-C is for the command, which still has to write
            )
        self._connection.send((served, address, cpus))

    def __getattr__(self, method: str) -> Callable[..., Any]:
        return partial(self._call, method)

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

    def _call(self, method: str, *arguments: object) -> Any:
        try:
            self._connection.send((method, arguments))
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
