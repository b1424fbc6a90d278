"""MPSPLIB's XML."""

from bidplan.formats.bundle import Bundle
from bidplan.formats.document import nearest_key
from bidplan.formats.files import quoted
from bidplan.formats.rows import whole
from bidplan.formats.xml_tree import Element
from bidplan.protocol import limits
from bidplan.protocol.model import Program

ROOT = "mp-list"


def read(root: Element) -> Program:
    program = _parts(root, ["mp"])["mp"]
    parts = _parts(program, ["project-list", "resources"], ["name"])
    bundle, projects = Bundle(root.path), _children(parts["project-list"], ["project"])
    if not projects:
        raise parts["project-list"].fault("<project-list> needs at least one <project>")
    for project in projects:
        own = _parts(project, ["filename", "start"])
        release = _number(own["start"], limits.MAX_TIME)
        bundle.add(own["filename"].text, release, None, own["filename"].fault)
    resources = _children(parts["resources"], ["resource"])
    capacities = [_number(resource, limits.MAX_AMOUNT) or None for resource in resources]
    name = parts["name"].text if "name" in parts else None
    return bundle.build(capacities, parts["resources"].fault, name or None)


def _children(parent: Element, known: list[str]) -> list[Element]:
    if parent.text:
        raise parent.fault(f"<{parent.tag}> holds the stray text {quoted(parent.text)}; remove it")
    for child in parent.children:
        if child.tag not in known:
            meant = nearest_key(child.tag, known, 0)
            raise child.fault(f"<{parent.tag}> has no <{child.tag}>; did you mean <{meant}>?")
    return parent.children


def _parts(
    parent: Element, required: list[str], optional: list[str] | None = None
) -> dict[str, Element]:
    parts: dict[str, Element] = {}
    for child in _children(parent, required + (optional or [])):
        if parts.setdefault(child.tag, child) is not child:
            raise child.fault(f"<{parent.tag}> has a second <{child.tag}>; keep one")
    for tag in required:
        if tag not in parts:
            raise parent.fault(f"<{parent.tag}> lacks its <{tag}>; add it")
    return parts


def _number(element: Element, high: int) -> int:
    try:
        return whole(element.text, f"<{element.tag}>", 0, high)
    except ValueError as error:
        raise element.fault(str(error)) from None
