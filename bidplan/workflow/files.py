"""Reads scenarios and plans, and writes results."""

from pathlib import Path

from bidplan.formats import json_format, yaml_format
from bidplan.formats.document import Document, described, require_version, validated
from bidplan.formats.files import fault, read_text
from bidplan.protocol.errors import ModelError
from bidplan.workflow.model import FORMAT_VERSION, Scenario
from bidplan.workflow.plan import RESULT_VERSION, Plan, Result
from bidplan.workflow.problem import Problem, encode

_PARSERS = {".json": json_format.parse, ".yaml": yaml_format.parse, ".yml": yaml_format.parse}


def _document(path: Path, keys: str, version: int) -> Document:
    text = read_text(path)
    parse = _PARSERS.get(path.suffix.lower())
    if parse is None:
        raise fault(path, None, "the suffix must be .json, .yaml or .yml; rename the file")
    document = parse(path, text)
    if not isinstance(document.data, dict):
        raise fault(path, None, f"expected a map with {keys}, found {described(document.data)}")
    require_version(document, version)
    return document


def read_scenario(path: Path) -> tuple[Scenario, Problem]:
    document = _document(path, "'users', 'artifacts' and 'workflows'", FORMAT_VERSION)
    scenario = validated(Scenario, document)
    try:
        return scenario, encode(scenario)
    except ModelError as error:
        raise document.fault(error.path, str(error)) from None


def read_plan(path: Path) -> Plan:
    return validated(Plan, _document(path, "'assignments' and 'transfers'", RESULT_VERSION))


def result_json(result: Result) -> str:
    return json_format.render(result.model_dump(mode="json"))
