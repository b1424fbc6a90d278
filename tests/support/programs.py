"""Short ways to write the programs of tests."""

import random

from bidplan import Program


def activity(name, duration, **demands):
    return {"name": name, "duration": duration, "demands": demands}


def one_project(*activities, links=(), resources=(), **program):
    project = {"name": "P", "activities": activities, "links": links}
    data = {"objective": "makespan", "resources": resources, "projects": [project]}
    return Program.model_validate(data | program)


def one_machine(chains, units=1):
    """A project for each list of durations, whose activities take the whole machine in turn."""
    projects = [
        {
            "name": f"P{p}",
            "activities": [
                activity(f"a{k}", duration, machine=units) | {"after": [f"a{k - 1}"][:k]}
                for k, duration in enumerate(chain)
            ],
        }
        for p, chain in enumerate(chains)
    ]
    data = {"objective": "delay", "resources": [{"name": "machine", "capacity": units}]}
    return Program.model_validate(data | {"projects": projects})


def crowded(projects=6, activities=25, seed=0):
    """Projects that fight for two resources: far too hard to prove within a test."""
    rng = random.Random(seed)

    def project(p):
        listed = [
            {
                "name": f"a{i}",
                "after": [f"a{j}" for j in rng.sample(range(i), min(i, 1))],
                "modes": [
                    {
                        "duration": rng.randint(1, 6) + m,
                        "demands": {r: rng.randint(1, 7 - m) for r in "xy"},
                    }
                    for m in (0, 3)
                ],
            }
            for i in range(activities)
        ]
        return {"name": f"P{p}", "release": p, "activities": listed}

    resources = [{"name": name, "capacity": 12} for name in "xy"]
    return Program.model_validate(
        {"objective": "delay", "resources": resources, "projects": map(project, range(projects))}
    )
