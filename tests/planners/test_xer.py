from datetime import date
from decimal import Decimal

import pytest

from tests.planners.support import SAMPLES, activities, read, refusal, solved, starts

TEXT = (SAMPLES / "quay.xer").read_text(encoding="utf-8")


@pytest.fixture
def edited(tmp_path):
    """The sample with a piece replaced. Semicolons stand for tabs."""

    def edit(old="", new="", encoding="utf-8"):
        old, new = old.replace(";", "\t"), new.replace(";", "\t")
        assert old in TEXT
        path = tmp_path / "quay.xer"
        path.write_bytes(TEXT.replace(old, new, 1).replace("\n", "\r\n").encode(encoding))
        return path

    return edit


def test_the_projects_of_one_file_share_resources_and_links(edited):
    program, notes = read(edited())
    assert (notes, program.calendar.holidays) == ("", (date(2027, 3, 10),))
    assert [(p.name, p.release, p.due) for p in program.projects] == [
        ("Quay", 0, 6),
        ("Shed", 1, None),
    ]
    assert program.resources[0].capacity == {0: 1, 9: 2}
    assert activities(program)["A10 Piles"].modes[0].cost == Decimal("960.5")
    assert activities(program)["A20 Béton"].release == 3
    assert [(link.type, link.lag) for link in program.links] == [("SS", 1)]
    result = solved(program)
    assert (result.objective, starts(result)["B10 Frame"]) == (2, 3)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-8-sig"])
def test_encodings_give_the_same_program(edited, encoding):
    program, notes = read(edited(encoding=encoding))
    assert program == read(edited())[0]
    assert ("Windows-1252; if 'A20 Béton' is wrong" in notes) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("960.5000", "960,5"),
        ("%E", "%T;TASKMEMO\n%F;task_memo\n%R;a\0 note\nof two lines\n%E"),
        ("(0||DaysOfWeek()(", "\x7f\x7f  (0||DaysOfWeek()(\x7f\x7f"),
        ("s|08:00|f|16:00", "f|4:00 PM|s|8:00 AM"),
    ],
)
def test_spellings_give_the_same_program(edited, old, new):
    assert read(edited(old, new)) == read(edited())


@pytest.mark.parametrize(
    ("kind", "window"),
    [
        ("CS_MSO", (3, 5)),
        ("CS_MANDSTART", (3, 5)),
        ("CS_MSOB", (0, 5)),
        ("CS_MEO", (1, 3)),
        ("CS_MANDFIN", (1, 3)),
        ("CS_MEOA", (1, None)),
        ("CS_MEOB", (0, 3)),
    ],
)
def test_constraints(edited, kind, window):
    found = activities(read(edited("CS_MSOA", kind))[0])["A20 Béton"]
    assert (found.release, found.deadline) == window


def test_an_activity_in_progress_keeps_its_dates(edited):
    program, _ = read(edited("Piles;24;;;;", "Piles;8;;;2027-03-04 08:00;2027-03-08 16:00"))
    piles = activities(program)["A10 Piles"]
    assert (program.calendar.start, piles.release, piles.deadline) == (date(2027, 3, 4), 0, 3)


LEVELLED = "%T;SCHEDOPTIONS\n%F;level_all_rsrc_flag\n%R;N\n%T;RSRCLEVELLIST\n%F;rsrc_id\n%R;8\n%E"


@pytest.mark.parametrize(
    ("old", "new", "loss"),
    [
        ("TT_Task;A20", "TT_LOE;A20", "line 19: 'A20 Béton' is a level of effort"),
        ("CS_MSOA", "CS_ALAP", "is as late as possible"),
        ("%R;12;11", "%R;12;99", "a link of 'A20 Béton' is left out"),
        ("%R;21;7", "%R;21;", "names only a role"),
        ("RT_Labor", "RT_Mat", "resource 'Fitters' has no limit"),
        ("%E", LEVELLED, "not among those that the file levels"),
        ("2;40.0000", "2;45.0000", "the rates of resource 'Fitters' change"),
        ("08:00;;;\n%T", "08:00;;;1\n%T", "project 'Shed' is a baseline"),
        ("%R;21;2;5", "%R;21;2;6", "lacks the hours of calendar '6'"),
    ],
)
def test_each_loss_is_named(edited, old, new, loss):
    assert loss in read(edited(old, new))[1]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("ERMHDR", "HEADER", "begins with ERMHDR"),
        ("%E", "", "cut short"),
        ("Piles;24", "Piles;three", "line 18: TASK, remain_drtn_hr_cnt must be a number"),
        ("Piles;24", "Piles;-8", "must be at least 0"),
        ("2027-03-12 08:00", "12/03/2027", "cstr_date must be a date"),
        ("PR_SS", "PR_XX", "pred_type must be one of"),
        ("%R;12;1;5", "%R;11;1;5", "task_id '11' is given twice"),
        ("%R;12;1;5", "%R;12;3;5", "is not in the PROJECT table"),
        ("d|46456", "d|soon", "line 8: CALENDAR, clndr_data holds 'soon'"),
        ("%T;PROJECT", "%T;OTHER", "no PROJECT table"),
    ],
)
def test_bad_files_are_refused_with_their_place(edited, old, new, cause):
    assert cause in refusal(edited(old, new))
