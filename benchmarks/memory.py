"""The peak memory of a solve over all its processes: python benchmarks/memory.py FILE [OPTION...]

Reading the proportional set size slows the processes, so `run.py` takes only the resident size.
"""

import contextlib
import subprocess
import sys
import time

import psutil
from measure import header, row


def main() -> None:
    words = [sys.executable, "-m", "bidplan", "solve", *sys.argv[1:]]
    command, resident, proportional = psutil.Popen(words, stdout=subprocess.DEVNULL), 0, 0
    while command.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            sizes = [p.memory_full_info() for p in (command, *command.children(recursive=True))]
            resident = max(resident, sum(size.rss for size in sizes))
            proportional = max(proportional, sum(size.pss for size in sizes))
        time.sleep(0.5)
    header("MB, shared pages counted in each process", "MB, shared pages counted once")
    row(round(resident / 1e6), round(proportional / 1e6))


if __name__ == "__main__":
    main()
