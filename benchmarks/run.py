"""Runs bidplan and its peers on public and generated programs, and prints the tables.

    python benchmarks/run.py                                 # everything: some four hours
    python benchmarks/run.py --sets MISTA --only 'B-*' --solvers bidplan
    python benchmarks/run.py --ablation

Each run is a whole command, and every plan is verified. Finished runs are kept in the results
file and are not run again, so delete it after a change to the solver. The exit code is 1 if a
result contradicts a published value or another solver.
"""

import argparse
import json
import sys
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import tables
from ablated import PARTS
from cases import DATA, GENERATED, RESULTS, SETS, SINGLE_PROJECT, Case, cases
from measure import peer, solve

import bidplan
from bidplan.scheduling.compiler import compile_groups, missing

ABLATED = ("B-3", "B-8", "mp_j120_a20_nr1", "design C, seed 1")
RESEEDED = "another seed"
ABLATIONS = ["bidplan", RESEEDED, *(f"without {part}" for part in PARTS), "decentralised"]


def applies(solver: str, case: Case) -> bool:
    """PyJobShop has no expediting and no start costs. Single projects have published optima."""
    if case.set in SINGLE_PROJECT:
        return solver == "bidplan"
    return (solver, case.set) != ("PyJobShop", GENERATED)


def measured(solver: str, case: Case) -> dict[str, Any]:
    options = case.path, "--time-limit", case.seconds, "--objective", case.objective
    if solver == "PyJobShop":
        run = peer("with_pyjobshop.py", case.path, case.seconds, case.objective)
    elif solver.startswith("CP-SAT"):
        run = peer("whole_cpsat.py", case.path, case.seconds, case.objective, solver.split()[1])
    elif solver.startswith("without "):
        script = Path(__file__).with_name("ablated.py")
        run = solve(*options, command=(script, solver.removeprefix("without ")))
    elif solver == RESEEDED:
        run = solve(*options, "--seed", 1)
    else:
        run = solve(*options, "--strategy", "auto" if solver == "bidplan" else solver)
    kept = {key: run.result.get(key) for key in ("status", "objective", "bound", "history", "run")}
    size = sum(len(project.activities) for project in bidplan.read(case.path).projects)
    return kept | {"seconds": run.seconds, "megabytes": run.megabytes, "activities": size}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--only", nargs="+", metavar="PATTERN", default=["*"])
    parser.add_argument("--solvers", nargs="*", choices=tables.SOLVERS, default=tables.SOLVERS)
    parser.add_argument("--ablation", action="store_true", help="leave parts of `auto` out")
    parser.add_argument("--results", type=Path, default=RESULTS / "runs.jsonl")
    parser.add_argument("--plot", nargs=2, metavar=("PROGRAM", "FILE"), help="from the results")
    arguments = parser.parse_args()
    if not DATA.is_dir():
        print(f"skipped: no benchmark files at {DATA}; set BIDPLAN_DATA")
        return 0
    compile_groups(missing(exact=True), lambda: False)
    only, solvers = (
        (ABLATED, ABLATIONS) if arguments.ablation else (arguments.only, arguments.solvers)
    )
    chosen = [c for s in arguments.sets for c in cases(s) if any(fnmatch(c.name, p) for p in only)]
    arguments.results.parent.mkdir(parents=True, exist_ok=True)
    arguments.results.touch()
    runs: tables.Runs = {case: {} for case in chosen}
    lines = [json.loads(line) for line in arguments.results.read_text().splitlines()]
    with open(arguments.results, "a") as results:
        for case, done in runs.items():
            done |= {line["solver"]: line for line in lines if line["program"] == case.name}
            for solver in solvers:
                if solver not in done and applies(solver, case):
                    done[solver] = run = {"program": case.name, "solver": solver}
                    run |= measured(solver, case)
                    print(json.dumps(run), file=results, flush=True)
                    print(case.name, solver, run["objective"], run["bound"], file=sys.stderr)
    if arguments.plot:
        name, path = arguments.plot
        tables.plot(name, next(done for case, done in runs.items() if case.name == name), path)
    elif arguments.ablation:
        tables.ablation(runs, ABLATIONS)
    else:
        tables.results({case: done for case, done in runs.items() if "bidplan" in done})
    for case in (wrong := [case for case, done in runs.items() if tables.contradicts(case, done)]):
        print(f"{case.name}: a fault, or a contradiction", file=sys.stderr)
    return int(bool(wrong))


if __name__ == "__main__":
    sys.exit(main())
