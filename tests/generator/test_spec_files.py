from pathlib import Path

import pytest

from bidplan import InputError
from bidplan.generator import generate, preset, read_spec, spec_text
from bidplan.generator import spec as tables

ROOT = Path(__file__).parents[2]


def test_later_tables_change_single_keys_for_their_projects(spec_file):
    text = "project.renewable = { count = 2, strength = 0.5 }\nproject.restrictiveness = 0.3\n"
    text += 'project.2-3.renewable.count = 3\nproject.3.restrictiveness = "any"'
    projects = read_spec(spec_file(text)).projects
    assert [project.renewable.count[0] for project in projects] == [2, 3, 3, 2]
    assert {project.renewable.strength for project in projects} == {(0.5, 0.5)}
    assert [project.restrictiveness for project in projects] == [0.3, 0.3, None, 0.3]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("project.restrictivness = 1", "project.restrictivness: .*nearest .*'restrictiveness'"),
        ("project.2.renewable.strenght = 1", "project.2.renewable.strenght: .*'strength'"),
        ("modes = 3", r"modes: .*belongs under \[project\]"),
        ("projects = 0", "projects: expected a whole number from 1 to 100,000"),
        ("projects = true", "projects: expected a whole number"),
        ("project.5.modes = 2", "project.5: the projects are numbered from 1 to 4"),
        ("project.2 = 1", "project.2: expected a table"),
        ("[[project]]", r"project: .*\[project.2\]"),
        ("program.renewable = 3", "program.renewable: expected a table"),
        ("project.duration = [9, 2]", "project.duration: the least value comes first"),
        ("project.duration = [1, 2, 3]", "project.duration: expected"),
        ("project.restrictiveness = nan", "project.restrictiveness: expected a number from 0 to 1"),
        ("project.falling_costs = 0.5", "project.falling_costs: with rising_costs = 1"),
        ("project.start_activities = 7", "project.start_activities: 7 are too many"),
        ("program.max_lag = -5", "program.max_lag: .*below min_lag"),
        ("program.renewable.expediting_strength = 0.5", "expediting_strength: .*exceeds 1"),
        ("program.renewable = {count = 1, requests = 2}", "requests: .*request 2 of 1"),
        ("include.penalties = 1", "include.penalties: expected true or false"),
        ("objective = 'time'", "objective: expected 'cost'"),
        ("projects = ", "not valid TOML"),
        ("seed = " + "[" * 5000, "nested too deeply"),
        ("projects = 100000", "projects: .*800,000 activities"),
        ("projects = 30\nproject.duration = 100000", "deadline is too large"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_spec_names_the_file_the_key_and_the_cause(text, words, made):
    with pytest.raises(InputError, match=rf"spec\.toml: .*{words}"):
        made(text)


@pytest.mark.parametrize("arguments", [("F",), ("AB",), ("A", 0), ("A", 4, 2), ("A", 4, 4, "mild")])
def test_a_bad_preset_is_refused(arguments):
    with pytest.raises(InputError):
        preset(*arguments)


def test_the_examples_generate_and_any_spec_reads_back_from_its_text(spec_file):
    examples = [read_spec(path) for path in (ROOT / "examples").glob("generator_*.toml")]
    assert examples
    for spec in (*examples, preset("D", 3, 6, "hard", "easy")):
        assert generate(read_spec(spec_file(spec_text(spec)))) == generate(spec)


def test_the_guide_names_every_key():
    guide = (ROOT / "docs/generator.md").read_text("utf-8")
    for name in ("Spec", "ProgramSpec", "ProjectSpec", "ResourceSpec", "Include", "Tolerance"):
        for key in set(getattr(tables, name).model_fields) - {"origin"}:
            assert f"`{key}`" in guide or f"{key}]`" in guide, key
