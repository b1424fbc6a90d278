"""CSV in any common encoding and with any common separator."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from pathlib import Path

from bidplan.formats import files
from bidplan.formats.sheets.book import MAX_CELLS, Book, Cells, Sheet
from bidplan.protocol.errors import InputError

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]* *\n', re.IGNORECASE)
_HEAD_ROWS = 100
# A spreadsheet runs a cell that begins like this. An apostrophe before it keeps it text.
_FORMULA = re.compile(r"'*[=+\-@]")
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_CODE_PAGES += ["cp850", "cp866", "koi8_r", "mac_roman", "cp932", "gbk", "big5", "cp949"]


def _looks_western(text: str) -> bool:
    """In Western text, odd letters stand among plain ones, and signs stand apart from words."""
    run = re.search(r"[^\x00-\x7f]{4}|\ufffd", text)
    misplaced = re.search(r"[a-z][À-ÖØ-ÞŠŒŽŸ]|[^\W\d][¡-¬®-³µ-¿†‡‰ƒ„”][a-z]|\b[³¹¿£¥][a-z]", text)
    return not (run or misplaced)


def _code_page(path: Path, raw: bytes) -> str | None:
    """The likeliest code page. It changes only letters, and the warning shows some of them."""
    page: str | None = "cp1252"
    if not _looks_western(raw.decode("cp1252", "replace")):
        from charset_normalizer import from_bytes

        best = from_bytes(raw, cp_isolation=_CODE_PAGES).best()
        page = best.encoding if best else None
    if page:
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", raw.decode(page, "replace"))
        shown = files.quoted(word[0] if word else "")
        remark = f"the file is not UTF-8 and was read as {page}, which gives {shown}"
        message = f"{path}: {remark}; if that is misspelt, save it as CSV UTF-8"
        warnings.warn(message, files.ConversionWarning, stacklevel=2)
    return page


def _records(text: str, separator: str) -> Iterable[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _head_score(text: str, separator: str, is_heading: Callable[[str], bool]) -> int:
    """The most known headings that one of the first rows has with this separator."""
    try:
        head = list(islice(_records(text, separator), _HEAD_ROWS))
    except csv.Error:
        return 0
    return max((sum(map(is_heading, record[:200])) for record in head), default=0)


def _unguarded(field: str) -> str:
    field = field.strip()
    if field.startswith('="') and field.endswith('"'):  # how exports keep 007 from becoming 7
        return field[2:-1].strip()
    return field[1:] if field.startswith("'") and _FORMULA.match(field) else field


def load(path: Path, is_heading: Callable[[str], bool]) -> Book:
    text = files.read_text(path, _code_page)
    if not text.strip():
        raise files.fault(path, None, "the file is empty")
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        head = text[:100_000]
        separator = max(_SEPARATORS, key=lambda s: (_head_score(head, s, is_heading), s in head))
    if text.count(separator) + text.count("\n") > MAX_CELLS:
        raise files.fault(path, None, f"the file has more than {MAX_CELLS:,} cells")
    rows: dict[int, Cells] = {}
    number = 0
    try:
        # The last line is swallowed exactly if a quotation mark is left open.
        for number, record in enumerate(_records(f"{text}\n\x01", separator), 1):
            if cells := {k: cell for k, f in enumerate(record, 1) if (cell := _unguarded(f))}:
                rows[number] = dict(cells)
        closed = rows.pop(number) == {1: "\x01"}
    except csv.Error:
        number, closed = number + 1, False
    if not closed:
        cause = "a quotation mark is not closed, or a cell is far too long"
        raise InputError(f"{path}, row {number}: {cause}")
    return Book(path, [Sheet(None, rows)], separator)


def render(rows: Iterable[Sequence[object]]) -> str:
    """Comma-separated rows in which no text is taken for a formula."""
    out = io.StringIO()
    csv.writer(out).writerows(
        [f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row]
        for row in rows
    )
    text = out.getvalue()
    return text if text.isascii() else f"\ufeff{text}"  # Excel needs the mark to see UTF-8
