"""The master's end of the bus. It waits for replies, but not for a straggler.

An actor that is late keeps its errand and gets no other; its reply is used when it comes. One
that is lost or hung is replaced.
"""

import pickle
import time
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from bidplan.master.combination import Combination
from bidplan.protocol.messages import (
    Exchange,
    Fault,
    Message,
    PingTask,
    Reply,
    Request,
    trace_line,
)

# Failures in a row, of one kind of work for one project, after which the solve ends.
_STRIKES = 4
# A new actor may have to wait for a CPU, and to compile.
_REPLACING_SECONDS = 120
_WHOLE_PROGRAM = -1


class HaltError(Exception):
    """The last fault is one that the master cannot mend."""


class Errand(NamedTuple):
    request: Request
    source: str  # the name that its results are credited to
    basis: Combination | None  # the plan that it was made for
    sent: float = 0.0


class Answer(NamedTuple):
    actor: int
    errand: Errand
    reply: Reply


class Wire:
    def __init__(self, actors: int, tracing: bool, private: bool, grace: float) -> None:
        self._actors = actors
        self._tracing, self._private, self._grace = tracing, private, grace
        self._serial = 0
        self._hangs: Counter[str] = Counter()  # each doubles the grace for its kind of work
        self.pending: dict[int, Errand] = {}
        self.strikes: dict[tuple[str, int], int] = {}
        self.new_round()

    def new_round(self) -> None:
        self.messages, self.size = 0, 0
        self.trace: list[str] = []
        self.faults: list[Fault] = []
        self.silent = False  # no actor answered the last exchange

    def ask(
        self, exchange: Exchange, errands: Mapping[int, Errand], patience: float, cutoff: float
    ) -> list[Answer]:
        """The replies, by actor, to these errands and to earlier ones.

        After `patience` seconds it returns if any actor is free, and after `cutoff` in any case.
        """
        awaited = {actor for actor in errands if actor not in self.pending}
        for actor in awaited:
            self._send(exchange, actor, errands[actor])
        began, answers, idle = time.monotonic(), list[Answer](), not awaited
        while self.pending:
            waited = time.monotonic() - began
            awaited &= self.pending.keys() - self._replaced()
            settled = bool(answers) if idle else not awaited
            done = (
                settled
                or waited > cutoff
                or (waited > patience and len(self.pending) < self._actors)
            )
            if arrival := exchange.receive(0 if done else 0.05):
                answers += self._take(exchange, *arrival)
            else:
                self._drop_the_hung(exchange)
                if done:
                    break
        self.silent = not answers
        return sorted(answers, key=lambda answer: answer.actor)

    def _replaced(self) -> set[int]:
        return {a for a, errand in self.pending.items() if errand.request.task.kind == "ping"}

    def _send(self, exchange: Exchange, actor: int, errand: Errand) -> None:
        self._serial += 1
        request = errand.request.model_copy(update={"serial": self._serial})
        self.pending[actor] = errand._replace(request=request, sent=time.monotonic())
        self._count("master", f"actor {actor + 1}", request)
        exchange.send(actor, request)

    def _take(self, exchange: Exchange, actor: int, reply: Reply | str) -> list[Answer]:
        errand = self.pending.get(actor)
        if errand and isinstance(reply, str):
            self._lose(exchange, actor, reply)
        if not errand or isinstance(reply, str) or reply.serial != errand.request.serial:
            return []
        del self.pending[actor]
        self._count(f"actor {actor + 1}", "master", reply)
        if reply.failure is not None:
            self._strike(errand, reply.failure.projects, reply.failure.cause, lost=False)
            return []
        if self.strikes:
            for key in _keys(errand, errand.request.task.named()):
                self.strikes.pop(key, None)
        return [Answer(actor, errand, reply)]

    def _drop_the_hung(self, exchange: Exchange) -> None:
        for actor, errand in list(self.pending.items()):
            request, waited = errand.request, time.monotonic() - errand.sent
            effort = 1.5 * request.seconds if request.clocked else request.cutoff
            if waited > effort + self._grace * 2 ** self._hangs[errand.source]:
                self._hangs[errand.source] += 1
                self._lose(exchange, actor, f"it did not answer in {waited:.0f} s")

    def _lose(self, exchange: Exchange, actor: int, cause: str) -> None:
        errand = self.pending.pop(actor)
        cause = f"subproblem actor {actor + 1} was lost: {cause}"
        self._strike(errand, errand.request.task.named(), cause, lost=True)
        exchange.replace(actor)
        ping = {"task": PingTask(), "seconds": _REPLACING_SECONDS, "live": None}
        self._send(exchange, actor, Errand(errand.request.model_copy(update=ping), "start", None))

    def _strike(self, errand: Errand, projects: tuple[int, ...], cause: str, lost: bool) -> None:
        keys = _keys(errand, projects)
        self.strikes |= {key: self.strikes.get(key, 0) + 1 for key in keys}
        if out := [p for source, p in keys if self.strikes[source, p] >= _STRIKES]:
            cause = f"{errand.source} failed {_STRIKES} times in a row: {cause}"
            named = tuple(p for p in out if p != _WHOLE_PROGRAM)
            self.faults.append(Fault(cause=cause, projects=named, then="end"))
        elif lost:  # in private, the schedules behind its tickets are gone with it
            self.faults.append(Fault(cause=cause, then="recast" if self._private else "go on"))
        else:
            self.faults.append(Fault(cause=f"{errand.source} failed: {cause}", projects=projects))
        if self.faults[-1].then != "go on":
            raise HaltError

    def _count(self, sender: str, receiver: str, message: Message) -> None:
        self.messages += 1
        self.size += len(pickle.dumps(message))  # as it travels on Ray
        if self._tracing:
            self.trace.append(trace_line(sender, receiver, message))


def _keys(errand: Errand, projects: tuple[int, ...]) -> list[tuple[str, int]]:
    return [(errand.source, p) for p in projects or (_WHOLE_PROGRAM,)]
