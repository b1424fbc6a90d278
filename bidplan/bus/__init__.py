"""Private: carries messages, over Ray or within one process. Only this package imports Ray."""

from typing import TYPE_CHECKING, Protocol

from bidplan.protocol.messages import Report, Step

if TYPE_CHECKING:
    from bidplan.master.loop import Master


class BusError(Exception):
    """The bus could not start, or lost the master."""


class Bus(Protocol):
    """A master and its subproblem actors. Calls block, and `close` may come from another thread."""

    name: str

    def start(self) -> None:
        """Returns when all actors are ready."""
        ...

    def adopt(self, master: "Master") -> None:
        """Takes over a master, fresh or from another bus."""
        ...

    def step(self, step: Step) -> Report: ...

    def close(self) -> None:
        """Ends all work and every process that the bus started."""
        ...
