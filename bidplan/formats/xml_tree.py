"""Parses XML into elements that know their lines. Entities are refused and nothing is fetched."""

from dataclasses import dataclass, field
from pathlib import Path
from sys import intern
from typing import Any
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from bidplan.formats.files import fault, line_at
from bidplan.protocol import limits
from bidplan.protocol.errors import InputError


@dataclass(slots=True)
class Element:
    """An element, whose tag is without its namespace."""

    path: Path
    line: int
    tag: str
    namespace: str = ""
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def fault(self, cause: str) -> InputError:
        return fault(self.path, self.line, cause)


class _Builder:
    def __init__(self, path: Path, skipped_lines: int) -> None:
        self.path, self.skipped_lines = path, skipped_lines
        self.open: list[tuple[Element, list[str]]] = [(Element(path, 0, ""), [])]
        self.parser: Any = DefusedXMLParser(target=self)
        self.expat = self.parser.parser

    def line(self) -> int:
        return self.expat.CurrentLineNumber + self.skipped_lines

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        namespace, _, name = tag.rpartition("}")
        element = Element(self.path, self.line(), intern(name), intern(namespace[1:]))
        if len(self.open) > limits.MAX_NESTING:
            raise element.fault(
                f"elements are nested deeper than the limit of {limits.MAX_NESTING}"
            )
        self.open[-1][0].children.append(element)
        self.open.append((element, []))

    def data(self, text: str) -> None:
        self.open[-1][1].append(text)

    def end(self, tag: str) -> None:
        element, texts = self.open.pop()
        element.text = "".join(texts).strip()

    def close(self) -> Element:
        return self.open[0][0].children[0]


def parse(path: Path, text: str) -> Element:
    """The root element."""
    body = text.lstrip()
    builder = _Builder(path, line_at(text, len(text) - len(body)) - 1)
    try:
        builder.parser.feed(body)
        return builder.parser.close()
    except ParseError as error:
        cause = f"not valid XML: {ErrorString(error.code)}"
        raise fault(path, error.position[0] + builder.skipped_lines, cause) from None
    except DefusedXmlException:
        cause = "XML entities are not read; write their text in place"
        raise fault(path, builder.line(), cause) from None
    except UnicodeError:
        raise fault(path, None, "the text is not valid Unicode; save it as UTF-8") from None
