import json
from decimal import Decimal

import pytest
import yaml

from bidplan.formats import read_program, write_program, yaml_format
from bidplan.protocol import limits
from bidplan.protocol.model import Program

HEAD = "resources: [{name: Dock, capacity: 1}]\nprojects:\n  - name: Aurora\n    activities:\n"
WELD = "line 5: project 'Aurora', activity 'Weld'"
both = pytest.mark.parametrize("suffix", [".json", ".yaml"])


@both
def test_every_feature_survives_a_round_trip(samples, suffix):
    program, out = read_program(samples / "everything.yaml"), samples / f"out{suffix}"
    write_program(program, out)
    assert read_program(out) == program
    data = yaml.safe_load(out.read_text("utf-8"))
    assert next(iter(data)) == "format_version"
    assert data["projects"][0]["activities"][0]["duration"] == 2
    assert data["projects"][2] == {"name": "Idle"}


@both
def test_awkward_names_survive_a_round_trip(tmp_path, suffix):
    names = ["No", "null", "~", "1.10", "010", "<<", "a: b", "a #b", "a, b", "*a", "=1+1", "[", "é"]
    names += ['"', "a\nb", "a\xa0b", "a\u2028b", "a\x85b", "a\x7fb", "\U0001f6a2", "a\\", "a  b"]
    activities = [
        {"name": n, "duration": 1, "demands": {n: 1}, "after": names[:k]}
        for k, n in enumerate(names)
    ]
    program = Program(
        resources=[{"name": name, "capacity": 1} for name in names],
        projects=[{"name": "P", "activities": activities}],
    )
    write_program(program, tmp_path / f"p{suffix}")
    assert read_program(tmp_path / f"p{suffix}") == program


def test_yaml_scalars_stay_as_written(put):
    text = (
        HEAD
        + "      - {name: No, duration: 010, deadline: null}\n      - {name: 1.10, duration: 1}"
    )
    first, second = read_program(put("p.yaml", text)).projects[0].activities
    assert (first.name, first.modes[0].duration, first.deadline) == ("No", 10, None)
    assert second.name == "1.10"


def test_yaml_reads_the_same_without_the_c_parser(samples, monkeypatch):
    program = read_program(samples / "everything.yaml")
    monkeypatch.setattr(yaml_format, "_PARSER", yaml.BaseLoader)
    assert read_program(samples / "everything.yaml") == program


def test_own_keys_and_earlier_maps_win_in_a_merge(put):
    text = HEAD + (
        "      - &a {name: A, duration: &n 1, demands: {Dock: *n}}\n"
        "      - &b {name: B, duration: 2, release: 7}\n"
        "      - {name: C, <<: [*a, *b]}\n"
    )
    merged = read_program(put("p.yaml", text)).projects[0].activities[2]
    assert (merged.name, merged.modes[0].duration, merged.release) == ("C", 1, 7)
    assert merged.modes[0].demands == {"Dock": 1}


def test_json_decimals_are_exact(put, refusal):
    text = '{"$schema": "x", "due": 3.0, "penalty": %s, "projects": []}'
    assert read_program(put("p.json", text % "0.1")).penalty == Decimal("0.1")
    assert "6 decimals" in refusal(put("p.json", text % "0.10000000000000000001"))
    assert "15 digits" in refusal(put("p.json", text % "1e999999999"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("duration: -1", ", duration: expected at least 0, found '-1'"),
        ("duration: 2.5", ", duration: expected a whole number, found '2.5'"),
        ("duration: 10000001", ", duration: expected at most 10,000,000, found '10000001'"),
        ("durtion: 1", ", durtion: unknown key; did you mean 'duration'?"),
        ("release: 1", ": 'duration' is missing; add it"),
        ("duration: 1, cost: .nan", ", cost: expected a number such as 1250.5, found '.nan'"),
        ("duration: 1, cost: Infinity", ", cost: expected a finite number, found 'Infinity'"),
        ("duration: 1, cost: {first: 1}", ", cost, first: unknown key; the keys are from, base"),
        ("duration: 1, demands: {Dok: 1}", ", demands, Dok: there is no resource 'Dok'; the near"),
        ("duration: 1, after: Wel", ", after: there is no activity 'Wel'; the nearest name is"),
        ("modes: [{duration: x}]", ", mode number 1, duration: expected a whole number"),
        pytest.param(f"modes: {[0] * 101}", ", modes: the list has 101 entries", id="many-modes"),
        ("modes: []", ", modes: expected at least one entry, found an empty list"),
        ("duration: 1, modes: [{duration: 1}]", ", duration: an activity with 'modes' gives"),
    ],
)
def test_an_error_names_the_line_the_place_and_the_cause(put, refusal, keys, message):
    found = refusal(put("p.yaml", HEAD + f"      - {{name: Weld, {keys}}}\n"))
    assert WELD + message in found
    assert "\n" not in found


def test_json_errors_have_lines_and_come_several_at_once(put, refusal):
    activities = [{"name": f'"]{k}', "duration": "x"} for k in range(25)]
    text = json.dumps({"projects": [{"name": "P", "activities": activities}]}, indent=1)
    lines = refusal(put("p.json", text)).splitlines()
    assert "line 12: project 'P', activity '\"]1', duration" in lines[1]
    assert lines[10:] == ["... and up to 15 more"]


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}x]\n" for k in range(20))
LADDER = "a0: &a0 []\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}]\n" for k in range(40))
BAD = {
    "twice.json": ('{"projects": [],\n"projects": []}', "line 2: the key 'projects' appears twice"),
    "twice.yaml": ("projects: []\nprojects: []", "line 2: the key 'projects' appears twice"),
    "period.yaml": ("projects: []\nresources: [{name: R, capacity: {0: 1, 00: 2}}]", "given twice"),
    "nan.json": ('{"name": "NaN",\n"penalty": NaN}', "line 2: NaN cannot be used"),
    "long.json": ('{"due": ' + "9" * 5000 + "}", "100 digits"),
    "deep.json": ("[" * 200_000, "nested deeper"),
    "deep.yaml": ("[" * 200_000, "nested deeper"),
    "ladder.yaml": (LADDER, "nested deeper"),
    "bomb.yaml": (BOMB, "aliases stand for more"),
    "loop.yaml": ("projects: &a [*a]", "inside its own anchor"),
    "alias.yaml": ("projects: *a", "no anchor"),
    "merge.yaml": ("<<: 3", "needs a map"),
    "tag.yaml": ("name: !!python/name:os.sep", "has no meaning"),
    "key.yaml": ("[a]: 1", "a key must be plain text"),
    "two.yaml": ("projects: []\n---\nprojects: []", "line 3: a second YAML document"),
    "tab.yaml": ("projects:\n\t- name: A", "not tabs"),
    "cut.json": ('{"projects": [', "cut short"),
    "junk.json": ('{"projects": []} x', "more text follows"),
    "comma.json": ('{"projects": [],}', "remove the comma"),
    "comment.json": ('// a\n{"projects": []}', "no comments"),
    "list.json": ("[]", "expected a map"),
    "later.yaml": ("format_version: 2\ncalendars: []", "reads format version 1, not '2'"),
    "result.json": ('{"status": "optimal", "activities": []}', "a result, not a program"),
    "twins.yaml": ("projects:\n- name: A\n- name: A", "line 3: project 'A', name: two projects"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_document_is_refused(put, refusal, name):
    text, cause = BAD[name]
    assert cause in refusal(put(name, text))


@pytest.mark.parametrize("what", ["projects", "activities", "resources", "links"])
def test_counts_are_checked_before_the_entries(put, refusal, monkeypatch, what):
    monkeypatch.setattr(limits, f"MAX_{what.upper()}", 2)
    data = {"projects": [0] * 3 if what == "projects" else [{what: [0] * 3}]}
    assert f"has 3 {what}; the limit is 2" in refusal(put("p.json", json.dumps(data)))
