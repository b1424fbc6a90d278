"""The dates from which the delay objective counts."""

from collections import Counter, defaultdict, deque

from bidplan.protocol.index import Index, IndexedLink, lag_between


def due_dates(index: Index) -> list[int]:
    """Each project's due date or, where it has none, the end of its critical path."""
    dates = [project.due for project in index.program.projects]
    inner: dict[int, list[IndexedLink]] = defaultdict(list)
    for link in index.links if None in dates else ():
        if index.project_of[link.source] == index.project_of[link.target]:
            inner[link.source].append(link)
    return [_path_end(index, p, inner) if due is None else due for p, due in enumerate(dates)]


def _path_end(index: Index, project: int, links_from: dict[int, list[IndexedLink]]) -> int:
    """The earliest completion under releases and the project's own minimum lags alone."""
    members = index.members[project]
    start = {i: index.release(i) for i in members}
    hops = dict.fromkeys(members, 0)
    queue, queued = deque(_along_links(members, links_from)), set(members)
    while queue:
        i = queue.popleft()
        queued.remove(i)
        for link in links_from[i]:
            j, earliest = link.target, start[i] + _least_offset(index, link)
            if earliest > start[j]:
                start[j], hops[j] = earliest, hops[i] + 1
                if hops[j] > len(members):  # a cycle that no plan satisfies: any date will do
                    return 0
                if j not in queued:
                    queue.append(j)
                    queued.add(j)
    ends = (start[i] + min(mode.duration for mode in index.activities[i].modes) for i in members)
    release = max(index.program.release, index.program.projects[project].release)
    return max(ends, default=release)


def _along_links(members: range, links_from: dict[int, list[IndexedLink]]) -> list[int]:
    """Sources before targets where there is no cycle, so that one pass is then enough."""
    waiting = Counter(link.target for i in members for link in links_from[i])
    order = [i for i in members if not waiting[i]]
    for i in order:
        for link in links_from[i]:
            waiting[link.target] -= 1
            if not waiting[link.target]:
                order.append(link.target)
    return order + [i for i in members if waiting[i]]


def _least_offset(index: Index, link: IndexedLink) -> int:
    """The least of start(target) - start(source) that the link allows in any two modes."""
    return min(
        lag_between(link.lag, a, b)
        + (first.duration if link.type[0] == "F" else 0)
        - (second.duration if link.type[1] == "F" else 0)
        for a, first in enumerate(index.activities[link.source].modes)
        for b, second in enumerate(index.activities[link.target].modes)
    )
