"""Small scenarios, and a search for the tests to call."""

import random

from bidplan.driver.clock import Clock
from bidplan.workflow.model import Scenario
from bidplan.workflow.plan import Settings
from bidplan.workflow.problem import encode
from bidplan.workflow.search import solve


def user(name, uplink=1, downlink=1, roles=None):
    """By default, the only one with a role of the same name."""
    return {"name": name, "roles": roles or [name], "uplink": uplink, "downlink": downlink}


def task(name, role, duration, **lists):
    return {"name": name, "roles": [role], "duration": duration, **lists}


def data(users, sizes, tasks):
    artifacts = [{"name": name, "size": size} for name, size in sizes.items()]
    return {"users": users, "artifacts": artifacts, "workflows": [{"name": "w", "tasks": tasks}]}


def solved(given, method="auto", seconds=60, **settings):
    scenario = Scenario.model_validate(given)
    return solve(scenario, encode(scenario), Settings(method, **settings), Clock(seconds))


def crowded(seed, tasks=5, users=3, artifacts=4):
    """Few choices of user and many needs, so that transfers compete. Some seeds add tasks that
    take no time, halves of periods, or links without bandwidth."""
    draw = random.Random(seed)
    durations = [(1, 1, 2), (0, 0, 1, 2), (0.5, 1, 1.5), (1, 2, 3)][seed % 4]
    rates = (0, 1, 2, 2) if seed % 5 == 0 else (1, 1.5, 2, 3)
    staff = [user(f"u{k}", draw.choice(rates), draw.choice(rates), ["any"]) for k in range(users)]
    work = []
    for k in range(tasks):
        able = draw.sample(staff, draw.choice((1, 1, 2)))
        times = {each["name"]: draw.choice(durations) for each in able}
        after = [f"t{p}" for p in range(k) if draw.random() < 0.1]
        work.append(task(f"t{k}", "any", times, after=after, needs=[], produces=[]))
    for a in range(artifacts):
        first = draw.randrange(tasks // 2 + 1)
        makers = {first, draw.choice((first, draw.randrange(tasks)))}
        for k in makers:
            work[k]["produces"].append(f"a{a}")
        for k in draw.sample(range(first + 1, tasks), 2):
            work[k]["needs"].append(f"a{a}")
    return data(staff, {f"a{a}": draw.randint(1, 4) for a in range(artifacts)}, work)


def lure(uplink):
    """Without regard to bandwidth, 'b' is the better user for the second task."""
    users = [user("a", uplink, roles=["a", "any"]), user("b", roles=["any"])]
    tasks = [
        task("make", "a", 5, produces=["x"]),
        task("use", "any", {"a": 6, "b": 5}, needs=["x"]),
    ]
    return data(users, {"x": 20}, tasks)
