import json
import os
import subprocess
import sys

import pytest

import bidplan
from bidplan.generator import generate, preset
from tests.support.networks import earliest_plan

PLAIN = "project = { modes = 2, renewable.count = 1 }\nprogram.restrictiveness = 0.4\n"


def test_a_seed_gives_the_same_file_under_any_hash_order(tmp_path):
    for name, hashing in (("a", "1"), ("b", "2")):
        options = ["--design", "D", "--difficulty", "hard", "--out", tmp_path / f"{name}.json"]
        arguments = [sys.executable, "-m", "bidplan", "generate", *options]
        subprocess.run(arguments, env=os.environ | {"PYTHONHASHSEED": hashing}, check=True)
    assert (tmp_path / "a.json").read_bytes() == (tmp_path / "b.json").read_bytes()


def test_a_printed_preset_is_a_spec_whose_seed_can_be_overridden(command, spec_file, tmp_path):
    options = "--design d --projects 3 --activities 5 --difficulty hard --program-difficulty easy"
    _, text, _ = command("generate", *options.split(), "--seed", 5, "--print-spec")
    spec, out = preset("D", 3, 5, "hard", "easy"), tmp_path / "program.yaml"
    for seed, extra in ((5, ()), (6, ("--seed", 6))):
        code, printed, _ = command("generate", spec_file(text), "--out", out, "--json", *extra)
        assert (code, json.loads(printed)["seed"]) == (0, seed)
        assert bidplan.read(out) == generate(spec, seed).program
    assert generate(spec, 5).program != generate(spec, 6).program


def test_a_pager_file_has_the_programs_two_dummies_and_the_same_costs(command, tmp_path):
    out = tmp_path / "program.pager"
    code, printed, _ = command("generate", "--design", "D", "--activities", 4, "--out", out)
    assert code == 0 and "restrictiveness" in printed
    programs = bidplan.read(out), generate(preset("D", 4, 4)).program
    assert sum(len(project.activities) for project in programs[0].projects) == 18
    read, made = (bidplan.check(p, {"activities": earliest_plan(p)}) for p in programs)
    assert read.feasible and read.objective == made.objective


@pytest.mark.parametrize("keys", ["include.mode_costs = false", "objective = 'makespan'"])
def test_progen_holds_a_program_without_lags_expediting_and_mode_costs(
    keys, command, spec_file, made, tmp_path
):
    code, _, errors = command("generate", spec_file(PLAIN + keys), "--out", tmp_path / "p.mm")
    assert code == 0 and "warning" in errors
    read = bidplan.read(tmp_path / "p.mm")
    verdict = bidplan.check(read, {"activities": earliest_plan(read)})
    assert verdict.objective == made(PLAIN + keys).program.due


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--difficulty hard --out p.mm", "lag_fraction = 0), or expediting"),
        ("--out p.txt", "cannot write a program to a '.txt' file"),
        ("--activities 2 --out p.json", "activities: expected a whole number from 3"),
        ("spec.toml --projects 3 --out p.json", "--projects chooses a preset"),
        ("spec.toml --out p.json", "no such file"),
        ("--print-spec --out p.toml", "makes no program"),
        ("", "--out"),
    ],
)
def test_bad_usage_is_refused_and_writes_nothing(arguments, words, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, printed, errors = command("generate", *arguments.split())
    assert (code, printed) == (2, "")
    assert words in errors
    assert not list(tmp_path.iterdir())
