"""Compiles the kernels once, before any actor needs them."""

import fcntl
import os
import subprocess
import sys
import time
from collections.abc import Callable

from bidplan.scheduling.jit import CACHE_VARIABLE, cache_folder, cache_root
from bidplan.scheduling.warmup import GROUPS


def compiled() -> bool:
    return (cache_folder() / "complete").exists()


def compile_kernels(interrupted: Callable[[], bool]) -> None:
    """Numba compiles one kernel at a time, so the slowest group gets a process of its own.

    If a process fails, its kernels compile where they are first used, and show the error there.
    """
    cache_folder().mkdir(parents=True, exist_ok=True)
    with open(cache_folder() / "lock", "w") as lock:
        while not _take(lock.fileno()):  # another run is compiling
            if interrupted():
                return
            time.sleep(0.05)
        if compiled():
            return
        slowest, *rest = GROUPS
        processes = [_launch([slowest]), _launch(rest)]
        try:
            while any(process.poll() is None for process in processes) and not interrupted():
                time.sleep(0.05)
        finally:
            for process in processes:
                process.kill()
                process.wait()
        if all(process.returncode == 0 for process in processes):
            (cache_folder() / "complete").touch()


def _take(lock: int) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:  # a file system without locks: compiling twice does no harm
        pass
    return True


def _launch(groups: list[str]) -> subprocess.Popen[bytes]:
    path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "bidplan.scheduling.warmup", *groups],
        env=os.environ | {CACHE_VARIABLE: str(cache_root()), "PYTHONPATH": path},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
