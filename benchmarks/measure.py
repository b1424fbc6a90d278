"""Runs the command as a user does, and measures it from outside."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import psutil

import bidplan


class Measured(NamedTuple):
    result: dict[str, Any]
    seconds: float  # wall clock of the whole command
    megabytes: float  # the peak of the resident memory summed over all its processes


def resident_megabytes(root: psutil.Process) -> float:
    """Shared pages count once for each process, so this overstates the memory used."""
    total = 0
    try:
        for process in (root, *root.children(recursive=True)):
            total += process.memory_info().rss
    except psutil.NoSuchProcess:
        pass
    return total / 1e6


def peer(script: str, *arguments: object) -> Measured:
    """Runs a script of this folder that verifies its own plan. Its memory is not measured."""
    began, words = time.monotonic(), [sys.executable, Path(__file__).with_name(script), *arguments]
    output = subprocess.check_output([str(word) for word in words])
    return Measured(json.loads(output), time.monotonic() - began, 0.0)


def solve(
    path: Path, *arguments: object, command: Sequence[object] = ("-m", "bidplan")
) -> Measured:
    """Fails unless the plan, if there is one, passes the check at the cost that it claims."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "result.json"
        words = [sys.executable, *command, "solve", path, "--out", out, *arguments]
        with open(Path(folder) / "log", "w+") as log:
            began, peak = time.monotonic(), 0.0
            process = psutil.Popen([str(word) for word in words], stdout=log, stderr=log)
            while True:
                try:
                    process.wait(0.5)
                    break
                except psutil.TimeoutExpired:
                    peak = max(peak, resident_megabytes(process))
            seconds = time.monotonic() - began
            if not out.exists():
                log.seek(0)
                raise SystemExit(f"{path}: no result\n{log.read()}")
        result = json.loads(out.read_text())
        if result["objective"] is not None:
            verdict = bidplan.check(bidplan.read(path), out)
            if not verdict.feasible or verdict.objective != result["objective"]:
                raise SystemExit(f"{path}: the plan fails the check")
    return Measured(result, seconds, peak)


def row(*cells: object) -> None:
    """A row of a Markdown table."""
    print("| " + " | ".join("" if cell is None else str(cell) for cell in cells) + " |", flush=True)


def header(*names: str) -> None:
    row(*names)
    print("|---" * len(names) + "|")
