"""Reads and writes specs as TOML."""

import json
import os
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field, ValidationError

from bidplan.formats import files
from bidplan.generator.spec import ANY, ProjectCount, ProjectSpec, Settings, Spec, Table
from bidplan.protocol.errors import InputError, suggestion

T = TypeVar("T", bound=Table)
_PROJECT_NUMBERS = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")
_CAUSES = {
    "model_type": "expected a table of keys",
    "dict_type": "expected a table of keys; write [project] for all projects, [project.2] for one",
    "bool_type": "expected true or false",
}


class _File(Settings):
    projects: ProjectCount = 4
    project: dict[str, Any] = Field(default_factory=dict)


def read_spec(path: str | os.PathLike[str]) -> Spec:
    """The spec in a TOML file. Raises InputError with the file, the key and the cause."""
    path = Path(path)
    text = files.read_text(path)
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise files.fault(path, None, "the values are nested too deeply") from None
    except ValueError as error:
        raise files.fault(path, None, f"this is not valid TOML: {error}") from None
    return parse_spec(data, str(path))


def parse_spec(data: dict[str, Any], origin: str) -> Spec:
    """The spec in the tables of a file, which messages call `origin`."""
    file = _checked(_File, data, origin, ())
    tables = {key: file.project[key] for key in file.project if _PROJECT_NUMBERS.fullmatch(key)}
    common = {key: file.project[key] for key in file.project if key not in tables}
    # Projects under the same tables are checked once, and share one object.
    under: list[tuple[str, ...]] = [()] * file.projects
    for key, table in tables.items():
        first, last = (int(end) for end in (key.split("-") * 2)[:2])
        if not 1 <= first <= last <= file.projects:
            cause = f"the projects are numbered from 1 to {file.projects}; see the key 'projects'"
            raise InputError(f"{origin}: project.{key}: {cause}")
        if not isinstance(table, dict):
            raise InputError(f"{origin}: project.{key}: {_CAUSES['model_type']}")
        under[first - 1 : last] = [(*keys, key) for keys in under[first - 1 : last]]
    specs = {}
    for keys in [(), *under]:
        for k in range(len(keys) + 1):
            if keys[:k] not in specs:
                merged = _merged([common, *(tables[key] for key in keys[:k])])
                specs[keys[:k]] = _checked(ProjectSpec, merged, origin, ("project", *keys[:k][-1:]))
    settings = {key: getattr(file, key) for key in Settings.model_fields}
    return Spec(**settings, projects=tuple(specs[keys] for keys in under), origin=origin)


def _merged(tables: list[dict[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for table in tables:
        for key, value in table.items():
            both = isinstance(value, dict) and isinstance(result.get(key), dict)
            result[key] = result[key] | value if both else value
    return result


def _checked(table: type[T], data: dict[str, Any], origin: str, place: tuple[str, ...]) -> T:
    try:
        return table.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
    keys = [str(key) for key in fault["loc"]]
    if fault["type"] == "extra_forbidden":
        owner: Any = table
        for key in keys[:-1]:
            owner = owner.model_fields[key].annotation
        cause = f"there is no such key{_hint(keys[-1], owner)}"
    elif fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
        keys += getattr(fault["ctx"]["error"], "path", ())
    else:
        cause = _CAUSES.get(fault["type"], fault["msg"].replace("Input should be", "expected"))
    raise InputError(f"{origin}: {files.quoted('.'.join([*place, *keys]))[1:-1]}: {cause}")


def _hint(key: str, owner: type[Table]) -> str:
    if owner is not ProjectSpec and key in ProjectSpec.model_fields:
        return " here; it belongs under [project]"
    return suggestion(key, owner.model_fields)


def spec_text(spec: Spec) -> str:
    """TOML with every key, which reads back as the same spec."""
    common = spec.projects[0]
    lines = [f"projects = {len(spec.projects)}"]
    lines += _lines("", {key: getattr(spec, key) for key in Settings.model_fields})
    lines += ["", "# For all projects. [project.2] or [project.2-4] changes keys for some of them."]
    lines += list(_lines("project", dict(common)))[1:]
    for number, project in enumerate(spec.projects, 1):
        if changes := {key: value for key, value in project if value != getattr(common, key)}:
            lines += _lines(f"project.{number}", changes)
    return "\n".join(lines) + "\n"


def _lines(title: str, values: dict[str, Any]) -> Iterator[str]:
    if title:
        yield from ("", f"[{title}]")
    for key, value in values.items():
        if isinstance(value, tuple) and value[0] == value[1]:
            value = value[0]
        if not isinstance(value, Table) and (title or value is not None):
            yield f"{key} = {json.dumps(ANY if value is None else value, ensure_ascii=False)}"
    for key, value in values.items():
        if isinstance(value, Table):
            yield from _lines(f"{title}.{key}".lstrip("."), dict(value))
