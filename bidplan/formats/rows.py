"""Reads the rows of numbers that benchmark files consist of."""

import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from bidplan.formats.files import fault, line_at, quoted
from bidplan.protocol import limits
from bidplan.protocol.errors import InputError

_LINE = re.compile(r"\S[^\n]*")
_WHOLE = re.compile(r"[+-]?[0-9]{1,30}")
_MONEY = re.compile(r"[+-]?[0-9]{1,30}(\.[0-9]{1,30})?")
_FIRST_ROW = re.compile(r"^[^\S\n]*+[+-]?[0-9]", re.MULTILINE)
# Rules, and resource labels, which a wrapped table repeats.
_DECORATION = re.compile(
    r"(?:[*=-]{3,}+|(?:[RND]\s*+[0-9]++\s*+)++|PROGRAM-AS-PROJECT CONVERSION DATA:?)\s*+",
    re.IGNORECASE,
)


class Rows:
    """The words of a stretch of text. A row may wrap, but it ends at the end of a line."""

    def __init__(self, path: Path, text: str, span: tuple[int, int] | None = None) -> None:
        self.path = path
        self.links = 0
        self._text = text
        self._is_section = span is not None
        self._offset, self._end = span or (0, len(text))
        self._next = self._row_start = self._offset
        self._lines = self._scan(self._offset)
        self._words: list[str] = []  # the rest of the current line, last word first
        self._in_row = False

    def _scan(self, start: int) -> Iterator[re.Match[str]]:
        for line in _LINE.finditer(self._text, start, self._end):
            if not (self._is_section and _DECORATION.fullmatch(line[0])):
                yield line

    def position(self) -> int:
        """Where reading stands, for an error that only later rows reveal."""
        return self._offset

    def fault(self, cause: str, position: int | None = None) -> InputError:
        """An error on the line that was read last, or at an earlier position."""
        offset = self._offset if position is None else position
        return fault(self.path, line_at(self._text, offset), cause)

    def has_more(self) -> bool:
        if not self._words and (line := next(self._lines, None)):
            self._offset, self._next = line.span()
            self._words = line[0].split()[::-1]
        return bool(self._words)

    def words_left(self) -> int:
        return len(self._words) + sum(len(line[0].split()) for line in self._scan(self._next))

    def _require(self, what: str) -> None:
        if not self.has_more():
            part = "section" if self._is_section else "file"
            raise self.fault(f"the {part} ends before {what}; it is cut short, or a count is wrong")

    def word(self, what: str) -> str:
        if not self._words:
            self._require(what)
        if not self._in_row:
            self._in_row, self._row_start = True, self._offset
        return self._words.pop()

    def skip(self, word: str) -> bool:
        """Passes over `word` if it comes next."""
        return self.has_more() and self._words[-1] == word and bool(self._words.pop())

    def rest_of_line(self, what: str) -> str:
        """The words up to the end of the line as they are written, for a path with spaces."""
        self._require(what)
        line = self._text[self._offset : self._next]
        used = len(line.split()) - len(self._words)
        self._words, self._in_row = [], False
        return line.split(None, used)[-1].strip()

    def whole(self, what: str, low: int = 0, high: int = limits.MAX_AMOUNT) -> int:
        word = self.word(what)
        try:
            return whole(word, what, low, high)
        except ValueError as error:
            raise self.fault(str(error)) from None

    def time(self, what: str, low: int = 0) -> int:
        return self.whole(what, low, limits.MAX_TIME)

    def money(self, what: str) -> Decimal:
        word = self.word(what)
        if not _MONEY.fullmatch(word):
            raise self.fault(f"expected a number as {what}, found {quoted(word)}")
        return Decimal(word)

    def line_of_wholes(self, least: int, most: int, what: str, low: int, high: int) -> list[int]:
        """A row that does not wrap, and whose length may vary."""
        self._require(what)
        if not least <= len(self._words) <= most:
            line = self._text[self._offset : self._next].strip()
            raise self.fault(f"expected a line with {what}, found {quoted(line)}")
        numbers = [self.whole(f"each of {what}", low, high) for _ in range(len(self._words))]
        self._in_row = False
        return numbers

    def expect(self, wanted: object, what: str) -> None:
        word = self.word(what)
        if word != str(wanted) and word.lstrip("0") != str(wanted):
            cause = f"expected {what}, found {quoted(word)}; check this row and the one before"
            raise self.fault(cause)

    def count_links(self, count: int) -> None:
        self.links += count
        if self.links > limits.MAX_LINKS:
            raise self.fault(f"the program has more links than the limit of {limits.MAX_LINKS:,}")

    def end_row(self, what: str) -> None:
        if self._words and self._in_row:
            if self._row_start == self._offset:
                raise self.fault(f"{what} has too many numbers, from {quoted(self._words[-1])} on")
            cause = f"{what} has too few or too many numbers; check it against the counts"
            raise self.fault(cause, self._row_start)
        self._in_row = False

    def finish(self) -> None:
        if self.has_more():
            word = quoted(self._words[-1])
            raise self.fault(f"{word} follows the last row; remove it, or correct the counts")


def whole(word: str, what: str, low: int, high: int) -> int:
    """The number that a word spells. The ValueError holds the cause, without the place."""
    if not _WHOLE.fullmatch(word):
        raise ValueError(f"expected a whole number as {what}, found {quoted(word)}")
    value = int(word)
    if not low <= value <= high:
        raise ValueError(f"{what} must be from {low:,} to {high:,}, not {value:,}")
    return value


def _title(words: str) -> re.Pattern[str]:
    pattern = r"[^\S\n]*+".join(map(re.escape, ["", *words.split()]))
    return re.compile(f"^{pattern}", re.MULTILINE | re.IGNORECASE)


def has_section(text: str, title: str) -> bool:
    return _title(title).search(text) is not None


def sections(path: Path, text: str, titles: list[str]) -> list[Rows]:
    """The rows under each title, without the column headings."""
    found: list[re.Match[str]] = []
    last_line = line_at(text, len(text.rstrip()))
    for title in titles:
        match = _title(title).search(text, found[-1].end() if found else 0)
        if match is None:
            cause = f"the section {title} is missing; the file is cut short, or in another format"
            raise fault(path, last_line, cause)
        found.append(match)
    if text[-1].isdigit():
        cause = "the file stops at a digit and may be cut short; end it with a line of asterisks"
        raise fault(path, last_line, cause)
    parts = []
    for match, end in zip(found, [*(m.start() for m in found[1:]), len(text)], strict=True):
        first = _FIRST_ROW.search(text, match.end(), end)
        parts.append(Rows(path, text, (first.start(), end) if first else (match.end(),) * 2))
    return parts


def labelled(text: str, label: str) -> re.Match[str] | None:
    """Finds a header line `label ...: value`. Group 1 is the value."""
    pattern = _title(label).pattern + r"[^:\n]*+:([^\n]*)"
    return re.search(pattern, text, re.MULTILINE | re.IGNORECASE)


def header_count(path: Path, text: str, label: str, low: int, high: int) -> int:
    """The number on the header line that begins with `label`."""
    match = labelled(text, label)
    if match is None:
        cause = f"the header has no line '{label} : <number>'; is the file in another format?"
        raise fault(path, None, cause)
    try:
        return whole("".join(match[1].split()[:1]), f"the count '{label}'", low, high)
    except ValueError as error:
        raise fault(path, line_at(text, match.start()), str(error)) from None
