"""The process that owns a private Ray. `PrivateRay` starts it, in a quiet environment."""

import contextlib
import ctypes
import os
import shutil
import sys
import threading
from multiprocessing.connection import Connection
from pathlib import Path

import psutil

from bidplan.bus import BusError
from bidplan.bus.private_ray import HOME_PREFIX, kill_descendants
from bidplan.protocol.errors import InputError

_OBJECT_STORE_BYTES = 200 * 2**20
_PR_SET_CHILD_SUBREAPER = 36


def private_home() -> Path:
    """Refuses any environment but the quiet one: Ray would send probes, and the folder is
    deleted at the end."""
    home = Path.home()
    quiet = os.environ.get("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER") == "0"
    private = home.name.startswith(HOME_PREFIX) and (home / "ray_bootstrap_config.yaml").is_file()
    if not (quiet and private):
        raise SystemExit("only bidplan itself starts this process")
    return home


def start_ray(cpus: int) -> None:
    home = private_home()
    import ray

    ray.init(
        address="local",
        include_dashboard=False,
        num_cpus=cpus,
        num_gpus=0,
        object_store_memory=_OBJECT_STORE_BYTES,
        log_to_driver=False,
        _temp_dir=str(home),
    )


def _stop_with_parent(home: Path) -> None:
    os.read(0, 1)
    while kill_descendants(psutil.Process()):
        with contextlib.suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
    shutil.rmtree(home, ignore_errors=True)
    os._exit(0)


def _serve(connection: Connection) -> None:
    method, argument = connection.recv()  # "start", with the number of subproblem actors
    start_ray(argument + 1)  # Ray starts a worker for each CPU ahead of need
    from bidplan.bus.ray_actors import RayActors

    served = RayActors()
    while True:
        try:
            connection.send(getattr(served, method)(argument))
        except (BusError, InputError) as error:
            connection.send(error)
        method, argument = connection.recv()


def main() -> None:
    home, connection = private_home(), Connection(int(sys.argv[1]))
    os.set_inheritable(connection.fileno(), False)
    if sys.platform == "linux":  # orphaned workers become ours, so that none is left behind
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    watcher = threading.Thread(target=_stop_with_parent, args=[home])
    watcher.start()
    try:
        _serve(connection)
    except Exception as error:
        with contextlib.suppress(OSError):
            connection.send(BusError(f"Ray failed: {error}".splitlines()[0]))
    watcher.join()


if __name__ == "__main__":
    main()
