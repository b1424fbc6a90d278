"""The 54 problems of Table 6-5 of Fredley (2001), by strategy and price rule.

    python benchmarks/dissertation.py [--time-limit 60] [--bus auto] [auto exact/lp ...]

Problem k of the table has the seed k, and 100 more for each redraw of an infeasible one. Each run
is the whole command. Finished runs are kept in the results file, so the benchmark can resume.
"""

import argparse
import json
import statistics
import tempfile
from itertools import product
from pathlib import Path
from typing import Any

from measure import header, peer, row, solve

import bidplan
from bidplan.generator import generate, preset

RULES = ("subgradient", "lp", "utilisation", "utilisation-once", "nauss", "nauss-once", "zero")
SOLVERS = ("auto", "cp-sat/periods", *(f"exact/{rule}" for rule in RULES), "decentralised")
LEVELS = ("easy", "hard")
# Design A has no program-level constraints, so it has one program difficulty.
PROBLEMS = [
    (design, jobs, projects, program)
    for design, jobs, projects, program in product("ABCDE", (4, 8, 12), LEVELS, LEVELS)
    if design != "A" or program == "easy"
]


def draw(number: int, path: Path) -> int:
    """Writes a feasible program, and returns how many infeasible ones came first."""
    design, jobs, projects, program = PROBLEMS[number - 1]
    for redraws in range(100):
        spec = preset(design, 4, jobs, projects, program)
        drawn = generate(spec, number + 100 * redraws).program
        if bidplan.solve(drawn, bus="inline", gap=10**9).status != "infeasible":
            bidplan.write(drawn, path)
            return redraws
    raise SystemExit(f"problem {number} is never feasible")


def run(solver: str, path: Path, seconds: float, bus: str) -> dict[str, Any]:
    if solver.startswith("cp-sat/"):
        periods = ["periods"] * solver.endswith("periods")
        result, elapsed, _ = peer("whole_cpsat.py", path, seconds, "cost", 8, *periods)
    else:
        strategy, _, rule = solver.partition("/")
        options = ["--time-limit", seconds, "--strategy", strategy, "--prices", rule or RULES[0]]
        result, elapsed, _ = solve(path, *options, "--bus", bus)
    return {key: result[key] for key in ("status", "objective", "bound")} | {"seconds": elapsed}


def report(runs: dict[str, dict[str, Any]], solvers: list[str]) -> None:
    header("Solver", "Proven", *"ABCDE", "Median seconds", "Mean gap if unproven")
    for solver in solvers:
        own = [runs[f"{number} {solver}"] for number in range(1, len(PROBLEMS) + 1)]
        proven = [
            p[0] for p, each in zip(PROBLEMS, own, strict=True) if each["status"] == "optimal"
        ]
        gaps = [1 - r["bound"] / r["objective"] for r in own if r["status"] == "feasible"]
        median = statistics.median(each["seconds"] for each in own)
        gap = f"{statistics.mean(gaps):.1%}" if gaps else None
        row(solver, len(proven), *map(proven.count, "ABCDE"), f"{median:.1f}", gap)
    for number in range(1, len(PROBLEMS) + 1):
        own = [runs[f"{number} {solver}"] for solver in solvers]
        plans = [each["objective"] for each in own if each["objective"] is not None]
        if plans and max(each["bound"] or 0 for each in own) > min(plans):
            raise SystemExit(f"problem {number}: one solver's bound is above another's plan")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solvers", nargs="*", default=SOLVERS)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--bus", default="auto")
    parser.add_argument("--results", type=Path, default=Path("benchmarks/results/table-6-5.jsonl"))
    arguments = parser.parse_args()
    arguments.results.parent.mkdir(parents=True, exist_ok=True)
    arguments.results.touch()
    lines = map(json.loads, arguments.results.read_text().splitlines())
    setting = [arguments.time_limit, arguments.bus]
    runs = {each["run"]: each for each in lines if each["setting"] == setting}
    with tempfile.TemporaryDirectory() as folder, open(arguments.results, "a") as results:
        paths = {n: Path(folder) / f"{n}.json" for n in range(1, len(PROBLEMS) + 1)}
        print("infeasible programs redrawn:", sum(draw(n, path) for n, path in paths.items()))
        for solver, (number, path) in product(arguments.solvers, paths.items()):
            if (key := f"{number} {solver}") not in runs:
                runs[key] = {"run": key, "setting": setting} | run(solver, path, *setting)
                print(json.dumps(runs[key]), file=results, flush=True)
    report(runs, list(arguments.solvers))


if __name__ == "__main__":
    main()
