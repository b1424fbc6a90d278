"""Private: reads and writes programs, plans and results. The suffix chooses the format."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from bidplan.formats import files
from bidplan.formats.files import ConversionWarning
from bidplan.formats.hints import Hints, apply_hints
from bidplan.formats.plans import result_json
from bidplan.formats.registry import (
    PLAN_LOADERS,
    PLAN_READERS,
    PROGRAM_LOADERS,
    PROGRAMS,
    RESULT_WRITERS,
)
from bidplan.formats.schema import program_schema
from bidplan.protocol import limits
from bidplan.protocol.model import Program
from bidplan.protocol.plan import Plan, Result

__all__ = [
    "ConversionWarning",
    "Hints",
    "check_program_path",
    "check_result_path",
    "program_schema",
    "read_plan",
    "read_program",
    "result_json",
    "write_program",
    "write_result",
]

T = TypeVar("T")
AnyPath = str | os.PathLike[str]
_READERS = {suffix: entry.read for suffix, entry in PROGRAMS.items() if entry.read}
_WRITERS = {suffix: entry.write for suffix, entry in PROGRAMS.items() if entry.write}


def _by_suffix(path: Path, choices: Mapping[str, T], job: str) -> T:
    suffix = path.suffix.lower()
    if suffix not in choices:
        given = f"a {files.quoted(suffix)} file" if suffix else "a file without a suffix"
        raise files.fault(path, None, f"cannot {job} {given}; use one of {' '.join(choices)}")
    return choices[suffix]


def read_program(path: AnyPath, hints: Hints | None = None) -> Program:
    """The program in a file of any known format, with what the hints add to it."""
    path, hints = Path(path), hints or Hints()
    return apply_hints(_as_written(path, hints), hints, path)


def _as_written(path: Path, hints: Hints) -> Program:
    """The hints serve only to read the file: those that name something else are no error."""
    files.require_file(path)
    _by_suffix(path, {**_READERS, **PROGRAM_LOADERS}, "read a program from")
    if load := PROGRAM_LOADERS.get(path.suffix.lower()):
        with files.without_collection():
            return load(path, hints)
    text = files.read_text(path)
    if not text.strip():
        raise files.fault(path, None, "the file is empty")
    with files.without_collection():
        return _READERS[path.suffix.lower()](path, text)


def check_program_path(path: AnyPath) -> None:
    """Refuses, before a program is made, a path to which `write_program` could not write."""
    _by_suffix(Path(path), _WRITERS, "write a program to")
    files.check_writable(Path(path))


def write_program(program: Program, path: AnyPath) -> None:
    """Writes the program, or names what the format cannot hold.

    Data that neither binds nor counts in the objective may be left out, with a ConversionWarning.
    """
    path = Path(path)
    check_program_path(path)
    with files.without_collection():
        content, notes = _WRITERS[path.suffix.lower()](program, path)
    content = files.encoded(content)
    if len(content) > limits.MAX_FILE_BYTES:
        cause = f"the file would exceed the limit of {files.FILE_LIMIT}; choose another format"
        raise files.fault(path, None, cause)
    files.write_bytes(path, content)
    for note in notes:
        warnings.warn(f"{path}: {note}", ConversionWarning, stacklevel=2)


def read_plan(path: AnyPath, program: Program, hints: Hints | None = None) -> Plan:
    """The plan in a result, a spreadsheet, a hand-written file or `.sol`. It is not verified."""
    path = Path(path)
    files.require_file(path)
    _by_suffix(path, {**PLAN_READERS, **PLAN_LOADERS}, "read a plan from")
    suffix = path.suffix.lower()
    with files.without_collection():
        if suffix in PLAN_LOADERS:
            return PLAN_LOADERS[suffix](path, program, hints or Hints())
        return PLAN_READERS[suffix](path, files.read_text(path), program)


def check_result_path(path: AnyPath) -> None:
    """Refuses, before a long solve, a path to which `write_result` could not write."""
    path = Path(path)
    files.check_writable(path)
    _by_suffix(path, RESULT_WRITERS, "write a result to")


def write_result(result: Result, program: Program, path: AnyPath) -> None:
    """Writes the whole result as `.json`, or its plan in another format."""
    path = Path(path)
    write = _by_suffix(path, RESULT_WRITERS, "write a result to")
    files.write_bytes(path, files.encoded(write(result, program, path)))
