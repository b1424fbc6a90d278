"""Saving the state, resuming from it, and refusing a checkpoint that does not fit."""

import json
import shutil
import time
from fractions import Fraction
from pathlib import Path

import pytest

import bidplan
from tests.support.commands import Command
from tests.support.programs import crowded
from tests.support.random_programs import random_program

PROGRAM = crowded(4, 12)


def solve(program, path, **settings):
    return bidplan.solve(program, bus="inline", checkpoint=path, **{"rounds": 1} | settings)


@pytest.fixture
def saved(tmp_path):
    """A checkpoint of format version 1, which every later release must open."""
    return Path(shutil.copy(Path(__file__).parent / "stored" / "checkpoint-1.json", tmp_path))


@pytest.mark.parametrize("strategy", ["auto", "exact", "decentralised"])
def test_a_resumed_solve_is_no_worse(saved, strategy):
    state, result = json.loads(saved.read_text()), solve(PROGRAM, saved, strategy=strategy)
    fresh = solve(PROGRAM, None)
    assert result.objective <= int(state["objective"]) < fresh.objective
    assert result.bound >= int(state["bound"]) > fresh.bound


@pytest.mark.parametrize("seed", range(20))
def test_every_kind_of_program_resumes_where_it_ended(seed, tmp_path):
    program, path = random_program(seed), tmp_path / "state.json"
    first, second = solve(program, path, rounds=20), solve(program, path)
    assert first.objective == second.objective
    assert first.objective is None or (second.status, second.bound) == ("optimal", first.bound)


def test_the_same_command_resumes_after_kill_9(hard_file, tmp_path):
    path = tmp_path / "state.json"
    arguments = "solve", hard_file, "--checkpoint", path, "--json", "--time-limit", 150
    with Command(*arguments) as command:
        command.wait_for("running on Ray")
        time.sleep(1)
        command.process.kill()
    state = json.loads(path.read_text())
    with Command(*arguments) as command:
        command.wait_for("starting Ray")
        command.process.terminate()
        command.finish()
    first = next(step for step in json.loads(command.stdout)["history"] if step["objective"])
    assert first["objective"] <= Fraction(state["objective"])
    assert json.loads(command.stdout)["bound"] >= Fraction(state["bound"])


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[:200], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: text.replace('"bound":"', '"bound":"9'), "checksum"),
        (lambda text: text.replace('"format_version":1', '"format_version":7'), "version 7"),
        (lambda text: "[]", "not a checkpoint"),
    ],
)
def test_a_damaged_checkpoint_is_refused_and_left_alone(saved, damage, words):
    saved.write_text(text := damage(saved.read_text()))
    with pytest.raises(bidplan.InputError, match=f"{saved.name}: .*{words}"):
        solve(PROGRAM, saved)
    assert saved.read_text() == text


def test_a_checkpoint_is_tied_to_its_program_and_objective(saved):
    with pytest.raises(bidplan.InputError, match="a different program"):
        solve(crowded(4, 12, seed=1), saved)
    with pytest.raises(bidplan.InputError, match="objective delay, not makespan"):
        solve(PROGRAM, saved, objective="makespan")


def test_a_checkpoint_may_not_be_another_file_of_the_command(command, hard_file, tmp_path):
    same = tmp_path / "x.json"
    assert "overwrite the program" in command("solve", hard_file, "--checkpoint", hard_file)[2]
    assert (
        "the file of --out" in command("solve", hard_file, "--checkpoint", same, "--out", same)[2]
    )
