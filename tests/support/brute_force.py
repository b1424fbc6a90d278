"""Enumerates every plan of a small program. It uses neither the solver nor the evaluator."""

from collections import Counter, defaultdict
from decimal import Decimal

from bidplan.protocol.due_dates import due_dates
from bidplan.protocol.index import Index
from bidplan.protocol.plan import Placement


def at(values, period):
    if isinstance(values, dict):
        return values[max(first for first in values if first <= period)]
    return values[min(period, len(values) - 1)] if isinstance(values, tuple) else values


def start_cost(cost, start):
    pieces = cost if isinstance(cost, tuple) else (cost,)
    if isinstance(pieces[0], Decimal):
        return at(pieces, start)
    begun = [piece for piece in pieces if piece.first <= start]
    return begun[-1].base + begun[-1].per_period * (start - begun[-1].first) if begun else 0


def completion_cost(terms, end):
    if terms.due is None:
        return 0
    if end <= terms.due:
        return -terms.bonus - terms.bonus_per_period * (terms.due - end)
    return terms.penalty + terms.penalty_per_period * (end - terms.due)


class BruteForce:
    """A plan is a tuple of (mode, start), activity by activity."""

    def __init__(self, program, horizon=None):
        self.program, self.index = program, Index(program)
        self.horizon = program.deadline if horizon is None else horizon
        self.due = due_dates(self.index)

    def optimum(self):
        """None if there is no plan."""
        return min((value for value, _ in self.plans()), default=None)

    def plans(self):
        """Yields (objective, plan) for every feasible plan within the horizon."""
        yield from self._extend((), Counter(), 0)

    def placements(self, plan):
        index = self.index
        return [
            Placement(
                project=self.program.projects[index.project_of[i]].name,
                activity=index.activities[i].name,
                mode=str(mode + 1),
                start=start,
            )
            for i, (mode, start) in enumerate(plan)
        ]

    def _extend(self, plan, used, cost):
        i, index = len(plan), self.index
        if i == len(index.activities):
            yield self._objective(plan, used, cost), plan
            return
        deadline = index.deadline(i)
        last = self.horizon if deadline is None else min(deadline, self.horizon)
        for m, mode in enumerate(index.activities[i].modes):
            for start in range(index.release(i), last - mode.duration + 1):
                longer = (*plan, (m, start))
                if not self._links_hold(longer):
                    continue
                more = self._use(i, mode, start)
                if all(
                    used[key] + units <= sum(self._supply(*key)[:2]) for key, units in more.items()
                ):
                    yield from self._extend(
                        longer, used + more, cost + start_cost(mode.cost, start)
                    )

    def _time(self, plan, i, end):
        mode, start = plan[i]
        return start + self.index.activities[i].modes[mode].duration * (end == "F")

    def _links_hold(self, plan):
        for source, target, kind, least, most in self.index.links:
            if max(source, target) == len(plan) - 1:
                a, b = plan[source][0], plan[target][0]
                lag = self._time(plan, target, kind[1]) - self._time(plan, source, kind[0])
                if lag < (least[a][b] if isinstance(least, tuple) else least):
                    return False
                if most is not None and lag > (most[a][b] if isinstance(most, tuple) else most):
                    return False
        return True

    def _use(self, i, mode, start):
        """Units by (resource, period), where period None is the total."""
        use = Counter()
        for name, units in mode.demands.items():
            r = self.index.resource_at(self.index.project_of[i], name)
            kind = self.index.resources[r].kind
            if kind == "nonrenewable":
                use[r, None] += units
                continue
            for period in range(start, start + mode.duration):
                use[r, period] += units
                if kind == "both":
                    use[r, None] += units
        return use

    def _supply(self, r, period):
        resource = self.index.resources[r]
        capacity, extra = resource.capacity, resource.expediting
        if period is None and resource.kind == "both":
            capacity, extra = resource.total, resource.total_expediting
        values = (capacity, extra.limit, extra.cost) if extra else (capacity, 0, 0)
        return [at(value, period) for value in values]

    def _objective(self, plan, used, cost):
        program = self.program
        finish = [self._time(plan, i, "F") for i in range(len(plan))]
        ends = [
            max((finish[i] for i in members), default=max(project.release, program.release))
            for project, members in zip(program.projects, self.index.members, strict=True)
        ]
        if program.objective == "makespan":
            return max(finish)
        if program.objective == "delay":
            return sum(max(end - due, 0) for end, due in zip(ends, self.due, strict=True))
        for key, units in used.items():
            capacity, _, unit_cost = self._supply(*key)
            cost += max(units - capacity, 0) * unit_cost
        cost += sum(map(completion_cost, program.projects, ends))
        return cost + completion_cost(program, max(finish))

    def distinct_plans(self):
        """(objective, plan) for the plans in which no floating milestone could be earlier."""
        plans = {plan: value for value, plan in self.plans()}
        groups = defaultdict(list)
        for plan in plans:
            fixed = tuple((m, None if self._floats(i, m) else t) for i, (m, t) in enumerate(plan))
            groups[fixed].append(plan)
        earliest = (
            min(group, key=lambda plan: sum(t for _, t in plan)) for group in groups.values()
        )
        return sorted((plans[plan], plan) for plan in earliest)

    def _floats(self, i, m):
        mode = self.index.activities[i].modes[m]
        costs = [start_cost(mode.cost, t) for t in range(30)]
        return mode.duration == 0 and (self.program.objective != "cost" or costs == sorted(costs))
