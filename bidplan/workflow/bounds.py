"""Bounds that need no search."""

from bidplan.workflow.problem import NEVER, Problem

_PASSES = 3
_MOST_GROUPS = 200


def earliest_starts(problem: Problem) -> list[dict[int, int]]:
    """By task and user, a time before which no plan starts it there, or NEVER.

    Each pass derives valid times from valid times, so any number of passes is right.
    """
    start = [dict.fromkeys(times, 0) for times in problem.duration]
    soonest = [min(times.values()) for times in problem.duration]

    def made(artifact: int) -> dict[int, int]:
        times: dict[int, int] = {}
        for p in problem.producers[artifact]:
            for u, duration in problem.duration[p].items():
                times[u] = min(times.get(u, NEVER), start[p][u] + duration)
        return times

    order, everyone = problem.ordered(), range(len(problem.uplink))
    for _ in range(_PASSES if any(len(each) > 1 for each in problem.producers) else 1):
        arrivals: dict[int, list[int]] = {}
        for i in order:
            for a in problem.needs[i]:
                if a not in arrivals:
                    arrivals[a] = problem.arrivals(a, made(a), everyone).tolist()
            ready = max((soonest[p] for p in problem.after[i]), default=0)
            for u in start[i]:
                start[i][u] = max([ready, *(arrivals[a][u] for a in problem.needs[i])])
            soonest[i] = min(NEVER, *(start[i][u] + t for u, t in problem.duration[i].items()))
    return start


def path_bound(problem: Problem, start: list[dict[int, int]]) -> int:
    """The longest chain of tasks and transfers. NEVER proves that there is no plan."""
    ends = (
        min(start[i][u] + time for u, time in problem.duration[i].items()) + problem.tail[i]
        for i in problem.tasks
    )
    return min(max(ends), NEVER)


def load_bound(problem: Problem) -> int:
    """A group of users must share the work that nobody else can do."""
    work: dict[frozenset[int], int] = {}
    for times in problem.duration:
        work[frozenset(times)] = work.get(frozenset(times), 0) + min(times.values())
    heaviest = sorted(work, key=lambda group: -work[group] / len(group))[:_MOST_GROUPS]
    return max(
        -(-sum(time for able, time in work.items() if able <= group) // len(group))
        for group in (*heaviest, frozenset().union(*work))
    )
