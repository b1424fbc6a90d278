"""Reads and writes nets, and reads all the plans of a result."""

from pathlib import Path
from typing import Any

from bidplan import formats
from bidplan.formats import files, json_format, yaml_format
from bidplan.formats.document import Document, nearest_key, require_version, validated
from bidplan.protocol import limits
from bidplan.protocol.errors import ModelError
from bidplan.protocol.model import Program
from bidplan.protocol.plan import RESULT_VERSION, Output, Plan
from bidplan.risk.layout import Layout
from bidplan.risk.net import NET_VERSION, Net

_PARSERS = {".json": json_format.parse, ".yaml": yaml_format.parse, ".yml": yaml_format.parse}
_WIDTH = 100


class _Others(Output):
    alternatives: tuple[Plan, ...] | None = None


def _document(path: Path) -> Document | None:
    """The file's content, if it is a map in JSON or YAML."""
    parse = _PARSERS.get(path.suffix.lower())
    if parse is None or not (text := files.read_text(path)).strip():
        return None
    with files.without_collection():
        document = parse(path, text)
    return document if isinstance(document.data, dict) else None


def net_document(path: Path) -> Document | None:
    """None for a file that is not meant as a net."""
    document = _document(path)
    if document is None or "projects" in document.data:
        return None
    if "users" in document.data:
        raise document.fault((), "this is an information workflow; give it to `bidplan workflow`")
    return document if any(nearest_key(key, ["workflows"]) for key in document.data) else None


def to_layout(document: Document) -> Layout:
    require_version(document, NET_VERSION)
    net = validated(Net, document)
    if (count := sum(len(flow.transitions) for flow in net.workflows)) > limits.MAX_ACTIVITIES:
        cause = f"the net has {count:,} transitions; the limit is {limits.MAX_ACTIVITIES:,}"
        raise document.fault((), cause)
    try:
        return Layout(net)
    except ModelError as error:
        raise document.fault(error.path, str(error)) from None


def check_net_path(path: Path) -> None:
    if path.suffix.lower() not in _PARSERS:
        raise files.fault(path, None, f"a net is written as one of {' '.join(_PARSERS)}")
    files.check_writable(path)


def _short(value: Any, key: str = "") -> Any:
    """Single tokens as a list of places, and whole numbers without a point."""
    if isinstance(value, dict):
        if key in ("start", "takes", "gives", "gives_at_start") and set(value.values()) == {1}:
            return list(value)
        if key == "units" and value["least"] == value["most"]:
            return value["least"]
        ordered = sorted(value, key=lambda name: name not in ("format_version", "name"))
        return {name: _short(value[name], name) for name in ordered}
    if isinstance(value, tuple):
        return [_short(entry) for entry in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def write_net(net: Net, path: Path) -> None:
    check_net_path(path)
    data = _short({"format_version": NET_VERSION} | net.model_dump(exclude_defaults=True))
    if path.suffix.lower() == ".json":
        files.write_text(path, json_format.render(data))
    else:
        files.write_text(path, "".join(f"{line}\n" for line in yaml_format._block(data, _WIDTH)))


def check_plan_path(path: Path) -> None:
    if path.suffix.lower() != ".json":
        raise files.fault(path, None, "the plan is written as JSON; give a name that ends in .json")
    files.check_writable(path)


def write_plan(plan: Plan, path: Path) -> None:
    data = {"format_version": RESULT_VERSION} | plan.model_dump(mode="json", exclude_none=True)
    files.write_text(path, json_format.render(data))


def read_plans(path: Path, program: Program) -> list[Plan]:
    """The plan in a file, followed by its alternatives if the file is a result."""
    plan = formats.read_plan(path, program)
    document = _document(path)
    return [plan, *((validated(_Others, document).alternatives or ()) if document else ())]
