"""What the parts of an MS Project file share while it is written."""

import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from bidplan.formats.planners.clock import Clock
from bidplan.formats.planners.layout import Layout
from bidplan.formats.planners.mspdi_fields import note_of
from bidplan.protocol.calendar import Calendar
from bidplan.protocol.index import Index
from bidplan.protocol.model import Program
from bidplan.protocol.plan import Placement

_LONGEST_NAME = 230  # of MS Project's 255, with room for a number
_UNFIT = re.compile(r"[^\S ]|[\x00-\x1f\x7f-\x9f\u200b\ufeff\ud800-\udfff\ufffe\uffff]")


def shown(name: str) -> str:
    """A name as XML and MS Project can hold it."""
    return _UNFIT.sub(" ", name)[:_LONGEST_NAME].strip()


def keys_of(record: BaseModel, names: Sequence[str]) -> dict[str, Any]:
    return record.model_dump(mode="json", include=set(names), exclude_defaults=True)


def notes_of(kind: str, extras: dict[str, Any]) -> str | None:
    return note_of(kind, extras) if extras else None


class Draft:
    """Tasks are numbered in turn: 0 for the program, then each project and its activities."""

    def __init__(self, program: Program, plan: Sequence[Placement] | None, path: Path) -> None:
        self.program, self.index = program, Index(program)
        self.is_plan, self.layout = plan is not None, Layout(self.index, plan, path)
        self.clock = Clock(program.calendar or Calendar(start=date.today()), path)
        self.title = shown(program.name or path.stem)
        self.notes: list[str] = []
        if program.calendar is None:
            start = self.clock.day(0)
            self.notes.append(f"the program has no dates; periods are weekdays from {start}")

    def uid(self, i: int) -> int:
        return i + self.index.project_of[i] + 2

    def project_uid(self, p: int) -> int:
        return self.index.members[p].start + p + 1

    def only_in_notes(self, what: str, present: object = True) -> None:
        """A plan's dates already allow for it, so only a program warns."""
        if present and not self.is_plan:
            self.notes.append(f"MS Project will not apply {what}; the notes keep it for bidplan")
