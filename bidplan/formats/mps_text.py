"""A mixed-integer program to be minimised, and its text in free MPS."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Literal

from bidplan.protocol import limits

_OBJECTIVE = "objective"


class TooLargeError(Exception):
    """The text would exceed the limit on files."""


class Mip:
    """Uses only what all readers take alike: no ranges, no OBJSENSE, no objective offset."""

    def __init__(self) -> None:
        self._rows = [f" N {_OBJECTIVE}"]
        self._sides: list[str] = []
        self._bounds: list[str] = []
        self._binary: list[str] = []
        self._continuous: list[str] = []
        self._size = 0

    def expect(self, entries: float) -> None:
        """Refuses at once what would take long to refuse line by line."""
        if self._size + 20 * entries > limits.MAX_FILE_BYTES:
            raise TooLargeError

    def row(self, name: str, sense: Literal["E", "G", "L"], side: int) -> str:
        self._add(self._rows, f" {sense} {name}")
        if side:
            self._add(self._sides, f" RHS {name} {side}")
        return name

    def binary(self, name: str, cost: Decimal, entries: Iterable[tuple[str, int]]) -> None:
        self._column(self._binary, name, cost, entries)
        self._add(self._bounds, f" UP BOUND {name} 1")

    def continuous(
        self, name: str, cost: Decimal, entries: Iterable[tuple[str, int]], most: int
    ) -> None:
        """A column from 0 to `most`."""
        self._column(self._continuous, name, cost, entries)
        self._add(self._bounds, f" UP BOUND {name} {most}")

    def constant(self, cost: Decimal) -> None:
        """Readers disagree on the sign of an objective's offset, but not on a fixed column."""
        self._column(self._continuous, "constant", cost, ())
        self._add(self._bounds, " FX BOUND constant 1")

    def text(self, comments: list[str]) -> str:
        integers = [" M1 'MARKER' 'INTORG'", *self._binary, " M2 'MARKER' 'INTEND'"]
        lines = [
            *(f"* {comment}" for comment in comments),
            "NAME bidplan",
            "ROWS",
            *self._rows,
            "COLUMNS",
            *(integers if self._binary else ()),
            *self._continuous,
            "RHS",
            *self._sides,
            "BOUNDS",
            *self._bounds,
            "ENDATA",
        ]
        return "\n".join(lines) + "\n"

    def _column(
        self, section: list[str], name: str, cost: Decimal, entries: Iterable[tuple[str, int]]
    ) -> None:
        lines = [f" {name} {row} {value}" for row, value in entries if value]
        if cost or not lines:
            lines.append(f" {name} {_OBJECTIVE} {cost:f}")
        self._add(section, "\n".join(lines))

    def _add(self, section: list[str], text: str) -> None:
        section.append(text)
        self._size += len(text) + 1
        self.expect(0)
