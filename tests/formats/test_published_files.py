import csv

import pytest

from bidplan.formats import read_plan, read_program, write_program
from bidplan.formats.registry import PROGRAMS
from bidplan.protocol.evaluator import evaluate
from bidplan.protocol.index import Index
from bidplan.protocol.plan import Placement

SETS = ["fredley", "mista2013", "mmlib", "mplib", "mpsplib", "mrcpsp_max", "patterson"]
SETS += ["psplib_mm", "psplib_sm", "rcpsp_max"]
MISTA = [f"{group}-{k}" for group in "AB" for k in range(1, 11)]


@pytest.mark.parametrize("folder", SETS)
def test_every_sample_reads_and_survives_json_and_yaml(data, tmp_path, folder):
    paths = [path for path in (data / folder).rglob("*") if path.suffix.lower() in PROGRAMS]
    assert paths
    for path in paths:
        if path.is_dir():
            continue
        program = read_program(path)
        for out in (tmp_path / "p.json", tmp_path / "p.yaml"):
            write_program(program, out)
            assert read_program(out) == program, path


def test_the_dissertations_best_plan_costs_19680(data):
    index = Index(read_program(data / "fredley" / "appendix_f.pager"))
    starts = [0, 0, 0, 3, 10, 9, 9, 11, 19, 0, 0, 9, 19, 0, 10, 19, 25, 25]
    plan = [
        Placement(
            project=index.program.projects[index.project_of[i]].name, activity=job, start=start
        )
        for job, (i, start) in enumerate(zip(index.input_order(), starts, strict=True), 1)
    ]
    verdict = evaluate(index, plan, index.program.objective)
    assert (verdict.feasible, verdict.objective) == (True, 19680)


@pytest.fixture(scope="module", params=MISTA)
def published(data, request):
    folder, name = data / "mista2013", request.param
    program = read_program(folder / f"{name}.txt")
    plan = read_plan(folder / "solutions" / f"{name}_best.sol", program)
    with (folder / "reference.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["instance"] == name)
    return Index(program), plan.activities, row


def test_a_published_schedule_has_its_published_figures(published):
    index, plan, row = published
    verdict = evaluate(index, plan, index.program.objective)
    assert verdict.feasible
    assert verdict.objective == int(row["solution_file_delay"])
    assert verdict.makespan == int(row["solution_file_makespan"])


def test_a_broken_schedule_is_rejected(published):
    index, plan, _ = published

    def kinds(placements):
        return {violation.kind for violation in evaluate(index, placements, "delay").violations}

    def changed(entry, **update):
        return entry.model_copy(update=update)

    def hungriest(entry):
        i = index.activity_at[index.project_at[entry.project]][entry.activity]
        uses = [mode.demands.get("N1", 0) for mode in index.activities[i].modes]
        return changed(entry, mode=str(uses.index(max(uses)) + 1))

    assert kinds([*plan[:-1], changed(plan[-1], start=plan[-1].start - 1)]) == {"link"}
    assert kinds([changed(plan[0], start=index.release(0) - 1), *plan[1:]]) == {"release"}
    assert kinds(plan[:-1]) == {"activity"}
    assert "capacity" in kinds([changed(entry, start=1000) for entry in plan])
    assert "budget" in kinds([hungriest(entry) for entry in plan])
