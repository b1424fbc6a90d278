"""Compiles the simulators into a cache folder that follows their own source."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from bidplan.scheduling.jit import cache_folder

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Numba would miss a change to a function that this one calls in another file."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder() / f"risk-{digest.hexdigest()[:16]}")
    try:
        return cast(
            F, numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function)
        )
    finally:
        numba.config.CACHE_DIR = previous
