"""The errors that users see."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice

Path = tuple[str | int, ...]


class InputError(ValueError):
    """Bad input or usage. The message names the file, the place and the cause."""


class ModelError(InputError):
    """A fault in a program, with the keys and positions that lead to it."""

    def __init__(self, cause: str, path: Path = ()) -> None:
        super().__init__(cause)
        self.path = path


def suggestion(name: str, names: Iterable[str]) -> str:
    """The end of an error message that offers the nearest of `names`, or nothing."""
    folded = {other.casefold(): other for other in islice(names, 20_000)}
    nearest = get_close_matches(name.casefold(), folded, n=1, cutoff=0.4)
    return f"; the nearest name is '{folded[nearest[0]]}'" if nearest else ""
