"""Times the generator on each preset, and prints a Markdown table of processor seconds."""

import argparse
import tempfile
from pathlib import Path
from time import process_time

import bidplan
from bidplan.generator import generate, preset


def row(design: str, difficulty: str, projects: int, activities: int, folder: Path) -> str:
    began = process_time()
    program, measures = generate(preset(design, projects, activities, difficulty, difficulty), 0)
    generated = process_time()
    bidplan.write(program, path := folder / "program.json")
    cells = (
        design,
        difficulty,
        f"{generated - began:.1f}",
        f"{process_time() - generated:.1f}",
        f"{path.stat().st_size / 1e6:.0f}",
        f"{measures.cross_project_links:,}",
        f"{measures.program.restrictiveness.reached:.3f}",
    )
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--projects", type=int, default=1000)
    parser.add_argument("--activities", type=int, default=30)
    parser.add_argument("--designs", default="ABCDE")
    options = parser.parse_args()
    print(
        "| Design | Difficulty | Generate (s) | Write JSON (s) | MB | Links across projects "
        "| Program's restrictiveness |\n|---|---|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as folder:
        for design in options.designs:
            for level in ("easy", "hard"):
                print(row(design, level, options.projects, options.activities, Path(folder)))


if __name__ == "__main__":
    main()
