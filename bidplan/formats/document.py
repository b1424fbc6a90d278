"""Turns nested lists and maps into the model, and its complaints into messages for people."""

from collections.abc import Callable, Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from bidplan.formats.files import fault, quoted
from bidplan.protocol import limits, model
from bidplan.protocol.errors import InputError, ModelError
from bidplan.protocol.errors import Path as Keys
from bidplan.protocol.model import FORMAT_VERSION, MODE_KEYS, Program

M = TypeVar("M", bound=BaseModel)

MOST_ERRORS = 10
TOO_DEEP = f"lists and maps are nested deeper than the limit of {limits.MAX_NESTING} levels"
_BRANCHES = {"<one>", "<list>", "<map>", "<pieces>", "[key]"}
_ENTRIES = {
    "projects": "project",
    "activities": "activity",
    "modes": "mode",
    "resources": "resource",
    "links": "link",
}
_RECORDS: dict[str | None, type[BaseModel]] = {
    None: Program,
    "projects": model.Project,
    "activities": model.Activity,
    "modes": model.Mode,
    "resources": model.Resource,
    "links": model.Link,
    "expediting": model.Expediting,
    "total_expediting": model.Expediting,
    "cost": model.CostPiece,
}
_EXPECTED = {
    "int": "a whole number",
    "decimal": "a number such as 1250.5",
    "finite": "a finite number",
    "string": "a name",
    "tuple": "a list",
    "dict": "a map of keys and values",
    "model": "a map of keys and values",
    "literal": "{expected}",
    "greater_than_equal": "at least {ge:,}",
    "less_than_equal": "at most {le:,}",
    "string_too_long": "a name of at most {max_length} characters",
    "too_short": "at least one entry",
}


class Document(NamedTuple):
    """A file's content as lists, maps and scalars, with the line at which given keys lead."""

    path: Path
    data: Any
    line_of: Callable[[Keys], int | None] = lambda keys: None

    def fault(self, keys: Keys, cause: str) -> InputError:
        """An error at the place to which the keys lead, as far as the file has them."""
        found: list[str | int] = []
        labels: list[str] = []
        node = self.data
        for key in self._as_written(keys):
            if isinstance(node, dict) and str(key) in node:
                key = str(key)
                node = node[key]
                labels.append(quoted(key)[1:-1])
            elif isinstance(node, list) and isinstance(key, int) and key < len(node):
                node = node[key]
                name = node.get("name") if isinstance(node, dict) else None
                noun = _ENTRIES[labels.pop()] if labels and labels[-1] in _ENTRIES else "entry"
                named = name and isinstance(name, str | int)
                labels.append(f"{noun} {quoted(name)}" if named else f"{noun} number {key + 1}")
            else:
                break
            found.append(key)
        place = ", ".join(labels)
        return fault(self.path, self.line_of(tuple(found)), f"{place}: {cause}" if place else cause)

    def _as_written(self, keys: Keys) -> Keys:
        """Drops the mode that the model adds to an activity in the short form."""
        if keys[0:1] + keys[2:3] + keys[4:6] == ("projects", "activities", "modes", 0):
            activity = self.data["projects"][keys[1]]["activities"][keys[3]]
            if "modes" not in activity:
                return keys[:4] + keys[6:]
        return keys


def twice(key: str) -> str:
    """The complaint about a repeated key."""
    return f"the key {quoted(key)} appears twice in one map; remove or rename one"


def described(value: Any) -> str:
    """A value of the input as messages show it."""
    if isinstance(value, list | dict):
        kind = "list" if isinstance(value, list) else "map"
        return f"a {kind}" if value else f"an empty {kind}"
    if isinstance(value, bool):
        return str(value).lower()
    return "nothing" if value is None else quoted(value)


def nearest_key(key: str, known: list[str], cutoff: float = 0.6) -> str | None:
    """The known key that `key` most likely misspells."""
    return next(iter(get_close_matches(key[:60].lower(), known, 1, cutoff)), None)


def require_version(document: Document, known: int) -> None:
    """Refuses a later format before its new keys can be taken for misspellings."""
    version = document.data.get("format_version")
    if version is not None and str(version).strip() not in (str(known), f"{known}.0"):
        cause = (
            f"this bidplan reads format version {known}, not {described(version)}; "
            "a file from a later release needs that release"
        )
        raise document.fault(("format_version",), cause)


def to_program(document: Document) -> Program:
    """The program that a document describes."""
    data = document.data
    if not isinstance(data, dict):
        raise document.fault((), f"expected a map with the key 'projects', found {described(data)}")
    if "status" in data and "activities" in data:
        raise document.fault((), "this is a result, not a program; give the program's file")
    require_version(document, FORMAT_VERSION)
    data.pop("$schema", None)
    _require_size(document)
    return validated(Program, document)


def _entries(records: list[Any], key: str) -> Iterator[list[Any]]:
    for record in records:
        if isinstance(record, dict) and isinstance(record.get(key), list):
            yield record[key]


def _keys_of(document: Document, activity: Any) -> Keys:
    return next(
        ("projects", p, "activities", k)
        for p, project in enumerate(document.data["projects"])
        for entries in _entries([project], "activities")
        for k, entry in enumerate(entries)
        if entry is activity
    )


def _require_size(document: Document) -> None:
    """Counts first, so that an oversized program is refused before it is built."""

    def gathered(records: list[Any], key: str, what: str, limit: int, more: int = 0) -> list[Any]:
        count = more + sum(map(len, _entries(records, key)))
        if count > limit:
            raise fault(
                document.path, None, f"the program has {count:,} {what}; the limit is {limit:,}"
            )
        return [entry for entries in _entries(records, key) for entry in entries]

    projects = gathered([document.data], "projects", "projects", limits.MAX_PROJECTS)
    owners = [document.data, *projects]
    activities = gathered(projects, "activities", "activities", limits.MAX_ACTIVITIES)
    for activity in activities:
        if (count := sum(map(len, _entries([activity], "modes")))) > limits.MAX_MODES:
            cause = f"the list has {count:,} entries; the limit is {limits.MAX_MODES}"
            raise document.fault((*_keys_of(document, activity), "modes"), cause)
    gathered(owners, "resources", "resources", limits.MAX_RESOURCES)
    gathered(
        owners, "links", "links", limits.MAX_LINKS, sum(map(len, _entries(activities, "after")))
    )


def validated(kind: type[M], document: Document, wrapper: str | None = None) -> M:
    """Builds `kind` from the document, or from a map that holds it under the key `wrapper`."""
    data = document.data if wrapper is None else {wrapper: document.data}
    try:
        return kind.model_validate(data, by_name=False)
    except ValidationError as error:
        details = [detail for detail in error.errors(include_url=False) if not _is_echo(detail)]
    messages = [
        str(document.fault(keys[1:] if wrapper else keys, cause))
        for keys, cause in _complaints(details[:MOST_ERRORS])
    ]
    if len(details) > MOST_ERRORS:
        messages.append(f"... and up to {len(details) - MOST_ERRORS:,} more")
    raise InputError("\n".join(dict.fromkeys(messages)))


def _is_echo(detail: ErrorDetails) -> bool:
    """A list whose entries were all refused is also reported as too short."""
    return detail["type"] == "too_short" and bool(detail["input"])


def _complaints(details: list[ErrorDetails]) -> list[tuple[Keys, str]]:
    """Each error's place and cause. A misspelt key is not also reported as missing."""
    found, meant = [], set()
    for detail in details:
        keys = tuple(key for key in detail["loc"] if key not in _BRANCHES)
        error = detail.get("ctx", {}).get("error")
        if detail["type"] == "extra_forbidden":
            key, known = str(detail["loc"][-1]), _known_keys(keys[:-1])
            nearest = nearest_key(key, known)
            hint = f"did you mean '{nearest}'?" if nearest else f"the keys are {', '.join(known)}"
            cause = f"unknown key; {hint}"
            meant.add((_record_of(keys), nearest))
        elif isinstance(error, ModelError):
            keys, cause = keys + error.path, str(error)
        else:
            cause = _cause(detail)
        found.append((keys, cause, detail["type"] == "missing"))
    return [
        (keys, cause)
        for keys, cause, missing in found
        if not (missing and (_record_of(keys), keys[-1]) in meant)
    ]


def _record_of(keys: Keys) -> Keys:
    """The place of the map that holds the last key, taking a first mode for its activity."""
    return keys[:-3] if keys[-3:-1] == ("modes", 0) else keys[:-1]


def _known_keys(keys: Keys) -> list[str]:
    holder = next((key for key in reversed(keys) if isinstance(key, str)), None)
    record = _RECORDS.get(holder, model.Reference)
    known = [field.alias or name for name, field in record.model_fields.items()]
    return [*known, *MODE_KEYS] if record is model.Activity else known


def _cause(detail: ErrorDetails) -> str:
    kind, context = detail["type"], detail.get("ctx", {})
    if kind == "missing":
        return f"'{detail['loc'][-1]}' is missing; add it"
    if kind == "too_long":
        return (
            f"the list has {len(detail['input']):,} entries; the limit is {context['max_length']}"
        )
    if "error" in context:
        return str(context["error"])
    expected = _EXPECTED.get(kind) or _EXPECTED.get(kind.partition("_")[0])
    if expected is None:
        return f"{detail['msg']}, found {described(detail['input'])}"
    return f"expected {expected.format(**context)}, found {described(detail['input'])}"
