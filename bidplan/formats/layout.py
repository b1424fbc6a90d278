"""What the JSON and YAML writers share: short forms, and which values get lines of their own."""

import json
import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from bidplan.protocol.model import FORMAT_VERSION, Program

# Characters that reading would tidy away, or that YAML takes for line ends or forbids.
_FRAGILE = re.compile("[\x7f-\xa0\u2007\u200b\u2028\u2029\u202f\ufeff\ufffe\uffff]")
_encode = json.JSONEncoder(ensure_ascii=False).encode


def program_data(program: Program) -> dict[str, Any]:
    """The program without its defaults, with names first and one-mode activities in short form."""
    data = program.model_dump(exclude_defaults=True)
    projects = data["projects"]
    for project in projects:
        if "activities" in project:
            project["activities"] = [_short(activity) for activity in project["activities"]]
    data["projects"] = [{"name": project["name"]} | project for project in projects]
    head = {"format_version": FORMAT_VERSION}
    return head | {key: data[key] for key in ("name", "objective") if key in data} | data


def _short(activity: dict[str, Any]) -> dict[str, Any]:
    first, *others = activity["modes"]
    if others or "name" in first:
        return activity
    return {"name": activity["name"]} | first | {k: v for k, v in activity.items() if k != "modes"}


def holds_records(value: Any) -> bool:
    """Whether there is a list of maps in the value. Each such map gets its own line."""
    if isinstance(value, dict):
        return any(map(holds_records, value.values()))
    return isinstance(value, list | tuple) and any(isinstance(entry, dict) for entry in value)


def in_quotes(text: object) -> str:
    """A string that JSON and YAML both read back unchanged."""
    return _FRAGILE.sub(lambda match: f"\\u{ord(match[0]):04x}", _encode(str(text)))


def one_line(value: Any, spell: Callable[[Any], str]) -> str:
    """The value in brackets and braces, with its keys and strings written by `spell`."""
    if isinstance(value, str):
        return spell(value)
    if isinstance(value, date):
        return spell(value.isoformat())
    if isinstance(value, dict):
        return "{" + ", ".join(f"{spell(k)}: {one_line(v, spell)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(one_line(entry, spell) for entry in value) + "]"
    if isinstance(value, Decimal):
        return f"{value.normalize():f}"
    return str(value) if type(value) is int else _encode(value)
