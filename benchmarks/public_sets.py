"""Solves public benchmark files one after another, and prints a table.

    python benchmarks/public_sets.py --time-limit 60 'mista2013/B-9.txt'

Patterns are relative to BIDPLAN_DATA. Other options go to `bidplan solve`. It fails if a result
contradicts a published value.
"""

import argparse
import csv
import os
from pathlib import Path
from typing import Any

from measure import header, row, solve

DATA = Path(os.environ.get("BIDPLAN_DATA", "../shared/data"))
MULTI_PROJECT = ["mista2013/*.txt", "mpsplib/*.rcmp", "mpsplib/xml/*.xml"]


def published(path: Path) -> dict[str, str]:
    """The file's row in the `reference.csv` of its set, if it has one."""
    folder = DATA / path.relative_to(DATA).parts[0]
    if not (folder / "reference.csv").exists():
        return {}
    with open(folder / "reference.csv", newline="") as file:
        names = (path.relative_to(folder).as_posix(), path.stem)
        return next((entry for entry in csv.DictReader(file) if entry["instance"] in names), {})


def contradicts(result: dict[str, Any], known: dict[str, str], best: str | None) -> bool:
    plan, bound = result["objective"], result["bound"]
    if best and (result["status"] == "infeasible" or bound > int(best)):
        return True
    lower = int(known.get("lower") or 0)
    return plan is not None and (known.get("status") == "infeasible" or plan < lower)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=MULTI_PROJECT)
    parser.add_argument("--time-limit", type=float, default=60)
    arguments, rest = parser.parse_known_args()
    if not DATA.is_dir():
        print(f"skipped: no benchmark files at {DATA}; set BIDPLAN_DATA")
        return
    header("Program", "Status", "Plan", "Bound", "Gap", "Best published", "Bus", "Seconds", "MB")
    wrong = []
    for pattern in arguments.patterns:
        for path in sorted(DATA.glob(pattern), key=lambda p: (p.parent, p.name[0], len(p.name), p)):
            result, seconds, megabytes = solve(path, "--time-limit", arguments.time_limit, *rest)
            known = published(path)
            best = known.get("best_published_delay") or known.get("upper")
            gap = None if result["gap"] is None else f"{result['gap']:.0%}"
            figures = (result[key] for key in ("status", "objective", "bound"))
            bus = result["run"]["bus"]
            row(path.stem, *figures, gap, best, bus, f"{seconds:.1f}", f"{megabytes:.0f}")
            if contradicts(result, known, best) or result["run"]["stopped_by"] == "fault":
                wrong.append(path.name)
    if wrong:
        raise SystemExit(f"a fault, or a result against a published value: {', '.join(wrong)}")


if __name__ == "__main__":
    main()
