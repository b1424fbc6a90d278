"""Counts the messages of a round, and writes them down if a trace was asked for."""

import pickle
from collections.abc import Mapping

from bidplan.protocol.messages import Exchange, Message, Reply, Request, trace_line


class Wire:
    def __init__(self, exchange: Exchange, tracing: bool) -> None:
        self._exchange, self._tracing = exchange, tracing
        self.messages, self.size = 0, 0
        self.trace: list[str] = []
        self.silent = False  # no actor answered the last exchange

    def ask(self, requests: Mapping[int, Request]) -> dict[int, Reply]:
        for actor, request in requests.items():
            self._count("master", f"actor {actor + 1}", request)
        replies = dict(sorted(self._exchange.ask(requests).items()))
        for actor, reply in replies.items():
            self._count(f"actor {actor + 1}", "master", reply)
        self.silent = not replies
        return replies

    def _count(self, sender: str, receiver: str, message: Message) -> None:
        self.messages += 1
        self.size += len(pickle.dumps(message))  # as it travels on Ray
        if self._tracing:
            self.trace.append(trace_line(sender, receiver, message))
