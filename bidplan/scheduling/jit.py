"""The decorator of every compiled kernel, and the place where compiled code is kept."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding as llvm
from platformdirs import user_cache_dir

CACHE_VARIABLE = "BIDPLAN_CACHE"

F = TypeVar("F", bound=Callable[..., Any])


@cache
def cache_root() -> Path:
    """The first of the chosen, the user's and a temporary folder that can be written."""
    for folder in (os.environ.get(CACHE_VARIABLE), user_cache_dir("bidplan")):
        try:
            if folder:
                Path(folder).mkdir(parents=True, exist_ok=True)
                if os.access(folder, os.W_OK):
                    return Path(folder).resolve()
        except OSError:
            continue
    # Compiled code is loaded from here, so it must not be a name that others could prepare.
    return Path(tempfile.mkdtemp(prefix="bidplan-kernels-"))


@cache
def cache_folder() -> Path:
    """A folder for this very source on this kind of processor.

    Numba notices a change to a kernel's own file, but not to a kernel that it calls in another.
    """
    here = Path(__file__).parent
    processor = llvm.get_host_cpu_name() + llvm.get_host_cpu_features().flatten()
    digest = hashlib.sha256(f"{here}{sys.version}{numba.__version__}{processor}".encode())
    for source in [*sorted((here / "kernels").glob("*.py")), here / "instance.py"]:
        digest.update(source.read_bytes() + str(source.stat().st_mtime).encode())
    return cache_root() / f"kernels-{digest.hexdigest()[:16]}"


def kernel(function: F) -> F:
    """Compiles a function that Python calls, and caches it on disk."""
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        return cast(F, _compiled(function, cache=True, forceinline=True))
    finally:
        numba.config.CACHE_DIR = previous


def part(function: F) -> F:
    """Compiles a function that only kernels call."""
    return cast(F, _compiled(function, no_cpython_wrapper=True))


def inline(function: F) -> F:
    """Like `part`, for a hot function whose tuples of arrays would be dear to pass."""
    return cast(F, _compiled(function, no_cpython_wrapper=True, forceinline=True))


def spliced(function: F) -> F:
    """Like `inline`, for a function with one caller and large callees, which are then optimised
    one time less."""
    return cast(F, _compiled(function, inline="always"))


def _compiled(function: Callable[..., Any], **options: bool | str) -> Any:
    # Without Numba's runtime a kernel cannot allocate, and pays no reference counts for the
    # tuples of arrays that it passes on.
    common = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
    return numba.njit(**common, **options)(function)
