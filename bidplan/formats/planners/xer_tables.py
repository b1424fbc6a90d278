"""The tables of a Primavera XER file: lines of tab-separated cells, each line with its kind."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import TypeVar

from bidplan.formats import files
from bidplan.formats.files import fault, quoted
from bidplan.formats.planners.schedule import decimal_of, moment_of
from bidplan.protocol.errors import InputError

T = TypeVar("T")
_HEADER = "ERMHDR"
# Notes and embedded objects carry stray control characters.
_CONTROL = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")


@dataclass(slots=True)
class Row:
    """A column that is absent or empty has no value."""

    path: Path
    line: int
    table: str
    columns: dict[str, int]
    cells: list[str]

    def fault(self, column: str, cause: str) -> InputError:
        return fault(self.path, self.line, f"{self.table}, {column} {cause}")

    def text(self, column: str) -> str:
        k = self.columns.get(column, len(self.cells))
        return self.cells[k].strip().replace('""', '"') if k < len(self.cells) else ""

    def key(self, column: str) -> str:
        if not self.text(column):
            raise self.fault(column, "is missing; export the file again")
        return self.text(column)

    def _first(self, columns: tuple[str, ...], parse: Callable[[str], T]) -> T | None:
        for column in columns:
            if text := self.text(column):
                try:
                    return parse(text)
                except ValueError as error:
                    raise self.fault(column, str(error)) from None
        return None

    def number(self, *columns: str) -> Decimal:
        return self._first(columns, decimal_of) or Decimal(0)

    def amount(self, *columns: str) -> Fraction | None:
        return self._first(columns, _amount)

    def moment(self, *columns: str) -> datetime | None:
        return self._first(columns, moment_of)

    def choice(self, column: str, choices: Mapping[str, T]) -> T | None:
        text = self.text(column)
        if text and text not in choices:
            raise self.fault(column, f"must be one of {', '.join(choices)}, not {quoted(text)}")
        return choices.get(text)


def _amount(text: str) -> Fraction:
    if (value := decimal_of(text)) < 0:
        raise ValueError(f"must be at least 0, not {value}")
    return round(Fraction(value), 6)


def decoded(path: Path) -> tuple[str, bool]:
    """The text, and whether its code page is assumed: P6 writes Windows' own and names none."""
    raw = files.read_bytes(path)
    if _HEADER.encode() in raw[:200]:
        raw = _CONTROL.sub(b"", raw)
        try:
            raw.decode()
        except UnicodeDecodeError:
            return files._decode(path, raw.decode("cp1252", "replace").encode(), "utf-8"), True
    return files._decode(path, raw, files._encoding(raw)), False


def parse(path: Path, text: str) -> dict[str, list[Row]]:
    """The rows of each table."""
    if not text.strip():
        raise fault(path, None, "the file is empty")
    if not text.lstrip().startswith(_HEADER):
        raise fault(path, 1, f"an XER file begins with {_HEADER}; export it from Primavera again")
    tables: dict[str, list[Row]] = defaultdict(list)
    table, columns = "", None
    for line, content in enumerate(text.split("\n"), 1):
        kind, *cells = content.split("\t")
        kind = kind.strip()
        if kind == "%E":
            return tables
        if kind == "%T":
            table, columns = "".join(cells).strip().upper(), None
        elif kind == "%F":
            columns = {name.strip().lower(): k for k, name in enumerate(cells)}
        elif kind == "%R" and columns is not None:
            tables[table].append(Row(path, line, table, columns, cells))
        elif kind == "%R":
            raise fault(path, line, "a row comes before its table's %F line of column names")
        elif kind.startswith(("%T ", "%F ", "%R ")):
            raise fault(path, line, "the cells are not separated by tabs; export the file again")
        elif content.strip() and tables.get(table):  # a line break within a cell
            last = tables[table][-1].cells
            last[-1:] = [" ".join([*last[-1:], kind]), *cells]
    raise fault(path, None, "the file ends without its last line, %E, so it may be cut short")
