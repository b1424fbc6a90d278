"""Predecessors as planners write them: `3`, `3FS+2`, `Design SS-1`, `Boreal/Launch`."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from bidplan.formats.files import quoted
from bidplan.formats.sheets.book import Cell, text_of
from bidplan.formats.sheets.draft import Draft, DraftActivity, DraftProject
from bidplan.formats.sheets.numbers import plain_id
from bidplan.formats.sheets.table import Row, is_nothing
from bidplan.formats.sheets.times import Times

_LAG = r"(?P<sign>[-+\u2212\u2013]) ?(?P<lag>\d[\d.]* ?[a-z%]*\??)"
_TYPE = r"(?<![^\W\d])(?P<type>FS|SS|FF|SF)"
_ENDINGS = [
    re.compile(rf"{ending}\)?$", re.IGNORECASE)
    for ending in (rf"\(?{_TYPE} ?{_LAG}", rf"\(?{_TYPE}", rf"\(?{_LAG}")
]
_MOST_PIECES = 8  # a name may hold separators itself


def add_link(source: DraftActivity, target: DraftActivity, keys: dict[str, Any]) -> None:
    name = source.named_from(target.project)
    keys = {key: value for key, value in keys.items() if value is not None}
    if {"type": "FS", "lag": 0} | keys == {"type": "FS", "lag": 0}:
        target.after.append(name)
    else:
        target.project.links.append({"from": name, "to": target.name} | keys)


def named(text: str, home: DraftProject | None, draft: Draft) -> list[DraftActivity]:
    """What a name or an ID fits: in the home project, else as Project/Activity, else anywhere."""
    if home and (found := home.by_id.find(plain_id(text)) + home.by_name.find(text)):
        return list(dict.fromkeys(found))
    found = [
        activity
        for cut in re.finditer("/", text)
        for project in draft.project_names.find(text[: cut.start()].strip())
        for names in (project.by_id, project.by_name)
        for activity in names.find(text[cut.end() :].strip())
    ]
    return list(dict.fromkeys(found or draft.by_id.find(plain_id(text)) + draft.by_name.find(text)))


def only(text: str, found: list[DraftActivity], row: Row, draft: Draft) -> DraftActivity:
    """The one activity that the text fits."""
    if len(found) > 1:
        first, second = (f"{quoted(a.label)} in row {a.rows[0].number}" for a in found[:2])
        raise ValueError(f"{quoted(text)} fits {first} and {second}; say which, or rename one")
    if not found:
        known = (a.label if "/" in text else a.name for a in draft.activities)
        hint = row.table.book.suggestion(text, known)
        raise ValueError(f"there is no activity {quoted(text)}{hint}")
    return found[0]


def _spellings(text: str) -> Iterator[tuple[str, dict[str, str]]]:
    """The ways to part a name from a type and a lag. The whole text may be a name, too."""
    yield text, {}
    spaced = " ".join(text.split())
    for ending in _ENDINGS:
        if match := ending.search(spaced, max(1, len(spaced) - 40)):
            yield spaced[: match.start()].rstrip(" :"), match.groupdict()


class _Reader:
    def __init__(self, draft: Draft, times: Times, has_ids: bool) -> None:
        self._draft, self._times = draft, times
        # Where activities are named by numbers, a number that names none is a mistake.
        self._counts = not has_ids and not any(a.name.isdecimal() for a in draft.activities)
        self._counted: list[tuple[Row, int, DraftActivity, dict[str, Any]]] = []
        self._seen: set[tuple[Any, ...]] = set()

    def _is_count(self, name: str) -> bool:
        return self._counts and name.isdecimal() and len(name) < 10

    def _parted(self, text: str, home: DraftProject) -> tuple[str, dict[str, str]] | None:
        for name, ending in _spellings(text):
            if self._is_count(name) or named(name, home, self._draft):
                return name, ending
        return None

    def _entries(self, cell: Cell, home: DraftProject) -> Iterator[tuple[str, dict[str, str]]]:
        text = text_of(cell)
        if is_nothing(cell) and not home.by_name.exact.get(text):
            return
        if isinstance(cell, date | Decimal) and not self._parted(text, home) and not text.isdigit():
            raise ValueError(
                f"the spreadsheet has turned this into {text}; part predecessors with ';'"
            )
        pieces, k = re.split(r"([,;\n])", text), 0
        while k < len(pieces):
            for end in range(min(len(pieces), k + 2 * _MOST_PIECES - 1), k, -2):
                run = "".join(pieces[k:end]).strip()
                if parted := self._parted(run, home):
                    break
            if parted:
                yield parted
            elif len(words := run.split()) > 1 and all(self._parted(w, home) for w in words):
                yield from filter(None, (self._parted(word, home) for word in words))
            elif run:
                yield min(_spellings(run), key=lambda spelling: len(spelling[0]))
            k = end + 1

    def _keys(self, row: Row, ending: dict[str, str]) -> dict[str, Any]:
        lag = self._times.length(row, ending["lag"]) if "lag" in ending else 0
        sign = 1 if ending.get("sign", "+") == "+" else -1
        return {"type": ending.get("type", "FS").upper(), "lag": sign * lag}

    def _link(self, source: DraftActivity, target: DraftActivity, keys: dict[str, Any]) -> None:
        if source is target:
            raise ValueError(f"{quoted(target.name)} cannot come after itself")
        if (link := (source, target, *keys.values())) not in self._seen:
            self._seen.add(link)
            add_link(source, target, keys)

    def read(self, row: Row, target: DraftActivity) -> None:
        if (cell := row.cell("predecessors")) is None:
            return
        try:
            entries = list(self._entries(cell, target.project))
        except ValueError as error:
            row.fault("predecessors", str(error))
            return
        for name, ending in entries:
            try:
                keys = self._keys(row, ending)
                if self._is_count(name):
                    self._counted.append((row, int(name), target, keys))
                else:
                    found = named(name, target.project, self._draft)
                    self._link(only(name, found, row, self._draft), target, keys)
            except ValueError as error:
                row.fault("predecessors", str(error))

    def settle_numbers(self) -> None:
        """Without IDs, numbers count down the sheet or within each project: whichever can be."""

        def at(listed: list[DraftActivity], number: int) -> DraftActivity | None:
            return listed[number - 1] if 1 <= number <= len(listed) else None

        def misfits(sources: list[DraftActivity | None]) -> int:
            pairs = zip(sources, self._counted, strict=True)
            return sum(source in (None, entry[2]) for source, entry in pairs)

        through = [at(self._draft.activities, n) for _, n, _, _ in self._counted]
        within = [at(target.project.activities, n) for _, n, target, _ in self._counted]
        in_doubt = misfits(through) == misfits(within)
        chosen = min(through, within, key=misfits)
        for source, other, (row, n, target, keys) in zip(
            chosen, within, self._counted, strict=True
        ):
            try:
                if source is None:
                    raise ValueError(f"there is no activity number {n}")
                if in_doubt and other and other is not source:
                    raise ValueError(
                        f"{n} may be {quoted(source.label)} or {quoted(other.label)}; "
                        "add a column 'ID', or write the name"
                    )
                self._link(source, target, keys)
            except ValueError as error:
                row.fault("predecessors", str(error))


def read_predecessors(draft: Draft, times: Times) -> None:
    reader = _Reader(draft, times, any(activity.id for activity in draft.activities))
    for activity in draft.activities:
        for row in activity.rows:
            reader.read(row, activity)
    reader.settle_numbers()
