"""The checkpoint: the best plan, bound and prices so far, as JSON that is tied to its program."""

import hashlib
import json
import threading
import time
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bidplan.formats import files
from bidplan.protocol.errors import InputError
from bidplan.protocol.model import Objective, Program

FORMAT, VERSION = "bidplan checkpoint", 1
# A change is written within the first of these; without one, the file is written after the second.
_SOONEST, _LATEST = 0.5, 5.0

_Count = Annotated[int, Field(ge=0, lt=2**60)]


class Saved(BaseModel):
    """Money is exact, and in the objective's units. Activities lie project by project."""

    model_config = ConfigDict(frozen=True)

    program: str
    """A digest of its content."""
    program_name: str | None
    objective_kind: Objective
    objective: Fraction | None = None
    found_by: str = ""
    starts: list[_Count] = []
    modes: list[_Count] = []
    """Positions, counted from 0."""
    bound: Fraction | None = None
    proved_by: str = ""
    prices: tuple[list[list[_Count]], list[_Count], list[_Count], list[_Count]] | None = None
    """As in `PostedPrices`. They are only a hint: any prices give a valid bound."""


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def opened(path: Path, program: Program, objective: Objective) -> Saved:
    """What the file holds, or an empty state if there is no file yet."""
    ignored = {"format_version", "name", "objective"}
    content = _digest(program.model_dump(mode="json", exclude_defaults=True, exclude=ignored))
    files.check_writable(path)
    if not path.exists():
        return Saved(program=content, program_name=program.name, objective_kind=objective)
    saved = _read(path)
    if saved.program != content:
        other = f", '{saved.program_name}'," if saved.program_name else ""
        raise refusal(
            path, f"it belongs to a different program{other} or to this one before a change"
        )
    if saved.objective_kind != objective:
        raise refusal(
            path, f"it was made for the objective {saved.objective_kind}, not {objective}"
        )
    return saved


def refusal(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path}: cannot resume from this checkpoint: {cause}; delete it, or name another file"
    )


def _read(path: Path) -> Saved:
    files.require_file(path)
    try:
        data = json.loads(path.read_bytes())
    except OSError as error:
        raise refusal(path, error.strerror or str(error)) from None
    except (ValueError, RecursionError):
        raise refusal(path, "it is damaged, or not a checkpoint") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise refusal(path, "it is not a checkpoint")
    if (version := data.get("format_version")) != VERSION:
        raise refusal(path, f"it has format version {version}, and this bidplan reads {VERSION}")
    if data.pop("checksum", None) != _digest(data):
        raise refusal(path, "it is damaged (its checksum is wrong)")
    try:
        return Saved.model_validate(data)
    except ValidationError as error:
        raise refusal(path, f"it is damaged (at '{error.errors()[0]['loc'][0]}')") from None


def write(path: Path, saved: Saved) -> None:
    data: dict[str, Any] = {"format": FORMAT, "format_version": VERSION}
    data |= saved.model_dump(mode="json")
    files.write_text(path, json.dumps(data | {"checksum": _digest(data)}, separators=(",", ":")))


class Saver:
    """Writes from a thread, because the command spends whole rounds waiting."""

    def __init__(self, path: Path, saved: Saved, complain: Callable[[str], object]) -> None:
        self.latest = saved
        self._path, self._complain = path, complain
        self._failure: InputError | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep, name="bidplan-saver", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        if self._failure:
            self._complain(f"the checkpoint is not up to date: {self._failure}")

    def _keep(self) -> None:
        written, at, last = None, 0.0, False
        while not last:
            last, latest = self._closing.wait(_SOONEST), self.latest
            if latest is not written or time.monotonic() - at > _LATEST:
                try:
                    write(self._path, latest)
                    written, at, self._failure = latest, time.monotonic(), None
                except InputError as error:  # a full disk must not end the search
                    self._failure = error
