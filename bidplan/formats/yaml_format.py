"""Programs and plans in YAML.

The document is built from the parser's events. PyYAML's own builder recurses, lets a repeated key
win silently, and turns `No` into false and `010` into 8.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from bidplan.formats.document import TOO_DEEP, Document, to_program, twice
from bidplan.formats.files import fault, line_at, quoted
from bidplan.formats.layout import holds_records, in_quotes, one_line, program_data
from bidplan.protocol import limits
from bidplan.protocol.errors import InputError
from bidplan.protocol.errors import Path as Keys
from bidplan.protocol.model import Program

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = {"", "~", "null", "Null", "NULL"}
_STANDARD = "tag:yaml.org,2002:"
_TAGS = {"!", *(_STANDARD + tag for tag in ("str", "int", "float", "null", "seq", "map", "merge"))}
_FORBIDDEN = re.compile("[\x0b\x0c\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")
_PLAIN = re.compile(r"[^\W\d][\w .&()'/-]*")
# Other programs read these words as truth values or null unless they are in quotes.
_RESERVED = {"y", "n", "yes", "no", "on", "off", "true", "false", "null"}
_MERGE = " <<"  # keys are stripped, so no key of the file equals it
_WIDTH = 100


def read(path: Path, text: str) -> Program:
    return to_program(parse(path, text))


def write(program: Program, path: Path) -> tuple[str, list[str]]:
    return "".join(f"{line}\n" for line in _block(program_data(program), _WIDTH)), []


def parse(path: Path, text: str) -> Document:
    """Every scalar but null stays text; the model reads the numbers."""
    if odd := _FORBIDDEN.search(text):
        cause = f"YAML does not allow the character {quoted(odd[0])}; remove it"
        raise fault(path, line_at(text, odd.start()), cause)
    try:
        return _Builder(path).build(_PARSER(text))
    except yaml.MarkedYAMLError as error:
        raise _syntax(path, text, error) from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise fault(path, None, f"not valid YAML: {error}") from None


def _syntax(path: Path, text: str, error: yaml.MarkedYAMLError) -> InputError:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    cause = f"not valid YAML: {error.problem}"
    if "exceeded maximum nesting" in cause:  # the C parser looks ahead, so it may notice first
        return fault(path, line, TOO_DEEP)
    if error.context and error.context_mark:
        cause += f" {error.context} that begins on line {error.context_mark.line + 1}"
    if "\t" in "".join(text.split("\n", line)[line - 1 : line]):
        return fault(path, line, f"{cause}; indent with spaces, not tabs")
    hint = "check the indentation and brackets, and put names that hold : # , [ or { in quotes"
    return fault(path, line, f"{cause}; {hint}")


@dataclass(slots=True)
class _Node:
    """A list or map. Its size and height count what its aliases stand for."""

    value: Any
    line: int
    lines: dict[str | int, int] = field(default_factory=dict)
    size: int = 1
    height: int = 1
    key: str | None = None
    merging: bool = False
    complete: bool = False


class _Builder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.open = [_Node([], 1)]
        self.anchors: dict[str, _Node] = {}
        self.lines: dict[int, dict[str | int, int]] = {}  # by the id of a list or map
        self.aliased = 0

    def build(self, parser: Any) -> Document:
        handlers = {
            yaml.ScalarEvent: self._scalar,
            yaml.AliasEvent: self._alias,
            yaml.MappingStartEvent: self._begin,
            yaml.SequenceStartEvent: self._begin,
            yaml.MappingEndEvent: self._end,
            yaml.SequenceEndEvent: self._end,
        }
        for event in iter(parser.get_event, None):
            if handler := handlers.get(type(event)):
                handler(event, event.start_mark.line + 1)
        stream = self.open[0]
        filled = [k for k, data in enumerate(stream.value) if data is not None]
        if len(filled) > 1:
            cause = "a second YAML document begins here; keep one in each file"
            raise fault(self.path, stream.lines[filled[1]], cause)
        if not filled:
            return Document(self.path, None)
        data, first = stream.value[filled[0]], stream.lines[filled[0]]

        def line_of(keys: Keys) -> int:
            node, line = data, first
            for key in keys:
                node, line = node[key], self.lines[id(node)][key]
            return line

        return Document(self.path, data, line_of)

    def _check_tag(self, tag: str, line: int) -> None:
        if tag not in _TAGS:
            shown = quoted(tag.replace(_STANDARD, "!!"))
            cause = f"the tag {shown} has no meaning here; remove it, or put the text in quotes"
            raise fault(self.path, line, cause)

    def _scalar(self, event: Any, line: int) -> None:
        value, plain, parent = event.value, event.implicit[0], self.open[-1]
        if event.tag:
            self._check_tag(event.tag, line)
            plain = event.tag in (_STANDARD + "null", _STANDARD + "merge")
        if parent.key is None and type(parent.value) is dict:
            parent.merging = plain and value == "<<"
        elif plain and value in _NULLS:
            value = None
        if event.anchor:
            self.anchors[event.anchor] = _Node(value, line, height=0, complete=True)
        self._add(value, line, 1)

    def _alias(self, event: Any, line: int) -> None:
        node, name = self.anchors.get(event.anchor), event.anchor
        if node is None:
            cause = f"the alias *{name} has no anchor &{name} before it; a name needs quotes"
            raise fault(self.path, line, cause)
        if not node.complete:
            raise fault(self.path, line, f"the alias *{name} is inside its own anchor; remove it")
        self.aliased += node.size
        if self.aliased > limits.MAX_YAML_ALIASED_NODES:
            most = limits.MAX_YAML_ALIASED_NODES
            raise fault(
                self.path, line, f"aliases stand for more than the limit of {most:,} values"
            )
        self._add_node(node, line)

    def _begin(self, event: Any, line: int) -> None:
        if event.tag:
            self._check_tag(event.tag, line)
        if len(self.open) > limits.MAX_NESTING:
            raise fault(self.path, line, TOO_DEEP)
        node = _Node({} if type(event) is yaml.MappingStartEvent else [], line)
        self.lines[id(node.value)] = node.lines
        if event.anchor:
            self.anchors[event.anchor] = node
        self.open.append(node)

    def _end(self, event: Any, line: int) -> None:
        node = self.open.pop()
        node.complete = True
        if type(node.value) is dict and _MERGE in node.value:
            self._merge(node)
        self._add_node(node, node.line)

    def _merge(self, node: _Node) -> None:
        """A map's own keys win over merged ones, and earlier merged maps over later ones."""
        merged = node.value.pop(_MERGE)
        for source in merged if isinstance(merged, list) else [merged]:
            if not isinstance(source, dict):
                cause = "the merge key << needs a map or a list of maps"
                raise fault(self.path, node.lines[_MERGE], cause)
            for key in source:
                if key not in node.value:
                    node.value[key], node.lines[key] = source[key], self.lines[id(source)][key]

    def _add_node(self, node: _Node, line: int) -> None:
        if len(self.open) - 1 + node.height > limits.MAX_NESTING:
            raise fault(self.path, line, TOO_DEEP)
        parent = self.open[-1]
        parent.height = max(parent.height, node.height + 1)
        self._add(node.value, line, node.size)

    def _add(self, value: Any, line: int, size: int) -> None:
        parent = self.open[-1]
        parent.size += size
        if parent.key is not None:
            parent.value[parent.key] = value
            parent.key, parent.merging = None, False
        elif type(parent.value) is list:
            parent.lines[len(parent.value)] = line
            parent.value.append(value)
        elif not isinstance(value, str):
            raise fault(self.path, line, "a key must be plain text; check the brackets and colons")
        else:
            parent.key = _MERGE if parent.merging else value.strip()
            if parent.key in parent.value:
                raise fault(self.path, line, twice(value))
            parent.lines[parent.key] = line


def _spell(value: str | int) -> str:
    if isinstance(value, int) or (_PLAIN.fullmatch(value) and value.lower() not in _RESERVED):
        return str(value)
    return in_quotes(value)


def _flow(value: Any, room: int) -> str | None:
    """The value on one line, unless it reads better on several."""
    if holds_records(value):
        return None
    line = one_line(value, _spell)
    return None if isinstance(value, dict) and len(line) > room else line


def _block(value: Any, room: int) -> Iterator[str]:
    is_map = isinstance(value, dict)
    for key, entry in value.items() if is_map else enumerate(value):
        lead = f"{_spell(key)}:" if is_map else "-"
        if (line := _flow(entry, max(room - len(lead) - 1, 2))) is not None:
            yield f"{lead} {line}"
            continue
        lines = _block(entry, room - 2)
        yield lead if is_map else f"- {next(lines)}"
        yield from (f"  {line}" for line in lines)
