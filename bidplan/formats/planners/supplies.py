"""Turns a schedule's resources into capacities by period, in whole units."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from bidplan.formats.files import quoted
from bidplan.formats.planners.naming import Named, unique_names
from bidplan.formats.planners.schedule import Supply
from bidplan.formats.planners.timeline import Timeline
from bidplan.formats.pooling import PERCENT, restated
from bidplan.formats.retiming import by_period
from bidplan.protocol.calendar import WEEKDAYS
from bidplan.protocol.model import Resource


class Supplies:
    def __init__(self, timeline: Timeline) -> None:
        self.timeline, self.schedule = timeline, timeline.schedule
        supplies = self.schedule.supplies
        amounts: dict[str, list[Fraction]] = defaultdict(list)
        for task in self.schedule.tasks.values():
            for key, units in task.uses.items():
                amounts[key].append(units)
        self.used = set(amounts)
        self.scales, named = {}, {}
        for key, supply in supplies.items():
            name = supply.extras.get("name", supply.name)
            given = amounts[key] + [units for _, units in supply.units]
            in_percent = any(units.denominator > 1 for units in given)
            in_percent |= "name" in supply.extras and name.endswith(PERCENT)
            self.scales[key] = 100 if in_percent else 1
            named[key] = Named(name.removesuffix(PERCENT * in_percent), supply.tag, supply.owner)
            if any((units * 100).denominator > 1 for units in given):
                note = f"the units of resource {quoted(name)} are rounded down to whole percent"
                self.schedule.note(supply.line, note)
        self.names = {
            key: name + PERCENT * (self.scales[key] > 1)
            for key, name in unique_names(named).items()
        }
        self._begun: dict[str, Counter[int]] = defaultdict(Counter)

    def _whole(self, key: str, units: Fraction) -> int:
        """Down, so that shares which fill a resource exactly still fit."""
        return max(math.floor(units * self.scales[key]), 1 if units > 0 else 0)

    def demands(self, uses: dict[str, Fraction]) -> dict[str, int]:
        return {self.names[key]: self._whole(key, units) for key, units in uses.items() if units}

    def reserve(self, uses: dict[str, Fraction], start: int, finish: int) -> None:
        """Records work that cannot move, and for which there must be room."""
        for key, units in uses.items():
            self._begun[key][start] += self._whole(key, units)
            self._begun[key][finish] -= self._whole(key, units)

    def resource(self, key: str) -> dict[str, Any]:
        supply = self.schedule.supplies[key]
        resource = {"name": self.names[key]}
        if supply.extras:
            stated = Resource.model_validate({"name": "?", "capacity": 0} | supply.extras)
            resource = restated(stated, self.names[key]).model_dump()
        if "capacity" in supply.extras:
            return resource
        return resource | {"capacity": by_period(self._capacity(key, supply))}

    def _capacity(self, key: str, supply: Supply) -> dict[int, int]:
        given = {0: 0}
        for moment, units in supply.units:
            first = 0 if moment is None else max(round(self.timeline.time(moment)), 0)
            given[first] = self._whole(key, units)
        firsts, per_day = sorted(given), self.timeline.per_day
        absent = set(self._days_off(key, supply))
        edges = {day * per_day for off in absent for day in (off, off + 1)}
        capacity, load, overloaded = {}, 0, False
        for period in sorted({*given, *edges, *self._begun[key]}):
            load += self._begun[key][period]
            usual = given[firsts[bisect_right(firsts, period) - 1]]
            present = 0 if period // per_day in absent else usual
            capacity[period] = max(present, load)
            overloaded |= load > present
        if overloaded:
            note = f"work that has begun overloads resource {quoted(supply.name)}"
            self.schedule.note(supply.line, f"{note}; its capacity is raised for that time")
        return capacity

    def _days_off(self, key: str, supply: Supply) -> Iterable[int]:
        """The program's working days, counted from 0, that the resource takes off by date."""
        hours, common, calendar = supply.hours, self.timeline.hours, self.timeline.calendar
        if hours is None:
            return
        if key in self.used and hours.week != common.week:
            days = zip(WEEKDAYS, hours.week, common.week, strict=True)
            differing = ", ".join(day for day, own, usual in days if own != usual)
            self.schedule.note(
                supply.line,
                f"resource {quoted(supply.name)} has its own hours on {differing}; "
                f"it is planned in those of {quoted(common.name)}",
            )
        for day, shifts in hours.exceptions.items():
            first = calendar._period_of(day)
            if not shifts and 0 <= first < calendar._period_after(day):
                yield first // calendar.periods_per_day
