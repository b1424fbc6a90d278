import subprocess
import sys

import pytest
from ortools.linear_solver.python import model_builder

import bidplan
from bidplan import InputError, Program
from bidplan.generator import generate, preset
from tests.support.brute_force import BruteForce
from tests.support.random_programs import random_program


def solved(program, folder):
    """The optimum of the written file by SCIP, or None, and the plan in its columns."""
    path = folder / "program.mps"
    bidplan.write(program, path)
    model, solver = model_builder.Model(), model_builder.Solver("scip")
    assert model.import_from_mps_file(str(path))
    solver.set_solver_specific_parameters("limits/gap = 0")
    status = solver.solve(model)
    if status == model_builder.SolveStatus.INFEASIBLE:
        return None, None
    assert status == model_builder.SolveStatus.OPTIMAL
    placements = []
    for column in model.get_variables():
        if column.name.startswith("x_") and solver.value(column) > 0.5:
            p, a, m, start = map(int, column.name.split("_")[1:])
            project = program.projects[p - 1]
            activity = project.activities[a - 1]
            mode = activity.modes[m - 1].name or m
            placements.append(
                {"project": project.name, "activity": activity.name, "mode": mode, "start": start}
            )
    return solver.objective_value, {"activities": placements}


def assert_optimum(program, folder, expected):
    value, plan = solved(program, folder)
    if expected is None:
        assert value is None
        return
    assert value == pytest.approx(float(expected), abs=1e-5)
    verdict = bidplan.check(program, plan)
    assert verdict.feasible
    assert verdict.objective == pytest.approx(float(expected))


def lone(activity, **keys):
    project = {"name": "P", "activities": [{"name": "A", **activity}]}
    return Program.model_validate({"projects": [project], **keys})


def test_optima_equal_brute_force(tmp_path):
    with_plans = 0
    for seed in range(100):
        program = random_program(seed, activities=(2, 4))
        expected = BruteForce(program).optimum()
        try:
            assert_optimum(program, tmp_path, expected)
        except InputError as error:
            assert expected is None and "has no plan" in str(error), seed
        with_plans += expected is not None
    assert with_plans > 50


def test_a_chosen_horizon_keeps_the_optimum(tmp_path):
    written = 0
    for seed in range(40):
        program = random_program(seed, activities=(1, 2), deadline=None)
        try:
            assert_optimum(program, tmp_path, BruteForce(program, horizon=25).optimum())
            written += 1
        except InputError as error:
            assert "has no plan" in str(error) or "falls without end" in str(error), seed
    assert written > 20


def test_the_dissertations_example_costs_19680(data, tmp_path):
    assert_optimum(bidplan.read(data / "fredley/appendix_f.pager"), tmp_path, 19680)


@pytest.mark.parametrize("design", "ABCDE")
def test_generated_programs_have_the_solvers_optimum(design, tmp_path):
    program = generate(preset(design, 2, 4, "hard", "hard"), 1).program
    result = bidplan.solve(program, bus="inline")
    assert result.status == "optimal"
    assert_optimum(program, tmp_path, result.objective)


@pytest.mark.parametrize("activities", [[], [{"name": "A", "duration": 1, "cost": 0.25}]])
def test_what_an_empty_project_costs_is_carried_as_a_constant(activities, tmp_path):
    idle = {"name": "Idle", "due": 3, "bonus": 1.5}
    program = Program.model_validate({"projects": [idle, {"name": "P", "activities": activities}]})
    assert_optimum(program, tmp_path, -1.5 + 0.25 * len(activities))


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        (lone({"duration": 1, "cost": {"per_period": -1}}), "'P/A' falls without end.*deadline"),
        (lone({"duration": 5}, deadline=3), "no plan: 'P/A' cannot finish before 5"),
        (lone({"duration": 1, "cost": {"per_period": -1}}, deadline=10**7), "limit of 64 MiB"),
    ],
)
def test_a_refusal_says_why_and_writes_nothing(program, cause, tmp_path):
    with pytest.raises(InputError, match=rf"refused\.mps: .*{cause}"):
        bidplan.write(program, tmp_path / "refused.mps")
    assert not list(tmp_path.iterdir())


def test_mps_is_not_read(put, refusal):
    message = refusal(put("model.mps", "NAME"))
    assert "cannot read a program from a '.mps' file" in message
    assert message.count(".mps") == 2


def test_the_formats_load_without_numba():
    code = "import sys, bidplan.formats, bidplan.generator; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
