"""Five decision scenarios in the manner of Doerner, Gutjahr, Kotsis, Polaschek and Strauss.

The kinds of resources, the wages and the penalties follow their section 4. The network, the
durations, the measures and the due dates are invented.
"""

from typing import Any

from bidplan.risk.net import Net

# Activities on arcs, with the least, the most likely and the greatest duration.
ARCS = {
    (1, 2): (2, 4, 8),
    (1, 3): (3, 6, 13),
    (2, 4): (6, 9, 20),
    (2, 5): (4, 7, 12),
    (3, 5): (5, 8, 18),
    (3, 6): (7, 10, 15),
    (3, 7): (2, 5, 9),
    (4, 8): (8, 13, 26),
    (5, 8): (6, 11, 22),
    (5, 9): (9, 14, 20),
    (6, 9): (5, 11, 25),
    (7, 9): (6, 9, 14),
    (8, 10): (6, 10, 19),
    (9, 10): (5, 9, 16),
    (10, 11): (4, 7, 13),
}
# The new three points, and the cost.
MEASURES = {
    (1, 3): ((3, 4, 7), 14),
    (2, 4): ((5, 7, 11), 9),
    (3, 5): ((4, 6, 10), 11),
    (4, 8): ((7, 10, 16), 12),
    (6, 9): ((5, 8, 13), 8),
    (9, 10): ((4, 7, 11), 16),
}
BAND = {"least": 0.75, "most": 0.85, "penalty": 1000}


def workflow(name: str, due: int, trained: str | None, others: str | None) -> dict[str, Any]:
    """`trained` does the activities that have a measure, and `others` the rest."""
    transitions: list[dict[str, Any]] = []
    for (a, b), points in ARCS.items():
        who = trained if (a, b) in MEASURES else others
        transitions.append(
            {
                "name": f"{a}-{b}",
                "takes": [f"{h}-{a} before {b}" for h, i in ARCS if i == a] or [f"start {b}"],
                "gives": [f"{a}-{b} before {c}" for j, c in ARCS if j == b] or ["end"],
                "duration": {"beta": points},
                "demands": {who: 1} if who else {},
            }
        )
    ends = {"start": ["start 2", "start 3"], "end": "end"}
    return {"name": name, "due": due, "penalty": 500, "transitions": transitions} | ends


def staff(name: str, least: int, most: int, cost: int, band: bool = True) -> dict[str, Any]:
    units = {"least": least, "most": most}
    return {"name": name, "units": units, "cost": cost, "utilisation": BAND if band else None}


def _net(resources: list[dict[str, Any]], *workflows: dict[str, Any]) -> Net:
    measures = [
        {
            "name": f"M{k}",
            "cost": cost,
            "changes": [{"transition": f"{a}-{b}", "duration": {"beta": points}}],
        }
        for k, ((a, b), (points, cost)) in enumerate(MEASURES.items(), 1)
    ]
    return Net.model_validate(
        {"resources": resources, "workflows": workflows, "measures": measures}
    )


def scenarios() -> dict[str, Net]:
    return {
        "unconstrained": _net([], workflow("module", 50, None, None)),
        "one workforce": _net(
            [staff("staff", 1, 5, 240)], workflow("module", 60, "staff", "staff")
        ),
        "mixed mode": _net([staff("staff", 1, 4, 240)], workflow("module", 68, "staff", None)),
        "two workforces": _net(
            [staff("trained", 1, 2, 240), staff("standby", 1, 2, 200)],
            workflow("module", 72, "trained", "standby"),
        ),
        "three workflows": _net(
            [
                *(staff(f"trained {k}", 1, 1, 240, False) for k in "ABC"),
                staff("standby", 1, 15, 200),
            ],
            *(workflow(k, 75, f"trained {k}", "standby") for k in "ABC"),
        ),
    }
