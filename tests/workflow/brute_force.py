"""Tries every user, start and sender, with a linear program over single periods for the rates."""

import math
from collections import defaultdict
from functools import cache
from itertools import product

from ortools.linear_solver import pywraplp


def has_plan(given, limit, step):
    """Whether a plan ends by `limit`, with starts at multiples of `step`. For one workflow."""
    tasks = {task["name"]: task for task in given["workflows"][0]["tasks"]}
    users = {user["name"]: user for user in given["users"]}
    sizes = {artifact["name"]: artifact["size"] for artifact in given["artifacts"]}

    @cache
    def fit(transfers):
        solver, loads = pywraplp.Solver.CreateSolver("GLOP"), defaultdict(list)
        for artifact, sender, receiver, first, last in transfers:
            sent = {period: solver.NumVar(0, 1e9, "") for period in range(first, last)}
            if not sent:
                return False
            solver.Add(sum(sent.values()) == sizes[artifact])
            for period, amount in sent.items():
                loads[sender, "uplink", period].append(amount)
                loads[receiver, "downlink", period].append(amount)
        for (name, side, _), amounts in loads.items():
            solver.Add(sum(amounts) <= users[name][side])
        return solver.Solve() == solver.OPTIMAL

    def extend(placed, transfers, now):
        """Tasks are placed in the order of their starts, each supplied by those before it."""
        if len(placed) == len(tasks):
            return True
        left = [name for name in tasks if name not in placed]
        if any(now + min(tasks[name]["duration"].values()) > limit for name in left):
            return False
        for name in left:
            if not all(earlier in placed for earlier in tasks[name]["after"]):
                continue
            for user, duration in tasks[name]["duration"].items():
                ends = [
                    end
                    for k, (who, end) in placed.items()
                    if who == user or k in tasks[name]["after"]
                ]
                start = max([now, *ends])
                while start + duration <= limit:
                    for more in product(*ways(placed, transfers, name, user, start)):
                        wanted = transfers | frozenset(more)
                        if fit(wanted) and extend(
                            placed | {name: (user, start + duration)}, wanted, start
                        ):
                            return True
                    start += step
        return False

    def ways(placed, transfers, name, user, start):
        for artifact in tasks[name]["needs"]:
            makers = [placed[k] for k in placed if artifact in tasks[k]["produces"]]
            received = any((each[0], each[2]) == (artifact, user) for each in transfers)
            if not received and all(who != user for who, _ in makers):
                yield [
                    (artifact, who, user, math.ceil(end), math.floor(start)) for who, end in makers
                ]

    return extend({}, frozenset(), 0)


def can_deliver(given):
    """Whether there is any plan: given time, only links without bandwidth can prevent one."""
    tasks = given["workflows"][0]["tasks"]
    users = {user["name"]: user for user in given["users"]}

    def reaches(sender, receiver):
        return sender == receiver or (users[sender]["uplink"] and users[receiver]["downlink"])

    for chosen in product(*(task["duration"] for task in tasks)):
        done, made = set(), []
        for task, user in list(zip(tasks, chosen, strict=True)) * len(tasks):
            held = {artifact for artifact, maker in made if reaches(maker, user)}
            if done.issuperset(task["after"]) and held.issuperset(task["needs"]):
                done.add(task["name"])
                made += [(artifact, user) for artifact in task["produces"]]
        if len(done) == len(tasks):
            return True
    return False
