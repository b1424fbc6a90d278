"""Private: carries messages, over Ray or within one process. Only this package imports Ray."""


class BusError(Exception):
    """The bus could not start, or cannot go on."""


class LostError(BusError):
    """An actor is gone whose state the others depend on. A new cast can go on."""
