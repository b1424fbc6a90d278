"""A project's schedules, kept under tickets that say nothing about them."""

from bisect import bisect_right

import numpy as np
from numpy.typing import NDArray

from bidplan.protocol.arrays import Ints
from bidplan.protocol.messages import Schedule, Ticket


class Vault:
    """A ticket is a serial number times the number of projects, plus this project's number."""

    def __init__(self, project: int, projects: int) -> None:
        self._project, self._projects, self._serial = project, projects, 0
        self._single: dict[Ticket, Schedule] = {}
        self._batches: list[tuple[int, NDArray[np.int32]]] = []  # the first serial, and [Q, 2, N]

    def keep(self, schedule: Schedule) -> Ticket:
        ticket = int(self._issue(1)[0])
        self._single[ticket] = schedule
        return ticket

    def keep_all(self, schedules: NDArray[np.int32]) -> Ints:
        """Tickets for the rows of a list. They are never forgotten."""
        if len(schedules):
            self._batches.append((self._serial, schedules))
        return self._issue(len(schedules))

    def redeem(self, ticket: Schedule | Ticket) -> Schedule:
        if isinstance(ticket, Schedule):
            return ticket
        if ticket in self._single:
            return self._single[ticket]
        serial = ticket // self._projects
        first, rows = self._batches[bisect_right(self._batches, serial, key=lambda b: b[0]) - 1]
        return Schedule(*rows[serial - first].astype(np.int64))

    def forget_all_but(self, live: set[Ticket]) -> None:
        self._single = {ticket: kept for ticket, kept in self._single.items() if ticket in live}

    def _issue(self, count: int) -> Ints:
        self._serial += count
        return np.arange(self._serial - count, self._serial) * self._projects + self._project
