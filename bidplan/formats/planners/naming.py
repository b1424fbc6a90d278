"""Gives unique names to things that a planner's file tells apart by number."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from bidplan.protocol import limits

_ROOM = limits.MAX_NAME_LENGTH - 60  # for a tag, and for the ending of a summary's milestone


class Named(NamedTuple):
    name: str
    tag: str
    scope: Hashable = None


def unique_names(things: Mapping[str, Named]) -> dict[str, str]:
    """A name that is empty, too long or repeated in its scope gains the thing's tag."""
    counts = Counter((thing.scope, thing.name) for thing in things.values())
    names = {}
    for key, (name, tag, scope) in things.items():
        if not name or counts[scope, name] > 1 or len(name) > limits.MAX_NAME_LENGTH:
            tagged = name = f"{name[:_ROOM]} #{tag[:20]}".strip()
            copy = 1
            while counts[scope, name]:
                copy += 1
                name = f"{tagged}.{copy}"
            counts[scope, name] = 1
        names[key] = name
    return names
