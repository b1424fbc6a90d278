import openpyxl
import pytest

from bidplan.formats import Hints, read_program
from bidplan.protocol.errors import InputError


@pytest.fixture
def table(tmp_path):
    """Writes a CSV file."""

    def write(text, encoding="utf-8", name="work.csv"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


@pytest.fixture
def workbook(tmp_path):
    """Writes a workbook from the rows of each sheet."""

    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name.replace("_", " "))
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "work.xlsx")
        return tmp_path / "work.xlsx"

    return write


@pytest.fixture
def faults():
    """The lines with which a program is refused, each without the file's name."""

    def lines(path, **hints):
        with pytest.raises(InputError) as caught:
            read_program(path, Hints(**hints))
        found = str(caught.value).splitlines()
        assert all(line.startswith((str(path), "...")) for line in found)
        return [line.removeprefix(str(path)).lstrip(",: ") for line in found]

    return lines
