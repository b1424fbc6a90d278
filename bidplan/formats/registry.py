"""Which module reads and writes the files of each suffix."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from bidplan.formats import (
    json_format,
    mista,
    mps,
    mpsplib,
    pager,
    pager_writer,
    patterson,
    planners,
    plans,
    progen,
    progen_max,
    rcmp,
    sheets,
    xml_tree,
    yaml_format,
)
from bidplan.formats.hints import Hints
from bidplan.protocol.model import Program
from bidplan.protocol.plan import Plan, Result


class Format(NamedTuple):
    """`write` returns the content, and notes on what it leaves out or adds."""

    read: Callable[[Path, str], Program] | None
    write: Callable[[Program, Path], tuple[str | bytes, list[str]]] | None = None


def _read_xml(path: Path, text: str) -> Program:
    root = xml_tree.parse(path, text)
    if planners.is_ms_project(root):
        return planners.read_ms_project(root)
    if root.tag == mpsplib.ROOT:
        return mpsplib.read(root)
    found = f"<{root.tag}> of {root.namespace[:80]}" if root.namespace else f"<{root.tag}>"
    known = f"bidplan reads MS Project's <Project> and MPSPLIB's <{mpsplib.ROOT}>"
    raise root.fault(f"the root element is {found}; {known}, and from Primavera a .xer file")


PROGRAMS = {
    ".json": Format(json_format.read, json_format.write),
    ".yaml": Format(yaml_format.read, yaml_format.write),
    ".yml": Format(yaml_format.read, yaml_format.write),
    ".xlsx": Format(None, sheets.write_program),
    ".pager": Format(pager.read, pager_writer.write),
    ".txt": Format(mista.read),
    ".rcmp": Format(rcmp.read, rcmp.write),
    ".xml": Format(_read_xml, planners.write_ms_project),
    ".sm": Format(progen.read, progen.write),
    ".mm": Format(progen.read, progen.write),
    ".rcp": Format(patterson.read, patterson.write),
    ".sch": Format(progen_max.read, progen_max.write),
    ".mps": Format(None, mps.write),
}

# A reader is given the file's text. A loader opens the file itself, and is given the hints.
PROGRAM_LOADERS: dict[str, Callable[[Path, Hints], Program]] = {
    ".xlsx": sheets.read_program,
    ".csv": sheets.read_program,
    ".xer": lambda path, _: planners.read_xer(path),
}

PLAN_READERS: dict[str, Callable[[Path, str, Program], Plan]] = {
    ".json": lambda path, text, _: plans.to_plan(json_format.parse(path, text)),
    ".yaml": lambda path, text, _: plans.to_plan(yaml_format.parse(path, text)),
    ".yml": lambda path, text, _: plans.to_plan(yaml_format.parse(path, text)),
    ".sol": plans.read_sol,
    ".xml": planners.read_plan,
}

PLAN_LOADERS: dict[str, Callable[[Path, Program, Hints], Plan]] = {
    ".xlsx": sheets.read_plan,
    ".csv": sheets.read_plan,
}

RESULT_WRITERS: dict[str, Callable[[Result, Program, Path], str | bytes]] = {
    ".json": lambda result, _program, _path: plans.result_json(result),
    ".sol": plans.write_sol,
    ".xml": planners.write_plan,
    ".xlsx": sheets.plan_workbook,
    ".csv": sheets.plan_csv,
}
