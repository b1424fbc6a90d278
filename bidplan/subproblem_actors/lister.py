"""One project's exact answers: its cheapest schedules at some prices, and its growing list."""

import hashlib
from collections import deque

import numpy as np

from bidplan.protocol.arrays import NEVER, Ints, ints, owners, spans
from bidplan.protocol.messages import Demand, Listing, ListTask, PostedPrices, Schedule
from bidplan.scheduling import pricing
from bidplan.scheduling.decompose import Commons, ProjectData
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.enumerator import Batch, Enumerator, can_enumerate
from bidplan.subproblem_actors.vault import Vault

# Periods times resources in one listing.
_MOST_CELLS = 8_000_000


class Lister:
    def __init__(self, commons: Commons, project: ProjectData, vault: Vault, private: bool) -> None:
        self._commons, self._project, self._vault = commons, project, vault
        self._private = private
        self._recent: deque[Schedule] = deque(maxlen=4)  # each was the cheapest at some prices
        self._search: Enumerator | None = None
        self._known = 0
        self._seen: set[bytes] = set()

    def cheapest(
        self, priced: pricing.Priced, k: int, effort: Effort, room: int
    ) -> tuple[int, list[Schedule]]:
        """A bound on the priced cost, which is exact if any of the k best schedules come too."""
        instance = self._project.instance
        if not can_enumerate(instance):
            return -NEVER, []
        search = Enumerator(self._project, priced, room)
        known = min((pricing.priced_cost(priced, each) for each in self._recent), default=NEVER)
        search.restrict(known if k == 1 else NEVER)
        batch = search.more(k, effort)
        if not len(batch.priced):
            return min(search.bound, known), []
        best = [
            Schedule(*row)
            for row in zip(batch.start.copy(), batch.mode - instance.mode_ptr[:-1], strict=True)
        ]
        if batch.priced[0] < known:
            self._recent.append(best[0])
        return int(batch.priced[0]), best

    def forget(self) -> None:
        self._search = None

    def extend(self, task: ListTask, demand: Demand, effort: Effort, room: int) -> Listing:
        """Goes on where the list stopped. If the master's list is not this one, it starts anew."""
        project, instance = self._project, self._project.instance
        if not can_enumerate(instance):
            nothing = np.zeros((0, instance.size), np.int64)
            return self._listing(Batch(ints([]), nothing, nothing, nothing), task, -NEVER, True)
        if self._search is None or demand.known != self._known:
            floor = int(task.floors[project.number])
            priced = pricing.priced(project, task.prices, self._commons.scale, floor)
            self._search, self._known, self._seen = Enumerator(project, priced, room), 0, set()
        search = self._search
        taken, spent = task.taken[:, project.renewables].T, task.spent[project.budgets]
        search.confine(spans(instance.mode_ptr, project.ports), demand.windows, taken, spent)
        search.restrict(demand.ceiling)
        cells = (instance.horizon + 1) * max(self._commons.supply.shape[1], 1)
        batch = search.more(min(demand.count, _MOST_CELLS // cells + 1), effort)
        return self._listing(batch, task, search.bound, search.full)

    def _listing(self, batch: Batch, task: ListTask, unlisted: int, stuck: bool) -> Listing:
        project, instance = self._project, self._project.instance
        mode = batch.mode - instance.mode_ptr[:-1]
        completion = (batch.start + instance.duration[batch.mode]).max(axis=1)
        load, spend = self._use(batch, int(completion.max(initial=0)))
        ports = np.stack((batch.start, mode, batch.support), 2)[:, project.ports]
        paid = self._paid(batch, task.prices, load, spend, completion)
        cost, rest = np.divmod(batch.priced - paid, self._commons.scale)
        assert not rest.any()

        busy, periods = load.any(axis=2), np.arange(load.shape[1])
        end = np.where(busy, periods + 1, 0).max(axis=1, initial=0)
        first = np.minimum(np.where(busy, periods, NEVER).min(axis=1, initial=NEVER), end)
        keep = np.ones(len(cost), bool)
        for q in range(len(cost)) if task.distinct else ():
            seen = (
                ints([first[q], completion[q]]),
                load[q, first[q] : end[q]],
                spend[q],
                ports[q, :, :2],
            )
            key = hashlib.blake2b(
                b"".join(each.tobytes() for each in seen), digest_size=16
            ).digest()
            keep[q] = key not in self._seen
            self._seen.add(key)
        within = keep[:, None] & (first[:, None] <= periods) & (periods < end[:, None])
        known, self._known = self._known, self._known + int(keep.sum())
        schedules = np.stack((batch.start, mode), 1)[keep].astype(np.int32)
        return Listing(
            project=project.number,
            known=known,
            unlisted=unlisted,
            stuck=stuck,
            priced=batch.priced[keep],
            tickets=self._vault.keep_all(schedules) if self._private else ints([]),
            schedules=None if self._private else schedules,
            facts=np.stack((np.full_like(cost, project.number), cost, completion, first), 1)[keep],
            periods=(end - first)[keep],
            load=load[within],
            spend=spend[keep],
            ports=ports[keep],
        )

    def _use(self, batch: Batch, periods: int) -> tuple[Ints, Ints]:
        """[Q, periods, R] and [Q, B] of the shared resources."""
        project, commons, instance = self._project, self._commons, self._project.instance
        by_mode = []
        for rows, shared, count in (
            (instance.use, project.renewables, commons.supply.shape[1]),
            (instance.spend, project.budgets, len(commons.budget)),
        ):
            table = np.zeros((len(instance.duration), count), np.int64)
            entries = rows.data[:, 0] < len(shared)
            item, units = rows.data[entries].T
            table[owners(rows.ptr)[entries], shared[item]] = units
            by_mode.append(table)
        changes = np.zeros((len(batch.priced), periods + 1, commons.supply.shape[1]), np.int32)
        every = np.arange(len(changes))
        for start, mode in zip(batch.start.T, batch.mode.T, strict=True):
            changes[every, start] += by_mode[0][mode]
            changes[every, start + instance.duration[mode]] -= by_mode[0][mode]
        return changes[:, :-1].cumsum(axis=1, dtype=np.int32), by_mode[1][batch.mode].sum(axis=1)

    def _paid(
        self, batch: Batch, prices: PostedPrices, load: Ints, spend: Ints, completion: Ints
    ) -> Ints:
        """[Q] the part of each priced cost that is prices."""
        project, periods = self._project, min(load.shape[1], prices.renewable.shape[1])
        paid = np.einsum("qtr,rt->q", load[:, :periods], prices.renewable[:, :periods])
        paid += spend @ prices.budget + completion * prices.completion[project.number]
        paid += batch.start @ pricing.row_sums(project.ends, prices.link)
        return paid + pricing.row_sums(project.shares, prices.link)[batch.mode].sum(axis=1)
