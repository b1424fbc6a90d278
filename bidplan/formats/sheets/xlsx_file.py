"""Excel workbooks to cells and back. Only this module uses openpyxl, and loads it on first use."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from bidplan.formats import files
from bidplan.formats.sheets.book import MAX_CELLS, Book, Cell, Cells, Sheet, Unreadable, letters
from bidplan.protocol.errors import InputError

MAX_UNPACKED_BYTES = 256 * 2**20
_MAX_ROWS, _MAX_COLUMNS, _MAX_CHARACTERS = 1_048_576, 16_384, 32_767
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[ >/]")
# The format spells a character that XML cannot hold as _xHHHH_.
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_ESCAPED = re.compile(r"_x(00[0-9A-Fa-f]{2}|FFF[EF])_")
_NEVER_COMPUTED = Unreadable(
    "the formula has no stored value; open the workbook in a spreadsheet program and save it"
)


class Page(NamedTuple):
    """A sheet to write. Its first row holds the headings."""

    name: str
    rows: Sequence[Sequence[Any]]


def _cell(cell: Any) -> Cell | None:
    value = cell.value
    if cell.data_type == "e":
        return Unreadable(f"the cell shows the error {value}; mend its formula")
    if isinstance(value, str):
        return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), value).strip() or None
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        number = Decimal(f"{value:.15g}")  # all that Excel shows, without the binary residue
        return number if number.is_finite() else Unreadable("the number is too large")
    if isinstance(value, datetime):
        return value.date()
    return value if isinstance(value, date) else str(value)


def _cells(path: Path, raw: bytes, values: bool) -> Iterator[tuple[str, Any]]:
    """Each stored cell with its sheet's name. A formula comes as its value, or else as itself."""
    from openpyxl import load_workbook
    from openpyxl.cell.read_only import EMPTY_CELL

    workbook: Any = load_workbook(
        io.BytesIO(raw), read_only=True, data_only=values, keep_links=False
    )
    count = 0
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # some programs store a wrong size, which would cut off rows
        for row in sheet.iter_rows():
            count += len(row) or 1
            if count > MAX_CELLS:
                raise files.fault(path, None, f"the workbook has more than {MAX_CELLS:,} cells")
            yield from ((sheet.title, cell) for cell in row if cell is not EMPTY_CELL)


def _has_formulas(path: Path, raw: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES // 2**20} MiB"
            raise files.fault(path, None, f"unpacked, the workbook exceeds the limit of {limit}")
        sheets = (part for part in parts if "worksheets/" in part.filename)
        return any(_FORMULA_TAG.search(archive.read(part)) for part in sheets)


def _sheets(path: Path, raw: bytes) -> list[Sheet]:
    formulas = set()
    if _has_formulas(path, raw):
        stored = _cells(path, raw, values=False)
        formulas = {(name, c.row, c.column) for name, c in stored if c.data_type == "f"}
    sheets: dict[str, dict[int, Cells]] = {}
    for name, cell in _cells(path, raw, values=True):
        value = None
        if cell.value is not None:
            value = _cell(cell)
        elif cell.data_type == "n" and (name, cell.row, cell.column) in formulas:
            value = _NEVER_COMPUTED
        if value is not None:
            sheets.setdefault(name, {}).setdefault(cell.row, {})[cell.column] = value
    return [Sheet(name, rows) for name, rows in sheets.items()]


def load(path: Path) -> Book:
    raw = files.read_bytes(path)
    if raw.startswith(_OLD_EXCEL):
        cause = "this is an old .xls workbook, or has a password; save it as a plain .xlsx"
        raise files.fault(path, None, cause)
    if raw and not raw.startswith(b"PK"):
        raise files.fault(path, None, "this is no Excel workbook; if it is text, name it .csv")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not count here
            sheets = _sheets(path, raw) if raw else []
    except InputError:
        raise
    except Exception as error:  # the zip, XML and workbook layers each have errors of their own
        detail = files.quoted(error.__cause__ or error)
        cause = f"the workbook is damaged ({detail}); save it again as .xlsx"
        raise files.fault(path, None, cause) from None
    if not sheets:
        raise files.fault(path, None, "the workbook is empty")
    return Book(path, sheets)


def _require_fit(path: Path, page: Page) -> None:
    longest = max(len(cell) for row in page.rows for cell in row if isinstance(cell, str))
    for count, limit, what in (
        (len(page.rows), _MAX_ROWS, "rows"),
        (len(page.rows[0]), _MAX_COLUMNS, "columns"),
        (longest, _MAX_CHARACTERS, "characters in a cell"),
    ):
        if count > limit:
            cause = f"the sheet '{page.name}' needs {count:,} {what}, and Excel holds {limit:,}"
            raise files.fault(path, None, f"{cause}; choose another format")


def render(path: Path, pages: Sequence[Page]) -> bytes:
    """A workbook in which text is always text, whatever it begins with."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font, PatternFill

    def stored(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, _TO_ESCAPE.sub(lambda c: f"_x{ord(c[0]):04X}_", value))
        cell.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # so that it is still text after an edit
        return cell

    for page in pages:
        _require_fit(path, page)
    workbook = Workbook(write_only=True)
    workbook.properties.creator = "bidplan"
    for name, rows in pages:
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "A2"
        for k, column in enumerate(zip(*rows[:200], strict=True), 1):
            width = max(len(str(cell)) for cell in column if cell is not None)
            sheet.column_dimensions[letters(k)].width = min(max(width + 3, 12), 110)
        headings = [stored(sheet, heading) for heading in rows[0]]
        for heading in headings:
            heading.font, heading.fill = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")
        sheet.append(headings)
        for row in rows[1:]:
            sheet.append([stored(sheet, value) for value in row])
    out = io.BytesIO()
    workbook.save(out)
    return out.getvalue()
