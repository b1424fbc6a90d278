"""Seeded faults: on the in-process bus, and on the processes of a real Ray."""

import contextlib
import random
import signal
import threading
from collections import Counter
from concurrent.futures import Future

import psutil

from bidplan import Program
from bidplan.bus import LostError
from bidplan.bus.inline import InlineBus
from bidplan.protocol.messages import Arrival


def packed(seed, pieces=48, projects=6, length=60, capacity=20):
    """A rectangle of `length` periods, cut up. So that is the least makespan, and hard to find."""
    rng, parts = random.Random(seed), [[length, capacity]]
    while len(parts) < pieces:
        part, side = max(parts, key=lambda each: each[0] * each[1] * rng.random()), rng.randrange(2)
        if part[side] > 1:
            parts.append(other := part.copy())
            other[side] = rng.randint(1, part[side] - 1)
            part[side] -= other[side]
    work = [{"name": k, "duration": d, "demands": {"r": n}} for k, (d, n) in enumerate(parts)]
    data = {
        "objective": "makespan",
        "resources": [{"name": "r", "capacity": capacity}],
        "projects": [{"name": p, "activities": work[p::projects]} for p in range(projects)],
    }
    return Program.model_validate(data)


def faulty_bus(seed, rate, dealt):
    """A class to stand in for `InlineBus`. `dealt` counts its faults by kind."""
    rng = random.Random(seed)

    class Faulty(InlineBus):
        _deaths = ()

        def adopt(self, master, actors):
            self._deaths = []
            super().adopt(master, actors)

        def send(self, actor, request):
            kinds = ["kill", "hang", "duplicate", "duplicate", "delay", "delay", "master"]
            fault = rng.choice(kinds) if rng.random() < rate else None
            dealt[fault] += bool(fault)
            target, done = self._actors[actor], self._done

            def answer(times):
                for _ in range(times):
                    (reply := Future()).set_result(target.answer(request))
                    done.put((actor, reply))

            if fault == "master":
                raise LostError("the master actor was lost: killed")
            if fault == "kill":
                self._deaths.append(Arrival(actor, "killed"))
            elif fault in ("duplicate", "delay"):
                wait = rng.uniform(0.05, 0.6) * (fault == "delay")
                threading.Timer(wait, answer, [1 + (fault == "duplicate")]).start()
            elif fault is None:
                super().send(actor, request)

        def receive(self, seconds):
            return self._deaths.pop() if self._deaths else super().receive(seconds)

    return Faulty


def sabotage(command, seed, count):
    """Kills, freezes or delays an actor of a running command, `count` times. Returns the kinds."""
    rng, dealt, pause = random.Random(seed), Counter(), threading.Event().wait
    while dealt.total() < count and command.process.poll() is None:
        pause(rng.uniform(1, 8))
        role = rng.choice(["Subproblem", "Subproblem", "Master"])
        fault = rng.choice(["kill", "kill", "hang", "delay"])
        with contextlib.suppress(psutil.Error, IndexError):
            running = [each for each in command.processes() if each.status() != "stopped"]
            victim = rng.choice([each for each in running if f"ray::{role}" in each.cmdline()[0]])
            victim_name = victim.cmdline()[0]
            victim.send_signal(signal.SIGKILL if fault == "kill" else signal.SIGSTOP)
            dealt[role, fault] += 1
            print(f"{dealt.total()}: {fault} {victim_name}", flush=True)
            if fault == "delay":
                pause(rng.uniform(0.2, 3))
                victim.resume()
            elif fault == "hang":
                psutil.wait_procs([victim], timeout=60)
    return dealt
