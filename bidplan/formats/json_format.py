"""Programs, plans and results in JSON."""

import json
import re
from functools import cache
from itertools import accumulate
from pathlib import Path
from typing import Any

from bidplan.formats.document import TOO_DEEP, Document, to_program, twice
from bidplan.formats.files import fault, line_at
from bidplan.formats.layout import holds_records, in_quotes, one_line, program_data
from bidplan.protocol import limits
from bidplan.protocol.errors import InputError
from bidplan.protocol.errors import Path as Keys
from bidplan.protocol.model import Program

# The closing quote is optional, so that an open string is scanned once and not from each escape.
_STRING = r'"(?:[^"\\]++|\\.)*+"?'
_NOT_BRACKETS = re.compile(rf'(?:{_STRING}|[^"\[\]{{}}]++)++')
_LANDMARK = re.compile(rf"({_STRING})(\s*+:)?|[\[\]{{}}]|NaN|Infinity|\d{{100,}}")
_FILLER = re.compile(r"[\s,:]*")
_STEP = {"[": 1, "{": 1, "]": -1, "}": -1}


def read(path: Path, text: str) -> Program:
    return to_program(parse(path, text))


def write(program: Program, path: Path) -> tuple[str, list[str]]:
    return render(program_data(program)), []


def parse(path: Path, text: str) -> Document:
    """Decimals stay text, which the model reads exactly."""
    depths = accumulate(map(_STEP.__getitem__, _NOT_BRACKETS.sub("", text)))
    if any(depth > limits.MAX_NESTING for depth in depths):
        raise _first_fault(path, text)
    try:
        data = json.loads(text, object_pairs_hook=_map, parse_float=str, parse_constant=_refuse)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON at column {error.colno}: {_syntax(error)}"
        raise fault(path, error.lineno, cause) from None
    except ValueError:
        raise _first_fault(path, text) from None
    return Document(path, data, _Lines(text))


def _map(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = {key.strip(): value for key, value in pairs}
    if len(data) < len(pairs):
        raise ValueError("a key is repeated")
    return data


def _refuse(constant: str) -> None:
    raise ValueError(constant)


def _syntax(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if not after:
        return "the file ends too early; it may be cut short"
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments; remove this one, or write the file as YAML"
    if before.endswith(",") and after[0] in "]}":
        return "remove the comma before the closing bracket"
    if error.msg == "Extra data":
        return "more text follows the last closing bracket; remove it"
    return error.msg[0].lower() + error.msg[1:].removesuffix(" at").removesuffix(" starting")


def _first_fault(path: Path, text: str) -> InputError:
    """Finds, more slowly, the faults for which the parser gives no position."""
    open_keys: list[set[str]] = []
    for match in _LANDMARK.finditer(text):
        cause, token = None, match[0]
        if token in ("[", "{"):
            open_keys.append(set())
            cause = TOO_DEEP if len(open_keys) > limits.MAX_NESTING else None
        elif token in ("]", "}"):
            del open_keys[-1:]
        elif match[2] and open_keys:
            key = _key(match[1])
            cause = twice(key) if key in open_keys[-1] else None
            open_keys[-1].add(key)
        elif not match[1]:
            what = "a number of 100 digits or more" if token.isdigit() else token
            cause = f"{what} cannot be used; write an ordinary number, or leave the key out"
        if cause:
            return fault(path, line_at(text, match.start()), cause)
    return fault(path, None, "not valid JSON")


def _key(token: str) -> str:
    try:
        return json.loads(token).strip()
    except ValueError:
        return token


class _Lines:
    """Finds a value's line only when an error needs it, by skipping the values before it."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._decode = json.JSONDecoder().raw_decode
        self._children = cache(self._scan)

    def __call__(self, keys: Keys) -> int:
        offset = self._skip(0)
        for key in keys:
            offset = self._children(offset)[key]
        return line_at(self._text, offset)

    def _skip(self, offset: int) -> int:
        filler = _FILLER.match(self._text, offset)
        return filler.end() if filler else offset

    def _scan(self, start: int) -> dict[str | int, int]:
        """Where each value of the list or map at `start` begins."""
        children: dict[str | int, int] = {}
        offset = self._skip(start + 1)
        while self._text[offset] not in "]}":
            key: str | int = len(children)
            if self._text[start] == "{":
                name, end = self._decode(self._text, offset)
                key, offset = name.strip(), self._skip(end)
            children[key] = offset
            offset = self._skip(self._decode(self._text, offset)[1])
        return children


def render(data: dict[str, Any]) -> str:
    """JSON with a line for each key of the top level and for each map in a list."""
    return _spread(data, "") + "\n"


def _spread(value: Any, indent: str) -> str:
    inner = indent + "  "

    def shown(entry: Any) -> str:
        return _spread(entry, inner) if holds_records(entry) else one_line(entry, in_quotes)

    if isinstance(value, dict):
        ends, lines = "{}", [f"{inner}{in_quotes(key)}: {shown(v)}" for key, v in value.items()]
    else:
        ends, lines = "[]", [inner + shown(entry) for entry in value]
    return ends[0] + "\n" + ",\n".join(lines) + "\n" + indent + ends[1]
