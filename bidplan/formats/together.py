"""Reads one or several files as one program."""

from collections.abc import Sequence
from pathlib import Path

from bidplan import formats
from bidplan.formats.files import fault
from bidplan.formats.hints import Hints, apply_hints
from bidplan.formats.merge import merged
from bidplan.protocol.model import Program


def read_together(paths: Sequence[Path], hints: Hints) -> Program:
    """The hints apply to the whole, so one may name a resource that only some files have."""
    programs: dict[Path, tuple[Path, Program]] = {}
    for path in paths:
        program = formats._as_written(path, hints)
        if path.resolve() in programs:
            raise fault(path, None, "the file is given twice")
        programs[path.resolve()] = path, program
    return apply_hints(merged(list(programs.values())), hints, paths[0])
