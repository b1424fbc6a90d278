"""Private: carries messages, over Ray or within one process. Only this package imports Ray."""

from typing import Protocol

from bidplan.protocol.messages import Report, Schedule, Step, Ticket


class BusError(Exception):
    """The bus could not start, or lost an actor that it cannot do without."""


class Bus(Protocol):
    """A master and its subproblem actors. Calls block, and `close` may come from another thread."""

    name: str

    def step(self, step: Step) -> Report:
        """Has the master run one round."""
        ...

    def redeem(self, tickets: set[Ticket]) -> dict[Ticket, Schedule]:
        """Fetches schedules from the subproblem actors, past the master."""
        ...

    def close(self) -> None:
        """Ends all work and every process that the bus started."""
        ...
