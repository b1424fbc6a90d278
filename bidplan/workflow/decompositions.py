"""The decompositions A, B and C of Hirsch and Ortiz-Peña.

Each decides some things while it ignores bandwidth, and solves the rest exactly.

    A: balance the load, then order the tasks and send the artifacts.
    B: assign and order the tasks and choose the senders, then send the artifacts.
    C: balance the load, then order the tasks and choose the senders, then send the artifacts.
"""

from collections import defaultdict

from ortools.sat.python import cp_model

from bidplan.scheduling.effort import Effort
from bidplan.workflow import bandwidth, exact, sat
from bidplan.workflow.decoder import Decoder, greedy
from bidplan.workflow.master import Fixed, Master
from bidplan.workflow.problem import Problem
from bidplan.workflow.record import Record
from bidplan.workflow.schedule import Outline

_MOST_LITERALS = 200_000


def decompose(
    name: str,
    problem: Problem,
    earliest: list[dict[int, int]],
    record: Record,
    effort: Effort,
    seed: int,
) -> bool:
    """Returns whether the last step was solved to the end."""
    fixed, source = Fixed(), f"decomposition {name}"
    if name in "AC":
        fixed = Fixed(_balance(problem, record, effort.portion(1 / 3), seed))
    if name in "BC":
        outline = _sequence(problem, fixed, record, effort.portion(1 / 2), seed)
        fixed = Fixed(outline.user, outline.order, _senders(problem, outline))
    # The last step's bounds hold only for what was fixed, so they get a record of their own.
    own = Record(lambda own, _: record.offer(own.best[0] if own.best else None, source))
    order, users = greedy(problem, fixed.user)
    own.offer(Decoder(problem, fixed.sender).schedule(fixed.order or order, users), source)
    own.prove(record.bound, record.bound_by)
    if not own.closed and not effort.spent() and exact.fits(problem, fixed):
        exact.Exact(problem, earliest, fixed, own, source).run(effort, seed)
    return own.closed


def _balance(problem: Problem, record: Record, effort: Effort, seed: int) -> list[int]:
    """Users for the tasks, with the least load on the busiest. No plan is shorter than that."""
    loads = [0] * len(problem.uplink)
    users = [0] * len(problem.tasks)
    for i in sorted(problem.tasks, key=lambda i: -min(problem.duration[i].values())):
        _, users[i] = min((loads[u] + time, u) for u, time in problem.duration[i].items())
        loads[users[i]] += problem.duration[i][users[i]]
    if sum(map(len, problem.duration)) > _MOST_LITERALS:
        return users
    model = cp_model.CpModel()
    busiest = model.new_int_var(0, max(loads), "")
    does = [{u: model.new_bool_var("") for u in times} for times in problem.duration]
    work = defaultdict(list)
    for i, own in enumerate(does):
        model.add_exactly_one(own.values())
        for u, literal in own.items():
            work[u].append(problem.duration[i][u] * literal)
            model.add_hint(literal, u == users[i])
    for terms in work.values():
        model.add(sum(terms) <= busiest)
    model.minimize(busiest)

    def found(value: sat.Value) -> None:
        users[:] = [next(u for u, literal in own.items() if value(literal)) for own in does]

    record.prove(sat.minimise(model, effort, seed, found, linear=True).bound, "the users' load")
    return users


def _sequence(problem: Problem, fixed: Fixed, record: Record, effort: Effort, seed: int) -> Outline:
    """The shortest outline if transfers took no time."""
    outlines = [_instant(problem, fixed.user)]
    if exact.fits(problem, fixed):
        master = Master(problem, outlines[0].makespan, fixed, None)
        master.hint(outlines[0])
        outcome = sat.minimise(
            master.model, effort, seed, lambda value: outlines.append(master.outline(value))
        )
        if fixed.user is None:
            record.prove(outcome.bound, "unlimited bandwidth")
    return outlines[-1]


def _instant(problem: Problem, users: list[int] | None) -> Outline:
    """A first outline without transfer times, in which each artifact's first maker supplies it."""
    order, _ = greedy(problem, [0] * len(problem.tasks))
    user, start, finish = ([0] * len(order) for _ in range(3))
    free, maker = [0] * len(problem.uplink), dict[int, int]()
    for i in order:
        waits = problem.after[i] + [maker[a] for a in problem.needs[i]]
        ready = max((finish[p] for p in waits), default=0)
        times = problem.duration[i]
        finish[i], user[i] = min(
            (max(ready, free[u]) + times[u], u) for u in ([users[i]] if users else times)
        )
        start[i], free[user[i]] = finish[i] - times[user[i]], finish[i]
        for a in problem.produces[i]:
            maker.setdefault(a, i)
    source = {(i, a): maker[a] for i in order for a in problem.needs[i]}
    return Outline(user, start, finish, order, source)


def _senders(problem: Problem, outline: Outline) -> dict[tuple[int, int], int]:
    """By task and artifact. Nothing is sent to a user who has made the artifact by then."""
    sent = {(w.artifact, w.receiver): w.sender for w in bandwidth.windows(problem, outline)}
    senders = {}
    for i in outline.order:
        user = outline.user[i]
        senders.update({(i, a): sent.get((a, user), user) for a in problem.needs[i]})
        for a in problem.produces[i]:
            sent.pop((a, user), None)
    return senders
