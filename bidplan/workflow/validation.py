"""The faults of a scenario that no single value shows."""

from collections.abc import Iterable, Sequence

from bidplan.formats.files import quoted
from bidplan.protocol.errors import ModelError, Path, suggestion
from bidplan.workflow.model import (
    MAX_REFERENCES,
    MAX_TASKS,
    Artifact,
    Homes,
    Scenario,
    Task,
    User,
    Workflow,
)


def place_of(scenario: Scenario, position: int) -> Path:
    """The keys that lead to a task, given its position among all tasks."""
    for w, flow in enumerate(scenario.workflows):
        if position < len(flow.tasks):
            return "workflows", w, "tasks", position
        position -= len(flow.tasks)
    raise IndexError(position)


def validate(scenario: Scenario) -> None:
    """Raises a ModelError for the first fault. `problem.py` looks for deadlocks."""
    _require_distinct(scenario.users, ("users",))
    _require_distinct(scenario.artifacts, ("artifacts",))
    _require_distinct(scenario.workflows, ("workflows",))
    for w, flow in enumerate(scenario.workflows):
        _require_distinct(flow.tasks, ("workflows", w, "tasks"))
    tasks = scenario.tasks().values()
    _require_size(list(tasks))
    homes, users = scenario.homes(), {user.name: user for user in scenario.users}
    artifacts = {artifact.name for artifact in scenario.artifacts}
    produced = {name for task in tasks for name in task.produces}
    placed = [
        (("workflows", w, "tasks", k), flow.name, task)
        for w, flow in enumerate(scenario.workflows)
        for k, task in enumerate(flow.tasks)
    ]
    for place, workflow, task in placed:
        _require_user(task, users, place)
        _require_earlier_tasks(task, workflow, homes, place)
        for key, names in (("needs", task.needs), ("produces", task.produces)):
            for name in names:
                if name not in artifacts:
                    raise _unknown("artifact", name, artifacts, (*place, key))
    for place, _, task in placed:
        for name in task.needs:
            if name not in produced:
                cause = f"no task produces the artifact {quoted(name)}"
                raise ModelError(f"{cause}; add it to a task's 'produces'", (*place, "needs"))


def _unknown(noun: str, name: str, names: Iterable[str], place: Path) -> ModelError:
    return ModelError(f"there is no {noun} {quoted(name)}{suggestion(name, names)}", place)


def _require_distinct(entries: Sequence[User | Artifact | Workflow | Task], place: Path) -> None:
    seen = set()
    for k, entry in enumerate(entries):
        if entry.name in seen:
            raise ModelError("an earlier entry has this name; rename one", (*place, k))
        seen.add(entry.name)


def _require_size(tasks: list[Task]) -> None:
    if len(tasks) > MAX_TASKS:
        raise ModelError(f"there are {len(tasks):,} tasks; the limit is {MAX_TASKS:,}")
    for key in ("after", "needs", "produces"):
        if (count := sum(len(getattr(task, key)) for task in tasks)) > MAX_REFERENCES:
            raise ModelError(f"'{key}' lists {count:,} names; the limit is {MAX_REFERENCES:,}")


def _require_user(task: Task, users: dict[str, User], place: Path) -> None:
    for name in task.duration if isinstance(task.duration, dict) else ():
        if name not in users:
            raise _unknown("user", name, users, (*place, "duration", name))
    if any(task.duration_for(user) is not None for user in users.values()):
        return
    if qualified := [name for name, user in users.items() if set(user.roles) & set(task.roles)]:
        key, cause = "duration", f"no user with its role has a duration; add {quoted(qualified[0])}"
    elif task.roles:
        held = (role for user in users.values() for role in user.roles)
        wanted = " or ".join(map(quoted, task.roles[:5]))
        key, cause = "roles", f"nobody has the role {wanted}{suggestion(task.roles[0], held)}"
    else:
        key, cause = "roles", "it has no role; list at least one"
    raise ModelError(f"no user can do this task: {cause}", (*place, key))


def _require_earlier_tasks(task: Task, workflow: str, homes: Homes, place: Path) -> None:
    for name in task.after:
        meant = homes.meant(workflow, name)
        if not meant:
            raise _unknown("task", name, homes, (*place, "after"))
        if len(meant) > 1:
            both = " and ".join(quoted(flow) for flow, _ in meant[:2])
            cause = f"the workflows {both} both have a task {quoted(name)}; rename one"
            raise ModelError(cause, (*place, "after"))
