"""Random scenarios with the distributions of Hirsch and Ortiz-Peña's experiments.

The paper gives the durations, bandwidths and sizes. The roles, the precedence, and who produces
and needs each artifact are this generator's own.
"""

import random
from itertools import product
from typing import Any

TABLE_1 = list(product((5, 10), (2, 3, 5, 10), (3, 5, 10)))  # tasks, users, artifacts


def scenario(tasks: int, users: int, artifacts: int, seed: int) -> dict[str, Any]:
    """Every dependency leads to a later task, so there is always a plan."""
    draw = random.Random(f"{tasks} {users} {artifacts} {seed}")
    roles = [f"r{k}" for k in range(max(3, users // 3))]
    staff: list[dict[str, Any]] = [
        {
            "name": f"u{k}",
            "roles": draw.sample(roles, draw.randint(1, 2)),
            "uplink": draw.randint(1, 3),
            "downlink": draw.randint(1, 3),
        }
        for k in range(users)
    ]
    held = sorted({role for user in staff for role in user["roles"]})
    flows = max(2, tasks // 20)
    work: list[dict[str, Any]] = []
    for k in range(tasks):
        wanted = draw.sample(held, min(draw.randint(1, 2), len(held)))
        able = [user["name"] for user in staff if set(wanted) & set(user["roles"])]
        earlier = range(k % flows, k, flows)[-5:]
        work.append(
            {
                "name": f"t{k}",
                "roles": wanted,
                "duration": {name: draw.randint(1, 30) for name in able},
                "after": [f"t{p}" for p in earlier if draw.random() < 0.3],
                "needs": [],
                "produces": [],
            }
        )
    for a in range(artifacts):
        first = draw.randrange(tasks - 1)
        later = range(first + 1, tasks)
        needing = draw.sample(later, min(draw.randint(1, 3), len(later)))
        others = [k for k in range(tasks) if k != first and k not in needing]
        for k in [first, *draw.sample(others, bool(others) and draw.random() < 0.3)]:
            work[k]["produces"].append(f"a{a}")
        for k in needing:
            work[k]["needs"].append(f"a{a}")
    return {
        "users": staff,
        "artifacts": [{"name": f"a{a}", "size": draw.randint(5, 60)} for a in range(artifacts)],
        "workflows": [{"name": f"w{w}", "tasks": work[w::flows]} for w in range(flows)],
    }
