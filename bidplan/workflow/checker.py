"""Verifies a plan against the scenario as written. It shares no code with the search."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise

from bidplan.protocol.values import number
from bidplan.workflow.model import Scenario
from bidplan.workflow.plan import Assignment, Plan, Transfer, Verdict, Violation

# Relative, and for amounts only: a rate such as a third has no exact decimal form.
TOLERANCE = Decimal("1e-9")

Faults = Iterator[Violation]
Key = tuple[str, str]


def check(scenario: Scenario, plan: Plan) -> Verdict:
    violations = list(_names(scenario, plan))
    makespan = max((each.finish for each in plan.assignments), default=None)
    if not violations:
        placed = {(each.workflow, each.task): each for each in plan.assignments}
        made = _made(scenario, placed)
        violations += _tasks(scenario, placed)
        violations += _overlaps(plan)
        violations += _transfers(scenario, plan, made)
        violations += _bandwidth(scenario, plan)
        violations += _needs(scenario, plan, placed, made)
        if not violations:
            violations += _circles(scenario, plan, placed)
        if plan.makespan not in (None, makespan):
            message = f"the makespan is {_n(makespan)}, not {_n(plan.makespan)}"
            violations.append(Violation(kind="makespan", message=message))
    return Verdict(
        feasible=not violations,
        makespan=None if makespan is None else number(makespan),
        violations=tuple(violations),
    )


def _n(value: Decimal | None) -> str:
    return str(number(value or 0))


def _task(key: Key) -> str:
    return f"task '{key[1]}' of '{key[0]}'"


def _transfer(each: Transfer) -> str:
    return f"the transfer of '{each.artifact}' from '{each.sender}' to '{each.receiver}'"


def _names(scenario: Scenario, plan: Plan) -> Faults:
    tasks = scenario.tasks()
    counts = Counter((each.workflow, each.task) for each in plan.assignments)
    for key in tasks:
        if counts[key] != 1:
            message = f"{_task(key)} has {counts[key]} assignments, and needs one"
            yield Violation(kind="task", message=message)
    for key in counts:
        if key not in tasks:
            yield Violation(kind="task", message=f"there is no {_task(key)}")
    named = {each.user for each in plan.assignments}
    named.update(user for each in plan.transfers for user in (each.sender, each.receiver))
    for name in sorted(named - {user.name for user in scenario.users}):
        yield Violation(kind="user", message=f"there is no user '{name}'")
    sent = {each.artifact for each in plan.transfers}
    for name in sorted(sent - {artifact.name for artifact in scenario.artifacts}):
        yield Violation(kind="artifact", message=f"there is no artifact '{name}'")


def _made(scenario: Scenario, placed: dict[Key, Assignment]) -> dict[Key, Decimal]:
    """By artifact and user: when the user first produces it."""
    made: dict[Key, Decimal] = {}
    for key, task in scenario.tasks().items():
        user, finish = placed[key].user, placed[key].finish
        for artifact in task.produces:
            made[artifact, user] = min(finish, made.get((artifact, user), finish))
    return made


def _tasks(scenario: Scenario, placed: dict[Key, Assignment]) -> Faults:
    users, homes = {user.name: user for user in scenario.users}, scenario.homes()
    for key, task in scenario.tasks().items():
        own = placed[key]
        duration = task.duration_for(users[own.user])
        if duration is None:
            yield Violation(kind="user", message=f"'{own.user}' cannot do {_task(key)}")
        elif own.finish - own.start != duration:
            lasts = f"lasts {_n(own.finish - own.start)}, but takes '{own.user}' {_n(duration)}"
            yield Violation(kind="task", message=f"{_task(key)} {lasts}")
        if own.start < 0:
            yield Violation(kind="task", message=f"{_task(key)} starts before 0")
        for name in task.after:
            earlier = homes.meant(key[0], name)[0]
            if placed[earlier].finish > own.start:
                ends = f"before {_task(earlier)} ends at {_n(placed[earlier].finish)}"
                message = f"{_task(key)} starts at {_n(own.start)}, {ends}"
                yield Violation(kind="after", message=message)


def _overlaps(plan: Plan) -> Faults:
    latest: dict[str, Assignment] = {}
    for each in sorted(plan.assignments, key=lambda each: (each.start, each.finish)):
        busy = latest.get(each.user)
        if busy and busy.finish > each.start:
            both = f"{_task((busy.workflow, busy.task))} and {_task((each.workflow, each.task))}"
            yield Violation(kind="user", message=f"'{each.user}' does {both} at {_n(each.start)}")
        if not busy or each.finish > busy.finish:
            latest[each.user] = each


def _transfers(scenario: Scenario, plan: Plan, made: dict[Key, Decimal]) -> Faults:
    sizes = {artifact.name: artifact.size for artifact in scenario.artifacts}
    delivered: set[Key] = set()
    for each in plan.transfers:
        causes = []
        size, ready = sizes[each.artifact], made.get((each.artifact, each.sender))
        total = sum((part.rate * (part.finish - part.start) for part in each.rates), Decimal(0))
        if each.sender == each.receiver:
            causes.append("goes to its own sender")
        if (each.artifact, each.receiver) in delivered:
            causes.append("repeats a delivery; an artifact goes to each user once")
        delivered.add((each.artifact, each.receiver))
        if ready is None:
            causes.append("comes from a user who does not produce it")
        elif ready > each.start:
            causes.append(f"starts at {each.start}, before the artifact is made at {_n(ready)}")
        if any(part.rate < 0 for part in each.rates):
            causes.append("has a negative rate")
        if not all(each.start <= part.start < part.finish <= each.finish for part in each.rates):
            causes.append(f"has a rate outside its periods, {each.start} to {each.finish}")
        if abs(total - size) > size * TOLERANCE:
            causes.append(f"carries {_n(total)}, but the size is {_n(size)}")
        for cause in causes:
            yield Violation(kind="transfer", message=f"{_transfer(each)} {cause}")


def _bandwidth(scenario: Scenario, plan: Plan) -> Faults:
    changes: dict[Key, dict[int, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for each in plan.transfers:
        for link in ((each.sender, "uplink"), (each.receiver, "downlink")):
            for part in each.rates:
                changes[link][part.start] += part.rate
                changes[link][part.finish] -= part.rate
    for user in scenario.users:
        for side, limit in (("uplink", user.uplink), ("downlink", user.downlink)):
            load, steps = Decimal(0), sorted(changes[user.name, side].items())
            for (start, change), (finish, _) in pairwise(steps):
                load += change
                if load > limit * (1 + TOLERANCE):
                    carries = f"carries {_n(load)} from {start} to {finish}"
                    message = f"the {side} of '{user.name}' {carries}; its limit is {_n(limit)}"
                    yield Violation(kind="bandwidth", message=message)


def _needs(
    scenario: Scenario, plan: Plan, placed: dict[Key, Assignment], made: dict[Key, Decimal]
) -> Faults:
    held = dict(made)
    for each in plan.transfers:
        key, arrival = (each.artifact, each.receiver), Decimal(each.finish)
        held[key] = min(arrival, held.get(key, arrival))
    for key, task in scenario.tasks().items():
        own = placed[key]
        for artifact in task.needs:
            since = held.get((artifact, own.user))
            if since is None or since > own.start:
                has = "never gets it" if since is None else f"has it only at {_n(since)}"
                needs = f"needs '{artifact}' at {_n(own.start)}, but '{own.user}' {has}"
                yield Violation(kind="artifact", message=f"{_task(key)} {needs}")


def _circles(scenario: Scenario, plan: Plan, placed: dict[Key, Assignment]) -> Faults:
    """Tasks that take no time could meet every time above by supplying one another."""
    tasks, homes = scenario.tasks(), scenario.homes()
    waiting = {key: own for key, own in placed.items() if own.start == own.finish}
    held = {(each.artifact, each.receiver): Decimal(each.finish) for each in plan.transfers}

    def finish(key: Key) -> None:
        own = placed[key]
        for artifact in tasks[key].produces:
            held[artifact, own.user] = min(own.finish, held.get((artifact, own.user), own.finish))

    def can_start(key: Key, own: Assignment) -> bool:
        times = (held.get((artifact, own.user)) for artifact in tasks[key].needs)
        return all(time is not None and time <= own.start for time in times) and not any(
            homes.meant(key[0], name)[0] in waiting for name in tasks[key].after
        )

    for key in placed.keys() - waiting.keys():
        finish(key)
    count = None
    while count != len(waiting):
        count = len(waiting)
        for key, own in list(waiting.items()):
            if can_start(key, own):
                del waiting[key]
                finish(key)
    for key, own in waiting.items():
        message = f"{_task(key)} waits at {_n(own.start)} for tasks that wait for one another"
        yield Violation(kind="artifact", message=message)
