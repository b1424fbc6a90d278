"""Turns arcs into lags that some schedule meets, and finds the earliest starts."""

from heapq import heapify, heappop, heappush

from bidplan.generator.chance import Chance, nearest
from bidplan.generator.measures import Measure
from bidplan.generator.network import MOST_THINNED, Network
from bidplan.generator.reachability import Arc
from bidplan.generator.spec import LevelSpec

# In a large program with links across projects, a lag that would move more activities than this
# is passed over: following each through the whole network would take hours.
_MOST_MOVED = 24
_FAR = 10**12


class Timing:
    """Keeps a witness: starts that meet every link so far, with each activity's shortest mode."""

    def __init__(self, network: Network, durations: list[int], releases: list[int]) -> None:
        """`durations` and `releases` are by node."""
        self.network, self.durations, self.releases = network, durations, releases
        self.lags: dict[Arc, tuple[int, int | None]] = {}
        # start(j) >= start(i) + gaps[i][j]
        self._gaps: list[dict[int, int]] = [{} for _ in durations]
        arcs = network.project_lags + network.cross
        for members, inner in zip(network.members, network.inner, strict=True):
            arcs += inner
            arcs += [arc for i in members[1:-1] for arc in ((members[0], i), (i, members[-1]))]
        for i, j in arcs:
            self._gaps[i][j] = durations[i]
        woven = network.cross and len(durations) > MOST_THINNED
        self._most_moved = _MOST_MOVED if woven else len(durations)
        # Projects set far apart do not move each other, and project lags alone form no cycle.
        apart = 0 if network.cross else _FAR
        floors = [date + apart * p for date, p in zip(releases, network.project_of, strict=True)]
        self._witness = self.delayed(floors, durations)

    def convert(self, arcs: list[Arc], level: LevelSpec, chance: Chance) -> tuple[Measure, int]:
        """Makes lags of a share of the arcs. Returns the share, and how many found no place."""
        share = chance.real(level.lag_fraction)
        wanted, made = nearest(share * len(arcs)), 0
        for arc in chance.shuffled(arcs):
            if made == wanted:
                break
            if not any(map(self.network.is_dummy, arc)):
                least = chance.whole(level.min_lag)
                most = level.max_lag and max(least, chance.whole(level.max_lag))
                made += self._place(arc, least, most)
        return Measure(asked=share, reached=made / len(arcs) if arcs else None), wanted - made

    def earliest(self, *, across_projects: bool) -> list[int]:
        """The generalised critical path method's earliest starts.

        How far a start can come before the witness's is a shortest path, with slacks as lengths.
        """
        witness, project_of = self._witness, self.network.project_of
        lead = [start - release for start, release in zip(witness, self.releases, strict=True)]
        heap = [(periods, i) for i, periods in enumerate(lead)]
        heapify(heap)
        while heap:
            periods, i = heappop(heap)
            if periods > lead[i]:
                continue
            start = witness[i] - periods
            for j, gap in self._gaps[i].items():
                room = witness[j] - start - gap
                if room < lead[j] and (across_projects or project_of[i] == project_of[j]):
                    lead[j] = room
                    heappush(heap, (room, j))
        return [start - periods for start, periods in zip(witness, lead, strict=True)]

    def delayed(self, floors: list[int], durations: list[int]) -> list[int]:
        """The earliest starts from `floors` on, under precedences and minimum lags alone."""
        starts, lags = floors.copy(), self.lags
        for i in self.network.order:
            for j, gap in self._gaps[i].items():
                if not lags or (j, i) not in lags:
                    start = starts[i] + (gap if lags and (i, j) in lags else durations[i])
                    starts[j] = max(starts[j], start)
        return starts

    def _place(self, arc: Arc, least: int, most: int | None) -> bool:
        (i, j), witness = arc, self._witness
        self._gaps[i][j] = least
        fits = self._move(j, witness[i] + least, i)
        if fits and most is not None and (fits := self._move(i, witness[j] - most, j)):
            self._gaps[j][i] = -most
        if fits:
            self.lags[arc] = least, most
        else:
            self._gaps[i][j] = self.durations[i]
        return fits

    def _move(self, node: int, start: int, anchor: int) -> bool:
        """Delays a node and all that must follow, unless that takes in the anchor: a cycle."""
        witness = self._witness
        if start <= witness[node]:
            return True
        moved, heap = {node: start}, [(witness[node] - start, node)]
        while heap:
            _, i = heappop(heap)
            for j, gap in self._gaps[i].items():
                later = moved[i] + gap
                if later > witness[j] and later > moved.get(j, 0):
                    if j == anchor or len(moved) > self._most_moved:
                        return False
                    moved[j] = later
                    heappush(heap, (witness[j] - later, j))
        for i, later in moved.items():
            witness[i] = later
        return True
