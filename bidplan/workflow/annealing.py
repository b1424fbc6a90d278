"""Simulated annealing over the order of the tasks and their users, in slices of time."""

import time
from typing import NamedTuple

import numpy as np

from bidplan.protocol.arrays import NEVER, Ints
from bidplan.workflow import kernels
from bidplan.workflow.decoder import Decoder
from bidplan.workflow.problem import Problem

# Temperatures, as shares of the makespan divided by the root of the number of tasks.
HOT, COLD = 0.08, 0.004
_CALL_SECONDS = 0.03


class Slice(NamedTuple):
    """A stretch of one cooling, which runs from 0 to 1."""

    problem: Problem
    choice: Ints  # feasible; see `kernels.ORDER`
    makespan: int  # of a good plan, as the scale of the temperatures
    begin: float
    end: float
    seconds: float
    seed: int


class Annealed(NamedTuple):
    current: Ints
    best: Ints
    makespan: int  # of `best`


def anneal(job: Slice) -> Annealed:
    deadline = time.monotonic() + job.seconds
    decoder, count = Decoder(job.problem), len(job.problem.tasks)
    chain = kernels.Chain(
        current=job.choice.copy(),
        trial=job.choice.copy(),
        best=job.choice.copy(),
        start=np.zeros(count, np.int64),
        critical=np.zeros(count, np.int64),
        random=np.array([job.seed], np.int64),
        shortest=np.array([NEVER], np.int64),
    )
    hot, moves = HOT * job.makespan / count**0.5, 20
    while True:
        began = time.monotonic()
        done = job.end - (job.end - job.begin) * max(deadline - began, 0) / job.seconds
        temperatures = np.full(moves, hot * (COLD / HOT) ** done)
        kernels.anneal(decoder.data, decoder.links, decoder.times, chain, temperatures)
        if (now := time.monotonic()) >= deadline:
            return Annealed(chain.current, chain.best, int(chain.shortest[0]))
        if now - began < _CALL_SECONDS / 2:
            moves *= 2
