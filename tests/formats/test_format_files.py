import os
import subprocess
import sys
from pathlib import Path

import pytest

from bidplan.formats import check_result_path, read_program, write_program
from bidplan.protocol import limits

NAMES = [
    "everything.yaml",
    *(f"tiny.{s}" for s in ("mm", "txt", "xml", "rcp", "rcmp", "sch", "pager")),
]
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf32": lambda text: text.encode("utf-32"),
    "unmarked-utf16": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "cr": lambda text: text.replace("\n", "\r"),
    "spaces": lambda text: "\n" + text.replace("\n", "  \n\n"),
    "no-break": lambda text: text.replace(" ", "\xa0"),
}


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("name", NAMES)
def test_the_way_a_file_is_saved_changes_nothing(samples, put, name, how):
    variant = put(name.upper().replace(".", "2."), SAVED[how]((samples / name).read_text("utf-8")))
    assert read_program(str(variant)) == read_program(samples / name)


def test_a_code_page_is_refused_unless_xml_declares_it(samples, put, refusal):
    message = refusal(put("p.yaml", "projects: []\nname: Café\n".encode("cp1252")))
    assert "line 2: the byte 0xE9 after 'name: Caf'" in message
    assert "UTF-8" in message
    xml = '<?xml version="1.0" encoding="ISO-8859-1"?>' + (samples / "tiny.xml").read_text("utf-8")
    assert read_program(put("p.xml", xml.encode("latin-1"))).name == "Café"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("p.json", b"\x1f\x8b\x08\x00\xff", "binary"),
        ("p.rcp", b"12 \x00\x01", "binary"),
        ("p.yaml", " \n", "empty"),
        ("p.doc", "a,b", "use one of .json"),
        ("p", "a", "without a suffix"),
        ("p.xml", '<?xml version="1.0" encoding="rot13"?><a/>', "not known"),
    ],
)
def test_what_is_not_a_program_file_is_refused(put, refusal, name, content, cause):
    assert cause in refusal(put(name, content))


def test_what_is_not_a_file_is_refused(tmp_path, refusal):
    assert "no such file" in refusal(tmp_path / "p.json")
    assert "a folder" in refusal(tmp_path)
    assert "cannot be read" in refusal(tmp_path / "a\0.json")
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe.json")
        assert "a pipe" in refusal(tmp_path / "pipe.json")
        assert "a pipe" in refusal(tmp_path / "pipe.json", check_result_path)


def test_a_file_over_the_limit_is_refused(tmp_path, refusal):
    with (tmp_path / "p.json").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert "64 MiB" in refusal(tmp_path / "p.json")


def test_a_result_path_is_checked_without_being_made(tmp_path, refusal):
    check_result_path(tmp_path / "plan.SOL")
    assert not list(tmp_path.iterdir())
    assert "use one of .json .sol" in refusal(tmp_path / "plan.mm", check_result_path)
    assert "no folder" in refusal(tmp_path / "absent" / "plan.json", check_result_path)
    assert "a folder" in refusal(tmp_path, check_result_path)


def test_a_failed_write_leaves_the_old_file(samples, put, refusal, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    program, path = read_program(samples / "tiny.rcp"), put("out.json", "old")
    before = sorted(samples.iterdir())
    monkeypatch.setattr(os, "fsync", full)
    assert "no space left" in refusal(path, lambda path: write_program(program, path))
    assert path.read_text() == "old"
    assert sorted(samples.iterdir()) == before


@pytest.mark.skipif(os.name == "nt", reason="needs links and permission bits")
def test_a_write_keeps_links_and_permissions(samples, put):
    program, target, link = (
        read_program(samples / "tiny.rcp"),
        put("a.json", ""),
        samples / "b.json",
    )
    target.chmod(0o600)
    link.symlink_to(target)
    write_program(program, link)
    assert read_program(target) == program
    assert target.stat().st_mode & 0o777 == 0o600


def test_importing_formats_loads_no_solver():
    heavy = "{'numba', 'ortools', 'ray', 'networkx'}"
    code = f"import sys, bidplan.formats; assert not {heavy} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(__file__).parents[2])
