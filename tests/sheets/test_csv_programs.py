from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from bidplan.formats import ConversionWarning, Hints, read_program
from bidplan.formats.sheets import layout
from bidplan.protocol.index import Index

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = """\
Project,Activity,Mode,Duration,Predecessors,Cost,Crane
Mühle,Design,,3,,1250.5,
Mühle,Build,own,4,Design SS-1,,2
,,hired,2,,80,1
Quay,Dredge,,5,Mühle/Build FF+2,,1
"""
CRANE = Hints(capacities={"Crane": 2})
SAVED = {
    "semicolons and a decimal comma": CLEAN.replace(",", ";").replace("1250.5", "1.250,50"),
    "tabs": CLEAN.replace(",", "\t"),
    "a declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "a title and blank rows": "Works, 2027\n\n" + CLEAN.replace("\n", "\r\n,,,,,,\r\n"),
    "stray spaces": CLEAN.replace(",", " ,\xa0 "),
    "letter case": CLEAN.replace("Duration", "DURATION")
    .replace("Design SS", "design ss")
    .replace("Mühle,Build", "MÜHLE,Build")
    .replace(",,hired", ",build,hired"),
    "other headings": CLEAN.replace("Activity", "Task Name").replace("Duration", "Duration (days)"),
    "units and money": CLEAN.replace(",3,", ",3 days,").replace("1250.5", '"$1,250.50"'),
    "dashes for nothing": CLEAN.replace("3,,1250.5,", "3,-,1250.5,n/a"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "a repeated header": CLEAN.replace("Quay", CLEAN.splitlines()[0] + "\nQuay"),
}


def links(program):
    index = Index(program)
    names = [activity.name for activity in index.activities]
    return sorted((names[k.source], names[k.target], k.type, k.lag) for k in index.links)


def test_one_sheet_gives_projects_modes_links_and_demands(table):
    program = read_program(table(CLEAN), CRANE)
    design, build = program.projects[0].activities
    assert [project.name for project in program.projects] == ["Mühle", "Quay"]
    assert design.modes[0].cost == Decimal("1250.5")
    assert [(m.name, m.duration, m.demands) for m in build.modes] == [
        ("own", 4, {"Crane": 2}),
        ("hired", 2, {"Crane": 1}),
    ]
    assert links(program) == [("Build", "Dredge", "FF", 2), ("Design", "Build", "SS", -1)]
    assert (program.resources[0].capacity, program.objective) == (2, "cost")


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_reads_like_the_clean_one(table, form):
    assert read_program(table(SAVED[form]), CRANE) == read_program(table(CLEAN), CRANE)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode_encodings(table, encoding):
    assert read_program(table(CLEAN, encoding), CRANE) == read_program(table(CLEAN), CRANE)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Mühle"), ("cp1251", "Строительство нового моста"), ("cp932", "橋の建設工事")],
)
def test_a_code_page_is_read_and_named(table, encoding, name):
    with pytest.warns(ConversionWarning, match=f"read as {encoding}"):
        program = read_program(table(CLEAN.replace("Mühle", name), encoding), CRANE)
    assert program.projects[0].name == name


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("1", [("Design", "FS", 0)]),
        ("1FS+2", [("Design", "FS", 2)]),
        ("1 sf - 2 days", [("Design", "SF", -2)]),
        ("1SS; 2+1d", [("Design", "SS", 0), ("Press", "FS", 1)]),
        ("1,2", [("Design", "FS", 0), ("Press", "FS", 0)]),
        ("Press", [("Press", "FS", 0)]),
        ("Phase-1", [("Phase-1", "FS", 0)]),
        ("Phase-1 FF-1", [("Phase-1", "FF", -1)]),
        ("Cut, bend SS+1, Press", [("Cut, bend", "SS", 1), ("Press", "FS", 0)]),
    ],
)
@pytest.mark.parametrize("ids", [True, False])
def test_predecessors_as_planners_write_them(table, cell, expected, ids):
    rows = ["Design,1,", "Press,1,", "Phase-1,1,", '"Cut, bend",1,', f'Last,1,"{cell}"']
    lines = ["Activity,Duration,Predecessors", *rows]
    if ids:
        lines = [f"{k or 'ID'},{line}" for k, line in enumerate(lines)]
    found = links(read_program(table("\n".join(lines))))
    assert [(source, kind, lag) for source, _, kind, lag in found] == expected


def test_numbers_without_ids_are_refused_where_two_countings_differ(table, faults):
    text = "Project,Activity,Duration,Predecessors\nP,A,1,\nP,B,1,1\nQ,C,1,\nQ,D,1,{}\n"
    assert ("C", "D", "FS", 0) in links(read_program(table(text.format(3))))
    [fault] = faults(table(text.format(1)))
    assert fault.startswith("row 5, column D (Predecessors): 1 may be 'P/A' or 'Q/C'")


def test_all_faults_come_at_once_with_row_and_column(table, faults):
    text = """Title

Activity,Duration,Predecessors,Crane,Diver
Strip,soon,,1,
Weld,2.5,Stirp,-1,1
Strip,1,Strip,,
Paint,,Paint,,
"""
    found = faults(table(text), capacities={"Crane": 1})
    assert [line.partition(":")[0] for line in found] == [
        "row 3, column E (Diver)",
        "row 4, column B (Duration)",
        "row 5, column B (Duration)",
        "row 5, column C (Predecessors)",
        "row 5, column D (Crane)",
        "row 6, column A (Activity)",
        "row 7, column B (Duration)",
        "row 7, column C (Predecessors)",
    ]
    assert "--capacity 'Diver=N'" in found[0]
    assert "the nearest name is 'Strip'" in found[3]
    assert "row 4 also has an activity 'Strip'" in found[5]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "the file is empty"),
        ("Activity,Duration\n", "no activities follow"),
        ("Activity,Duraton\nA,1", "no column is 'Duration'; is it 'duraton'?"),
        ("Activity,Duration,Predecesors\nA,1,\nB,1,A", "did you mean 'Predecessors'?"),
        ('Activity,Duration\n"A,1\nB,2', "row 2: a quotation mark is not closed"),
        ("Activity,Duration,Predecessors\nA,1,\nB,1,\nC,1,A,B", "more cells than"),
        ("Activity;Duration;Cost\nA;1;1.250", "'1.250' may be 1250 or 1.25"),
        ("Activity,Duration\nA,4h", "hours cannot be turned into periods"),
        ("Activity,Duration,Release\nA,1,2027-03-01", "a date needs a calendar"),
        ("Activity,Duration\nA,1e99", "expected 0 to 10,000,000"),
        ("Activity,Duration,Cost\nA,1,#N/A", "expected a number, found '#N/A'"),
        ("Activity,Start\nA,1", "if this is a plan"),
        ("Activity,Duration,Resources\nA,1,Crane[50%]", "expected a whole number"),
    ],
)
def test_refusals_name_the_cause(table, faults, text, cause):
    assert cause in faults(table(text))[0]


def test_ids_exported_with_a_decimal(table):
    text = "ID,Activity,Duration,Predecessors\n1.0,A,2.0,\n2.0,B,1.0,1.0\n3.0,C,1.0,2SS"
    assert links(read_program(table(text))) == [("A", "B", "FS", 0), ("B", "C", "SS", 0)]


def test_damaged_utf8_is_not_taken_for_a_code_page(table, faults):
    path = table(CLEAN)
    path.write_bytes(path.read_bytes().replace(b"Dredge", b"Dr\xebdge"))
    assert "the byte 0xEB" in faults(path)[0]


def test_another_number_settles_the_decimal_mark(table):
    program = read_program(table("Activity;Duration;Cost\nA;1;1.250\nB;1;0,5"))
    assert program.projects[0].activities[0].modes[0].cost == 1250


@pytest.mark.parametrize(
    "spelling",
    [
        *("2027-03-04", "2027/3/4", "20270304", "4 March 2027", "4-Mar-27", '"March 4th, 2027"'),
        *("Thu 4 Mar 2027", "2027-03-04T08:00:00", "4 Mar 2027 8:00 AM"),
    ],
)
def test_date_spellings(table, spelling):
    path = table(f"Activity,Duration,Release,Deadline\nA,1,{spelling},{spelling}")
    [activity] = read_program(path, Hints(start=date(2027, 3, 1))).projects[0].activities
    assert (activity.release, activity.deadline) == (3, 4)


def test_day_and_month_are_never_guessed(table, faults):
    start, text = date(2027, 3, 1), "Activity,Duration,Release\nA,1,04/03/2027\n"

    def release(text, order=None):
        program = read_program(table(text), Hints(start=start, date_order=order))
        return program.projects[0].activities[0].release

    [fault] = faults(table(text), start=start)
    assert "may be 4 March 2027 or 3 April 2027; pass --date-order" in fault
    assert (release(text, "dmy"), release(text, "mdy")) == (3, 25)
    assert release(text + "B,1,25/03/2027") == 3
    assert faults(table(text + "1.13.20,1,"), start=start) == [fault]
    assert faults(table(text + "B,1,25/03/2027\nC,1,03/25/2027"), start=start) == [fault]
    [fault] = faults(table(text + "B,1,25/03/2027"), start=start, date_order="mdy")
    assert "row 3" in fault and "no date in the order mdy" in fault


def test_capacities_in_a_row_and_demands_in_a_list(table):
    text = "Activity,Duration,Resources,Dock\nCapacity,,,3\nA,1,crane[200%]; Dock: 2,\nB,1,Crane,1"
    program = read_program(table(text), CRANE)
    assert {r.name: r.capacity for r in program.resources} == {"Dock": 3, "crane": 2}
    assert [a.modes[0].demands for a in program.projects[0].activities] == [
        {"crane": 2, "Dock": 2},
        {"Dock": 1, "crane": 1},
    ]


def test_what_is_left_out_is_said(table):
    text = "Activity,Duration,Owner,# Mine,Notes\nA,1,Yard,7,x\nB,2,Yard,8,y\nTotal,3"
    with pytest.warns(ConversionWarning) as caught:
        program = read_program(table(text))
    assert [a.name for a in program.projects[0].activities] == ["A", "B"]
    assert program.objective == "makespan"
    totals, owner = (str(warning.message) for warning in caught)
    assert "row 4: the row of totals" in totals and "column C (Owner)" in owner


def test_one_sheet_may_give_its_projects_dates(table, faults):
    text = "Project,Activity,Duration,Project due\nP,,,4\n,A,1,\nQ,B,1,6\nQ,C,1,{}"
    program = read_program(table(text.format(6)))
    assert [(p.due, len(p.activities)) for p in program.projects] == [(4, 1), (6, 2)]
    assert program.objective == "delay"
    assert faults(table(text.format(7)))[0].startswith("row 5, column D (Project due)")


def test_the_manuals_example_reads_and_its_page_names_every_heading(table):
    page = (Path(__file__).parents[2] / "docs" / "spreadsheets.md").read_text("utf-8")
    example = table(page.split("```csv\n")[1].split("```")[0])
    program = read_program(example, Hints(capacities={"Dock": 1, "Welders": 4}))
    assert len(links(program)) == 4
    for sheet in vars(layout).values():
        if isinstance(sheet, layout.Layout) and sheet is not layout.PLAN:
            for column in sheet.columns:
                if not column.startswith("project_"):
                    assert f"`{sheet.heading(column)}`" in page


def test_mixed_projects_keep_the_order_of_the_rows(table):
    index = Index(read_program(table("Project,Activity,Duration\nP,A,1\nQ,B,1\nP,C,1")))
    assert [index.activities[i].name for i in index.input_order()] == ["A", "B", "C"]
