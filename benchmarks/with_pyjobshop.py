"""A peer: PyJobShop with OR-Tools and its own settings.

    python benchmarks/with_pyjobshop.py PROGRAM SECONDS delay|makespan

It takes programs with constant capacities and plain finish-start links, and prints a result,
with a verified plan's objective, as JSON.
"""

import json
import sys
import time
from typing import Any

import pyjobshop

import bidplan
from bidplan.driver.options import cpu_count
from bidplan.driver.plans import placed
from bidplan.protocol.due_dates import due_dates
from bidplan.protocol.evaluator import evaluate
from bidplan.protocol.index import Index
from bidplan.protocol.values import steps


def modelled(index: Index, objective: str) -> pyjobshop.Model:
    model, resources = pyjobshop.Model(), []
    for resource in index.resources:
        ((_, capacity),) = steps(resource.capacity)
        add = {"renewable": model.add_renewable, "nonrenewable": model.add_consumable}
        resources.append(add[resource.kind](capacity))
    jobs = [model.add_job(due_date=due) for due in due_dates(index)]
    for i, activity in enumerate(index.activities):
        p = index.project_of[i]
        task = model.add_task(jobs[p], earliest_start=index.release(i))
        for mode in activity.modes:
            used = {name: units for name, units in mode.demands.items() if units}
            needed = [resources[index.resource_at(p, name)] for name in used]
            model.add_mode(task, needed, mode.duration, list(used.values()))
    for link in index.links:
        if (link.type, link.max_lag) != ("FS", None):
            raise SystemExit("this peer takes only finish-start links")
        model.add_end_before_start(model.tasks[link.source], model.tasks[link.target], link.lag)
    model.set_objective(
        **{"weight_total_tardiness" if objective == "delay" else "weight_makespan": 1}
    )
    return model


def main() -> None:
    path, seconds, objective = sys.argv[1:]
    index = Index(bidplan.read(path))
    model = modelled(index, objective)
    left = float(seconds) - (time.monotonic() - bidplan._IMPORTED_AT)
    answer = model.solve(time_limit=left, display=False, num_workers=cpu_count())
    result: dict[str, Any] = {"status": "unknown", "objective": None}
    if answer.status.value in ("Optimal", "Feasible"):
        first_modes, tasks = [0], answer.best.tasks
        for activity in index.activities:
            first_modes.append(first_modes[-1] + len(activity.modes))
        modes = [task.mode - first for task, first in zip(tasks, first_modes, strict=False)]
        verdict = evaluate(index, placed(index, [task.start for task in tasks], modes), objective)
        if not verdict.feasible:
            raise SystemExit(f"{path}: {verdict.violations[0].message}")
        result = {"status": answer.status.value.lower(), "objective": verdict.objective}
    print(json.dumps(result | {"bound": round(answer.lower_bound), "history": []}))


if __name__ == "__main__":
    main()
