"""Compiles the kernels once, before any actor needs them."""

import fcntl
import os
import subprocess
import sys
import time
from collections.abc import Callable

from bidplan.scheduling.jit import CACHE_VARIABLE, cache_folder, cache_root
from bidplan.scheduling.warmup import GROUPS, receipt

# Numba compiles one kernel at a time, so two processes share the groups. The annealer finds its
# moves in the cache by the time that it needs them.
_LANES = (("annealing", "walking"), ("moves", "pricing", "selection", "listing"))
# Only exact lists need these, so other first runs do not wait for them.
_EXACT = ("listing", "walking")


def missing(exact: bool) -> list[str]:
    """The groups of kernels that are needed and not yet compiled."""
    needed = (group for group in GROUPS if exact or group not in _EXACT)
    return [group for group in needed if not receipt(group).exists()]


def compile_groups(groups: list[str], interrupted: Callable[[], bool]) -> None:
    """If a process fails, its kernels compile where they are first used, and show the error."""
    if not groups:
        return
    with open(cache_folder() / "lock", "w") as lock:
        while not _take(lock.fileno()):  # another run is compiling
            if interrupted():
                return
            time.sleep(0.05)
        left = set(groups) & set(missing(exact=True))
        lanes = ([group for group in lane if group in left] for lane in _LANES)
        processes = [_launch(lane) for lane in lanes if lane]
        try:
            while any(process.poll() is None for process in processes) and not interrupted():
                time.sleep(0.05)
        finally:
            for process in processes:
                process.kill()
                process.wait()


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
