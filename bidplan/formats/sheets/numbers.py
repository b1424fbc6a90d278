"""Numbers as people and spreadsheets spell them. Each function raises ValueError with the cause."""

import re
from decimal import Decimal

from bidplan.formats.files import quoted
from bidplan.protocol import limits

_CURRENCY = re.compile(r"[$€£¥₹]|\b(?:USD|EUR|GBP|CHF|JPY|CAD|AUD|INR)\b")
_SPACED_GROUP = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("9") + 1)}
_EXPONENT = r"(?:[eE][+-]?\d{1,2})?"
_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}})(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+){_EXPONENT}"
    )
    for mark, group in (".,", ",.")
}


def readings(text: str) -> dict[str, Decimal]:
    """The number under each decimal mark that gives one."""
    if len(text) > 60:
        return {}
    plain = _SPACED_GROUP.sub(
        "", _CURRENCY.sub("", text.translate(_FULL_WIDTH)).strip().lstrip("'")
    )
    plain = re.sub(r"^\(\s*(.*?)\s*\)$|^[-\u2212\u2013]\s*(.*)$", r"-\1\2", plain)
    return {
        mark: Decimal(plain.replace("," if mark == "." else ".", "").replace(",", "."))
        for mark, pattern in _WITH_MARK.items()
        if pattern.fullmatch(plain)
    }


def plain_id(text: str) -> str:
    """Some exports write every number with a decimal, so that the ID 3 becomes 3.0."""
    return re.sub(r"^(\d+)\.0$", r"\1", text)


def mark_shown_by(text: str) -> str | None:
    """The decimal mark that a number proves, as 12,5 and 1,250.00 do."""
    found = readings(text)
    return next(iter(found)) if len(found) == 1 else None


def parse_number(text: str, mark: str | None, whole: bool = False) -> Decimal:
    """`mark` decides only where the text itself leaves a doubt, as 1,250 does."""
    if text.isascii() and text.isdecimal() and len(text) < 60:
        return Decimal(text)
    found = readings(text)
    values = set(found.values())
    if not values:
        raise ValueError(f"expected a {'whole ' * whole}number, found {quoted(text)}")
    if len(values) == 1:
        return values.pop()
    if mark:
        return found[mark]
    small, large = sorted(values, key=abs)
    raise ValueError(
        f"{quoted(text)} may be {large:f} or {small.normalize():f}; "
        f"write {large:f}, or {small.normalize() if small == int(small) else f'{small:f}0'}"
    )


def whole(value: Decimal, least: int, most: int) -> int:
    if not least <= value <= most:
        raise ValueError(f"expected {least:,} to {most:,}, found {value}")
    if value != int(value):
        raise ValueError(f"expected a whole number, found {value}; round it, or use smaller units")
    return int(value)


def money(value: Decimal, signed: bool) -> Decimal:
    """Rounded to the decimals that a cost may have: a formula such as =100/3 gives more."""
    if value < 0 and not signed:
        raise ValueError(f"expected at least 0, found {value}")
    if abs(value) < 10**limits.MAX_COST_DIGITS:
        rounded = round(value, limits.MAX_COST_DECIMALS)
        if len(rounded.normalize().as_tuple().digits) <= limits.MAX_COST_DIGITS:
            return value if value == rounded else rounded
    raise ValueError(f"a cost may have at most {limits.MAX_COST_DIGITS} digits")
