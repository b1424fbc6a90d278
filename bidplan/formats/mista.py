"""The `.txt` files of the MISTA 2013 challenge."""

from pathlib import Path

from bidplan.formats.bundle import Bundle
from bidplan.formats.rows import Rows
from bidplan.protocol import limits
from bidplan.protocol.model import Program

_LOCAL = -1


def read(path: Path, text: str) -> Program:
    rows, bundle = Rows(path, text), Bundle(path)
    count = rows.whole("the number of projects of a MISTA file", 1, limits.MAX_PROJECTS)
    for p in range(1, count + 1):
        release = rows.time(f"the release date of project {p}")
        length = rows.time(f"the critical path length of project {p}")
        bundle.add(rows.rest_of_line(f"the file of project {p}"), release, length, rows.fault)
    count = rows.whole("the number of resources", 0, limits.MAX_RESOURCES)
    numbers = [rows.whole(f"the capacity of resource {k + 1}", _LOCAL) for k in range(count)]
    rows.finish()
    return bundle.build([None if number == _LOCAL else number for number in numbers], rows.fault)
