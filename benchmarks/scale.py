"""Time and memory by the number of projects: python benchmarks/scale.py [PROJECTS ...]

The programs are of design C with hard projects of 30 activities, from the first seed that the
time windows do not refute. Each run is the whole command, with 60 s.
"""

import sys
import tempfile
from itertools import count
from pathlib import Path

from measure import header, row, solve

import bidplan
from bidplan.generator import generate, preset


def main() -> None:
    header(
        "Projects", "Seed", "First plan at, s", "First", "Last", "Bound", "Rounds", "Seconds", "MB"
    )
    for projects in map(int, sys.argv[1:] or (10, 100, 1000)):
        for seed in count(1):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / "program.json"
                bidplan.write(generate(preset("C", projects, 30, "hard"), seed).program, path)
                result, seconds, megabytes = solve(path)
            if result["status"] != "infeasible":
                break
        first = next(step for step in result["history"] if step["objective"] is not None)
        figures = first["objective"], result["objective"], result["bound"], result["run"]["rounds"]
        times = f"{first['seconds']:.1f}", f"{seconds:.1f}"
        row(projects, seed, times[0], *(f"{n:,}" for n in figures), times[1], f"{megabytes:,.0f}")


if __name__ == "__main__":
    main()
