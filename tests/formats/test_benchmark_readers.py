import pytest

from bidplan.formats import read_program
from bidplan.protocol import limits
from bidplan.protocol.evaluator import start_cost

NUMBERED = ["tiny.mm", "tiny.txt", "tiny.xml", "tiny.rcp", "tiny.rcmp", "tiny.sch", "tiny.pager"]


def names(entries):
    return [entry.name for entry in entries]


def test_progen_keeps_dates_costs_and_all_kinds_of_resource(samples):
    program = read_program(samples / "tiny.mm")
    (project,) = program.projects
    assert (program.objective, program.deadline, project.deadline) == ("makespan", None, None)
    assert (project.name, project.release, project.due, project.penalty_per_period) == (
        "1",
        2,
        8,
        7,
    )
    assert [(r.name, r.kind, r.capacity, r.total) for r in program.resources] == [
        ("R1", "renewable", 3, None),
        ("N1", "nonrenewable", 6, None),
        ("D1", "both", 2, 11),
    ]
    modes = [(mode.duration, mode.demands) for mode in project.activities[1].modes]
    assert modes == [(3, {"R1": 2, "N1": 5}), (6, {"R1": 1, "D1": 1})]
    assert project.activities[3].after == ("2", "3")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("         2     6", "  2      2     6"),
        (
            "1      1     0       0    0    0\n  2      1     3       2    5    0\n         2",
            "0 1 0 0 0 0\n1 0 3 2 5 0\n1",
        ),
    ],
    ids=["job-number-repeated", "labels-from-zero"],
)
def test_mode_rows_may_be_labelled_in_other_ways(samples, edited, old, new):
    program = read_program(samples / "tiny.mm")
    assert read_program(edited("tiny.mm", old, new)) == program


@pytest.mark.parametrize(("name", "dues"), [("tiny.txt", [5, 10]), ("tiny.xml", [5, 9])])
def test_a_list_of_project_files_shares_the_marked_resources(samples, name, dues):
    program = read_program(samples / name)
    assert program.objective == "delay"
    assert [(r.name, r.capacity) for r in program.resources] == [("R1", 3)]
    assert [(p.name, p.release, p.penalty_per_period) for p in program.projects] == [
        ("1", 0, 1),
        ("2", 4, 1),
    ]
    assert [project.due for project in program.projects] == dues
    assert [(r.name, r.capacity) for r in program.projects[1].resources] == [("R2", 1)]


def test_a_project_file_may_have_spaces_in_its_path(samples, put, edited):
    put("a  b.sm", (samples / "parts/pair.sm").read_text())
    program = read_program(samples / "tiny.txt")
    assert read_program(edited("tiny.txt", "5\nparts/pair.sm", "5 a  b.sm ")) == program


def test_patterson_rows_may_wrap(samples):
    activities = read_program(samples / "tiny.rcp").projects[0].activities
    assert [activity.after for activity in activities] == [(), ("1",), ("1",), ("2", "3")]
    assert activities[2].modes[0].demands == {"R1": 1}


def test_rcmp_has_own_resources_and_links_across_projects(samples):
    program = read_program(samples / "tiny.rcmp")
    first, second = program.projects
    assert (names(program.resources), names(first.resources), second.resources) == (
        ["R1"],
        ["R2"],
        (),
    )
    assert (program.objective, first.due, second.release, second.due) == ("delay", 4, 2, 7)
    assert second.activities[1].after == ("1/2", "1")


def test_sch_has_a_lag_for_each_pair_of_modes(samples):
    program = read_program(samples / "tiny.sch")
    (project,) = program.projects
    lags = {(link.source, link.target): link.lag for link in project.links}
    assert (lags["1", "2"], lags["2", "1"], lags["1", "3"]) == (((1, 2), (3, 4)), -6, ((3,), (5,)))
    assert {link.type for link in project.links} == {"SS"}
    assert names(project.activities) == ["0", "1", "2", "3"]
    assert names(program.resources) == ["R1", "N1"]


def test_a_lag_back_to_job_zero_counts_from_time_zero(edited):
    program = read_program(edited("tiny.sch", "3 1 0\n", "3 1 1 0 [-9]\n"))
    assert program.projects[0].activities[0].deadline == 0


def test_pager_dates_resources_and_lags(samples):
    program = read_program(samples / "tiny.pager")
    own, first, second = program.projects
    assert (program.name, program.objective, program.deadline) == ("Two yards", "cost", 20)
    assert [(p.name, p.release, p.deadline) for p in program.projects] == [
        ("0", 0, None),
        ("1", 0, None),
        ("2", 3, None),
    ]
    assert [(a.name, a.order) for a in own.activities] == [("1", 1), ("8", 8)]
    assert (names(first.resources), second.resources) == (["R2"], ())
    bought = [(r.name, r.expediting.limit, r.expediting.cost) for r in program.resources]
    assert bought == [("R1", 1, 6), ("N1", 2, 11)]
    lags = [(link.source, link.target, link.lag, link.max_lag) for link in program.links]
    assert lags == [("1/3", "2/6", 1, 9), ("1/3", "2/7", 2, 15)]


def test_pager_costs_move_to_our_time_mode_by_mode(edited):
    program = read_program(edited("tiny.pager", "5 1   7  0 4", "5 1   7  2 4"))
    lasting, instant = program.projects[1].activities[1].modes
    assert [start_cost(lasting, t) for t in range(1, 5)] == [0, 10, 12, 14]
    assert [start_cost(instant, t) for t in range(1, 5)] == [0, 0, 30, 35]
    source = program.projects[2].activities[0].modes[0]
    assert [start_cost(source, t) for t in range(3, 6)] == [7, 7, 9]


@pytest.mark.parametrize("name", NUMBERED)
def test_a_cut_file_is_never_misread(samples, put, refusal, name):
    lines = (samples / name).read_text("utf-8").removesuffix("\n").split("\n")
    for count in range(len(lines) - lines[-1].startswith("*")):
        refusal(put(name, "\n".join(lines[:count]) + "\n"))


@pytest.mark.parametrize("junk", ["7\n", "end\n"])
@pytest.mark.parametrize("name", NUMBERED)
def test_trailing_junk_is_refused(samples, put, refusal, name, junk):
    text = (samples / name).read_text("utf-8")
    assert f"line {text.count(chr(10)) + 1}:" in refusal(put(name, text + junk))


HUGE = "99999999999"
ENTITY = '<!DOCTYPE mp-list [<!ENTITY a "b">]>'


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("tiny.mm", "):  4", f"):  {HUGE}", "line 3: the count 'jobs' must be from 1 to 250,000"),
        ("tiny.mm", "1   R", f"{HUGE} R", "from 0 to 100,000"),
        ("tiny.mm", "2        2  ", "2 101 ", "line 17: the number of modes of job 2 must be"),
        ("tiny.mm", "2   3\n", "2   5\n", "line 16: a successor of job 1 must be from 1 to 4"),
        ("tiny.mm", "2   3\n", "2   1\n", "job 1 is linked to itself"),
        ("tiny.mm", "2    5    0", "2    5", "line 25: the row of job 2, mode 1 has too few"),
        ("tiny.mm", "2   11", "2", "the two limits of D1"),
        ("tiny.mm", "11\n" + "*" * 72 + "\n", "1", "may be cut short"),
        ("tiny.rcp", "4 2", f"{HUGE} 2", "the number of jobs must be"),
        (
            "tiny.rcp",
            "5 1 0",
            "5.5 1 0",
            "line 7: expected a whole number as the duration of job 3",
        ),
        ("tiny.rcp", "1 1 4", "1 1 4 4", "line 6: the row of job 2 has too many"),
        ("tiny.rcmp", "3 2\n", f"{HUGE} 2\n", "jobs of project 2 must be"),
        ("tiny.rcmp", "1:3 2:2", "1:3 2:9", "line 9: the successor 2:9 of job 1:2 is not in"),
        ("tiny.rcmp", "1:3", "3", "expected project:job"),
        ("tiny.sch", "2 1 1 0", f"{HUGE} 1 1 0", "line 1:"),
        ("tiny.sch", "[1 2 3 4]", "[1 2 3]", "line 3: the link from job 1 to job 2 has 3 lags"),
        ("tiny.sch", "[3 5]", "3 5", "in square brackets"),
        ("tiny.txt", "2\n", f"{HUGE}\n", "line 1: the number of projects"),
        ("tiny.txt", "parts/pair", "absent", "absent.sm: there is no such file"),
        ("tiny.txt", "2\n3\t-1", "1\n3", "lists 1 resources, but the file of project 1 has 2"),
        ("tiny.xml", "<start>4</start>", "<strat>4</strat>", "line 7: <project> has no <strat>"),
        ("tiny.xml", "<start>4", "<start>-4", "<start> must be from 0"),
        ("tiny.xml", '<!DOCTYPE mp-list SYSTEM "absent.dtd">', ENTITY, "entities are not read"),
        ("tiny.xml", "<mp>", "<a>" * 40, "nested deeper"),
        ("tiny.pager", "0 8 1", f"0 {HUGE} 1", "line 8: the number of jobs"),
        ("tiny.pager", "2 3 4 7", "2 4 4 7", "project 2 has 3 jobs here, but 4"),
        ("tiny.pager", "6 1 4 2 0", "6 1 4 2 1", "uses R2, which belongs to project 1"),
        ("tiny.pager", "3 1 6 1 9", "3 1 6 1", "line 30: expected five numbers"),
        ("tiny.pager", "3 1 6 1 9", "3 1 9 1 9", "two different jobs from 1 to 8"),
    ],
)
def test_a_fault_is_named_with_its_line(edited, refusal, name, old, new, cause):
    assert cause in refusal(edited(name, old, new))


def test_other_xml_is_refused(put, refusal):
    assert "root element is <Project>" in refusal(put("p.xml", '<Project xmlns="urn:x"/>'))


def test_the_doctype_is_not_read(samples, put):
    put("absent.dtd", "this would not parse")
    assert len(read_program(samples / "tiny.xml").projects) == 2


def test_limits_count_over_all_project_files(samples, refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ACTIVITIES", 7)
    assert "line 7: the projects exceed the limit of 7" in refusal(samples / "tiny.txt")
