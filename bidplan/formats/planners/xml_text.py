"""Writes nested (tag, value) pairs as XML. A value of None leaves its element out."""

from collections.abc import Iterator
from datetime import datetime, time
from decimal import Decimal
from html import escape
from typing import Any

Items = list[tuple[str, Any]]


def document(root: str, namespace: str, items: Items) -> str:
    head = ['<?xml version="1.0" encoding="UTF-8"?>', f'<{root} xmlns="{namespace}">']
    return "\n".join([*head, *_lines(items, "\t"), f"</{root}>\n"])


def _lines(items: Items, indent: str) -> Iterator[str]:
    for tag, value in items:
        if isinstance(value, list):
            yield f"{indent}<{tag}>"
            yield from _lines(value, indent + "\t")
            yield f"{indent}</{tag}>"
        elif value is not None:
            yield f"{indent}<{tag}>{_text(value)}</{tag}>"


def _text(value: object) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="seconds")
    if isinstance(value, Decimal):
        return f"{value.normalize():f}"
    return escape(str(value), quote=False)
