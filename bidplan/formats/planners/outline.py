"""Replaces summary tasks by what they impose on the tasks beneath them."""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

from bidplan.formats.files import fault, quoted
from bidplan.formats.planners.schedule import Constraint, Dependency, Schedule, Task

_ENDS = {"S": "start", "F": "finish"}


def flatten(schedule: Schedule) -> None:
    """An end of a summary that a link, a cost or a date needs becomes a milestone."""
    tasks = schedule.tasks
    beneath: dict[str, list[str]] = defaultdict(list)
    for key, task in tasks.items():
        parent = None if task.summary else task.parent
        while parent is not None:
            beneath[parent].append(key)
            parent = tasks[parent].parent
    for key, task in tasks.items():
        task.summary = key in beneath
    needed: dict[str, set[str]] = defaultdict(set)
    schedule.links = [_between_milestones(schedule, link, needed) for link in schedule.links]
    flat: dict[str, Task] = {}
    for key, task in tasks.items():
        if not task.summary:
            flat[key] = task
            continue
        if task.cost:
            needed[key].add("F")
        _hand_down(schedule, task, [tasks[one] for one in beneath[key]])
        for end in sorted(needed[key], reverse=True):
            own = _milestone_key(key, end)
            flat[own] = _milestone(task, end)
            for one in beneath[key]:
                if end == "F":
                    schedule.links.append(Dependency(one, own, "FS", task.line))
                elif not tasks[one].fixed:
                    schedule.links.append(Dependency(own, one, "FS", task.line))
    schedule.tasks = flat


def _milestone_key(key: str, end: str) -> str:
    return f"{key} {_ENDS[end]}"


def _milestone(summary: Task, end: str) -> Task:
    moment = summary.start if end == "S" else summary.finish
    name = f"{summary.name} ({_ENDS[end]})".strip()
    task = Task(name, summary.tag, summary.line, summary.group, Fraction(0), moment, moment)
    return replace(task, cost=summary.cost) if end == "F" else task


def _between_milestones(
    schedule: Schedule, link: Dependency, needed: dict[str, set[str]]
) -> Dependency:
    keys = [link.source, link.target]
    if link.source == link.target:
        name = quoted(schedule.tasks[link.source].name)
        raise fault(schedule.path, link.line, f"{name} is its own predecessor; remove the link")
    for side, (key, end) in enumerate(zip(keys, link.type, strict=True)):
        task = schedule.tasks[key]
        if task.summary:
            needed[key].add(end)
            keys[side] = _milestone_key(key, end)
            # "After the first start" and "the last finish is after" are choices, not links.
            if end == "SF"[side]:
                schedule.note(
                    link.line,
                    f"the {link.type} link at the {_ENDS[end]} of summary {quoted(task.name)} "
                    "binds a milestone that may lie outside the summary's tasks",
                )
    return link._replace(source=keys[0], target=keys[1])


def _hand_down(schedule: Schedule, summary: Task, members: list[Task]) -> None:
    if summary.uses:
        note = f"the resources of summary {quoted(summary.name)} are left out"
        schedule.note(summary.line, f"{note}; assign them to its tasks")
    for end, sense, moment in summary.constraints:
        binding = ">=" if end == "S" else "<="
        if sense != binding:
            note = f"summary {quoted(summary.name)} may {_ENDS[end]} "
            schedule.note(summary.line, note + f"{'after' if end == 'S' else 'before'} {moment}")
        if sense in (binding, "=="):
            for task in members:
                task.constraints.append(Constraint(end, binding, moment))
