"""The process that owns a private Ray, or joins a cluster. `Proxy` starts it."""

import contextlib
import ctypes
import os
import pkgutil
import shutil
import sys
import threading
from multiprocessing.connection import Connection
from pathlib import Path

import psutil

from bidplan.bus import BusError, joining
from bidplan.bus.private_ray import HOME_PREFIX
from bidplan.bus.proxy import kill_descendants
from bidplan.protocol.errors import InputError

_OBJECT_STORE_BYTES = 200 * 2**20
_PR_SET_CHILD_SUBREAPER = 36


def private_home() -> Path:
    """Refuses any home but one made for it: Ray would send probes, and the folder is deleted at
    the end."""
    home = Path.home()
    if not (home.name.startswith(HOME_PREFIX) and (home / "ray_bootstrap_config.yaml").is_file()):
        raise SystemExit("only bidplan itself starts this process")
    return home


def start_ray(cpus: int) -> None:
    home = private_home()
    if os.environ.get("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER") != "0":
        raise SystemExit("a private Ray runs on loopback only")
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
    """A cluster ends the actors of a driver that is gone."""
    os.read(0, 1)
    while kill_descendants(psutil.Process()):
        with contextlib.suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
    shutil.rmtree(home, ignore_errors=True)
    os._exit(0)


def _serve(connection: Connection) -> None:
    name, address, cpus = connection.recv()
    if address:
        joining.join(address, connection.send)
    else:
        start_ray(cpus)
    served = pkgutil.resolve_name(name)()
    while True:
        method, arguments = connection.recv()
        try:
            connection.send(getattr(served, method)(*arguments))
        except (BusError, InputError) as error:
            connection.send(error)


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
        known = isinstance(error, BusError)
        with contextlib.suppress(OSError):
            connection.send(error if known else BusError(f"Ray failed: {error}".splitlines()[0]))
    watcher.join()


if __name__ == "__main__":
    main()
