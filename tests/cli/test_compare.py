"""bidplan compare."""

import csv
import json

import pytest

import bidplan
from tests.support.programs import crowded


def test_it_runs_every_combination_and_writes_a_csv_and_a_plot(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bidplan.write(crowded(3, 20), "=crowded.json")
    choices = (
        "--strategy",
        "auto,decentralised",
        "--prices",
        "subgradient, zero",
        "--proposals",
        "1,4",
    )
    outputs = "--csv", "table.csv", "--plot", "plot.svg"
    code, out, _ = command(
        "compare", "=crowded.json", *choices, "--rounds", 2, *outputs, "--time-limit", 200
    )
    with open("table.csv") as file:
        rows = list(csv.DictReader(file))
    assert (code, len(rows), "Over auto" in out) == (0, 8, True)
    assert len({(row["strategy"], row["prices"], row["proposals"]) for row in rows}) == 8
    central = min(int(row["objective"]) for row in rows if row["strategy"] == "auto")
    for row in rows:
        assert (row["program"], row["rounds"]) == ("'=crowded.json", "2")
        assert int(row["over_auto"]) == int(row["objective"]) - central
        assert int(row["bytes"]) > 100 * int(row["messages"]) > 0
    assert "decentralised, zero, k=4" in (tmp_path / "plot.svg").read_text()


def test_all_strategies_and_rules_agree_on_generated_designs(command):
    code, out, _ = command(
        "compare", "--design", "c,D", "--activities", 4, "--time-limit", 200, "--json"
    )
    runs = json.loads(out)["runs"]
    assert (code, len(runs)) == (0, 30)
    assert {(run["status"], run["over_auto"]) for run in runs} == {("optimal", 0)}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "--design"),
        (["--design", "Z"], "design"),
        (["--design", "A", "--difficulty", "medium"], "medium"),
        (["--design", "A", "--prices", "lp,best"], "--prices must be one of"),
        (["--design", "A", "--proposals", "0"], "--proposals"),
        (["--design", "A", "--plot", "plot.doc"], ".png"),
    ],
)
def test_bad_usage_is_refused_before_any_run(command, arguments, words):
    code, out, err = command("compare", *arguments)
    assert (code, out, words in err) == (2, "", True)
