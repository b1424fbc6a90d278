"""The columns that say how a duration may turn out."""

import re
from typing import Any

from pydantic import ValidationError

from bidplan.formats.files import quoted
from bidplan.formats.sheets import numbers
from bidplan.formats.sheets.book import Cell, text_of
from bidplan.formats.sheets.table import Row
from bidplan.formats.sheets.times import Times
from bidplan.protocol.uncertainty import Uncertainty

_POINTS = ("least", "likely", "most")
_SHAPES = ("beta", "triangular")


def _chances(row: Row, cell: Cell, times: Times) -> dict[int, float]:
    """`3: 0.5; 5: 50%`."""
    chances: dict[int, float] = {}
    for entry in filter(str.strip, re.split(r"[;\n]", text_of(cell))):
        length, colon, chance = (part.strip() for part in entry.partition(":"))
        if not colon or (duration := times.length(row, length)) in chances:
            expected = "each duration once with its chance, as in '3: 0.8; 5: 0.2'"
            raise ValueError(f"expected {expected}, found {quoted(entry.strip())}")
        share = numbers.parse_number(chance.removesuffix("%").replace(",", "."), ".")
        chances[duration] = float(share / 100 if chance.endswith("%") else share)
    return chances


def read_uncertainty(row: Row, times: Times, duration: int | None) -> Uncertainty | None:
    """Without a most likely duration, it is the planned one."""
    given: dict[str, Any] = {}
    if any(map(row.has, _POINTS)):
        points: list[Any] = [
            row.read(key, lambda cell: float(times.periods(row, cell)), needed=key != "likely")
            for key in _POINTS
        ]
        points[1] = points[1] if row.has("likely") else duration
        if None in points:
            return None
        given[row.choice("distribution", _SHAPES) or "beta"] = points
    if chances := row.read("chances", lambda cell: _chances(row, cell, times)):
        if given:
            row.fault("chances", "give either three estimates or chances, not both")
        given = {"discrete": chances}
    try:
        return Uncertainty.model_validate(given) if given else None
    except ValidationError as error:
        detail = error.errors()[0]
        cause = str(detail.get("ctx", {}).get("error", detail["msg"]))
        row.fault("chances" if chances else "least", cause[0].lower() + cause[1:])
        return None


def uncertainty_cells(uncertainty: Uncertainty | None) -> dict[str, Any]:
    if uncertainty is None:
        return {}
    if uncertainty.discrete is not None:
        return {"chances": "; ".join(f"{d}: {p!r}" for d, p in uncertainty.discrete.items())}
    shape = next(shape for shape in _SHAPES if getattr(uncertainty, shape))
    # A number cell keeps 15 digits, and text keeps all.
    points = (p if float(f"{p:.15g}") == p else repr(p) for p in getattr(uncertainty, shape))
    return dict(zip(_POINTS, points, strict=True)) | {"distribution": shape}
