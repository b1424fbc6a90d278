import warnings

import pytest

from bidplan.formats import ConversionWarning, read_program, write_program
from bidplan.protocol.evaluator import evaluate, start_cost
from bidplan.protocol.index import Index
from bidplan.protocol.model import Program
from bidplan.protocol.plan import Placement

pytestmark = pytest.mark.filterwarnings("error")
TWO_MODES = {"name": "B", "modes": [{"duration": 1}, {"duration": 2}]}


def yard(objective="makespan", second=None, dock=None, project=None, **fields):
    activities = [
        {"name": "A", "duration": 2, "demands": {"Dock": 1}},
        second if second is TWO_MODES else {"name": "B", "duration": 3, **(second or {})},
    ]
    return Program(
        objective=objective,
        resources=[{"name": "Dock", "capacity": 1, **(dock or {})}],
        projects=[{"name": "P", "activities": activities, **(project or {})}],
        **fields,
    )


def link(**keys):
    return {"links": [{"from": "A", "to": "B", **keys}]}


@pytest.fixture
def through(tmp_path):
    def convert(program, suffix):
        write_program(program, tmp_path / f"out{suffix}")
        return read_program(tmp_path / f"out{suffix}")

    return convert


def verdict(program, *starts):
    """Evaluates the first modes at these starts, given in the file's order."""
    index = Index(program)
    placements = [
        Placement(
            project=program.projects[index.project_of[i]].name,
            activity=index.activities[i].name,
            mode="1",
            start=start,
        )
        for i, start in zip(index.input_order(), starts, strict=True)
    ]
    return evaluate(index, placements, program.objective)


@pytest.mark.parametrize("suffix", [".mm", ".rcp", ".rcmp", ".sch", ".pager"])
def test_a_file_written_in_its_own_format_reads_the_same(samples, through, suffix):
    program = read_program(samples / f"tiny{suffix}")
    assert through(program, suffix) == program


@pytest.mark.parametrize("suffix", [".sm", ".mm", ".rcp", ".rcmp", ".sch"])
def test_a_source_and_a_sink_are_added(through, suffix):
    written = through(yard("delay" if suffix == ".rcmp" else "makespan", {"after": "A"}), suffix)
    good = verdict(written, 0, 0, 2, 5)
    assert (good.feasible, good.makespan) == (True, 5)
    for starts in [(1, 0, 2, 5), (0, 0, 1, 5), (0, 0, 2, 4)]:
        assert not verdict(written, *starts).feasible


def test_progen_holds_several_projects(samples, through):
    program = read_program(samples / "tiny.txt").model_copy(update={"objective": "makespan"})
    projects = through(program, ".sm").projects
    found = [(p.name, p.release, p.due, len(p.activities)) for p in projects]
    assert found == [("0", 0, None, 2), ("1", 0, 5, 4), ("2", 4, 10, 4)]


def test_sch_holds_every_link_and_date_as_lags(through):
    program = yard(second={"release": 2, "deadline": 8}, project=link(type="FF", lag=1, max_lag=4))
    written = through(program, ".sch")
    for a in range(8):
        for b in range(8):
            end = max(a + 2, b + 3)
            assert verdict(written, 0, a, b, end).feasible == verdict(program, a, b).feasible


@pytest.mark.parametrize("objective", ["cost", "delay", "makespan"])
def test_pager_holds_each_objective_as_the_cost_of_sinks(through, objective):
    costs = {"penalty": 5, "penalty_per_period": 0.5} if objective == "cost" else {}
    second = {"cost": {"from": 3, "base": 9, "per_period": -1}} if costs else {}
    project = {"release": 1, "due": 5, **costs}
    program = yard(objective, second, project=project, due=6, deadline=20, **costs)
    written = through(program, ".pager")
    for b in range(1, 7):
        found = verdict(written, 0, 1, 1, b, b + 3, b + 3)
        assert (found.feasible, found.objective) == (True, verdict(program, 1, b).objective)


def test_pager_writes_back_a_source_whose_cost_rises(edited, through):
    program = read_program(edited("tiny.pager", "5 1   7  0 4", "5 1   7  2 4"))
    source = through(program, ".pager").projects[2].activities[0].modes[0]
    assert [start_cost(source, t) for t in range(3, 6)] == [7, 7, 9]


def test_pager_says_which_horizon_it_adds(through):
    with pytest.warns(ConversionWarning, match="needs a deadline, so it is 11"):
        assert through(yard("cost", project=link(lag=4)), ".pager").deadline == 11


def test_what_the_objective_ignores_is_left_out_with_a_warning(through):
    with warnings.catch_warnings(record=True, action="always") as caught:
        through(yard(second={"cost": 4}, project={"due": 3, "penalty": 1}), ".rcp")
    for warning, what in zip(caught, ["costs", "penalties", "due dates"], strict=True):
        assert f"{what} are left out" in str(warning.message)


@pytest.mark.parametrize(
    ("suffix", "program", "feature"),
    [
        (".sm", yard(second=TWO_MODES), "the several modes of 'P/B'"),
        (".mm", yard("cost"), "the objective 'cost'"),
        (".mm", yard(project=link(lag=1)), "the FS link from 'P/A' to 'P/B'"),
        (".mm", yard(deadline=9), "the program's deadline"),
        (".mm", yard(second={"release": 1}), "the release of 'P/B'"),
        (".mm", yard(project={"activities": []}), "project 'P', which has no activities"),
        (".rcp", yard(release=1), "the release of project 'P'"),
        (".rcp", yard(dock={"kind": "nonrenewable"}), "the nonrenewable resource 'Dock'"),
        (".rcmp", yard(), "the objective 'makespan'"),
        (".rcmp", yard("delay", project={"due": 9}), "the due date 9 of project 'P'"),
        (".sch", yard(dock={"expediting": {"limit": 1}}), "the expediting of resource 'Dock'"),
        (".sch", yard(dock={"capacity": [1, 2]}), "the capacity of resource 'Dock', which varies"),
        (".pager", yard(dock={"kind": "both", "total": 9}), "resource 'Dock', which is of kind"),
        (".pager", yard(project={"deadline": 9}), "the deadline of project 'P'"),
        (".pager", yard(second={"deadline": 9}), "the deadline of 'P/B'"),
        (".pager", yard("cost", due=4, bonus=1), "the bonus of the program"),
        (".pager", yard("cost", {"cost": [1, 5, 2]}), "the cost of 'P/B'"),
        (".pager", yard("cost", {"cost": {"per_period": -1}}), "the falling cost of 'P/B'"),
        (".pager", yard(second=TWO_MODES, project=link(type="FF")), "the link from 'P/A' to 'P/B'"),
    ],
)
def test_a_feature_that_does_not_fit_is_named(tmp_path, refusal, suffix, program, feature):
    message = refusal(tmp_path / f"out{suffix}", lambda path: write_program(program, path))
    assert f"a {suffix} file cannot hold {feature}" in message
    assert not list(tmp_path.iterdir())
