"""Measures `bidplan workflow` on regenerated scenarios.

    python benchmarks/workflow.py table    # the 24 sizes of the paper's Table 1, ten of each
    python benchmarks/workflow.py large    # 200 tasks, 20 users and 100 artifacts

The default method runs as a command, start-up included. A, B and C run in this process, each with
the same limit. Rows are kept in `benchmarks/results`, and a second run goes on where the first
stopped. The exit code is 1 if a target is missed.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean
from typing import Any

from measure import header, row
from workflow_scenarios import TABLE_1, scenario

from bidplan.driver.clock import Clock
from bidplan.driver.options import cpu_count
from bidplan.workflow import checker, files, search
from bidplan.workflow.plan import Settings

RESULTS = Path(__file__).parent / "results"
SUITES = {"table": (TABLE_1, 10, 10), "large": ([(200, 20, 100)], 3, 60)}  # sizes, seeds, seconds
Row = dict[str, Any]


def measured(size: tuple[int, int, int], seed: int, limit: int) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        given, out = Path(folder) / "scenario.json", Path(folder) / "result.json"
        given.write_text(json.dumps(scenario(*size, seed)))
        words = ["-m", "bidplan", "workflow", given, "--out", out, "--time-limit", limit]
        began = time.monotonic()
        done = subprocess.run([sys.executable, *map(str, words)], capture_output=True, text=True)
        seconds = time.monotonic() - began
        if done.returncode:
            raise SystemExit(f"{size}, seed {seed}: exit code {done.returncode}\n{done.stderr}")
        model, problem = files.read_scenario(given)
        verdict = checker.check(model, files.read_plan(out))
        result = json.loads(out.read_text())
    found = {"size": size, "seed": seed, "seconds": seconds, "verified": verdict.feasible}
    found |= {key: result[key] for key in ("status", "makespan", "bound")}
    for method in ("A", "B", "C"):
        other = search.solve(model, problem, Settings(method, workers=cpu_count()), Clock(limit))
        found[method] = float(other.makespan or "inf")
        found[f"{method} seconds"] = other.seconds
    return found


def rows_of(suite: str) -> list[Row]:
    sizes, seeds, limit = SUITES[suite]
    RESULTS.mkdir(exist_ok=True)
    store = RESULTS / f"workflow-{suite}.jsonl"
    lines = store.read_text().splitlines() if store.exists() else []
    rows = [json.loads(line) for line in lines if line.endswith("}")]
    known = {(tuple(each["size"]), each["seed"]) for each in rows}
    with store.open("a") as file:
        for size in sizes:
            for seed in range(seeds):
                if (size, seed) not in known:
                    line = json.dumps(measured(size, seed, limit))
                    print(f"\n{line}", end="", file=file, flush=True)
                    rows.append(json.loads(line))
    return rows


def summarise(name: str, rows: list[Row]) -> None:
    row(
        name,
        sum(each["status"] == "optimal" for each in rows),
        *(f"{mean(each[key] for each in rows):.1f}" for key in ("makespan", "bound", *"ABC")),
        f"{max(each['seconds'] for each in rows):.1f}",
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("suite", choices=SUITES)
    suite = parser.parse_args().suite
    rows, (sizes, _, limit) = rows_of(suite), SUITES[suite]
    header("Tasks, users, artifacts", "Optimal", "Default", "Bound", *"ABC", "Slowest, s")
    for size in sizes:
        summarise(", ".join(map(str, size)), [e for e in rows if tuple(e["size"]) == size])
    summarise("All", rows)
    met = sum(each["verified"] and each["seconds"] <= limit for each in rows)
    print(f"\nA verified plan within {limit} s: {met} of {len(rows)}.")
    losses = 0
    for method in "ABC":
        wins = sum(each["makespan"] < each[method] for each in rows)
        lost = sum(each["makespan"] > each[method] for each in rows)
        slowest = max(each[f"{method} seconds"] for each in rows)
        print(f"Against {method} (at most {slowest:.1f} s): better in {wins}, worse in {lost}.")
        losses += lost
    return int(met < len(rows) or losses > 0)


if __name__ == "__main__":
    sys.exit(main())
