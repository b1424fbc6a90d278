"""Chooses a schedule's period, and turns its dates, durations and lags into periods."""

import math
from datetime import datetime
from fractions import Fraction

from bidplan.formats.files import fault, quoted
from bidplan.formats.planners.schedule import Dependency, Schedule, Task
from bidplan.formats.planners.working_time import WorkingTime, length
from bidplan.protocol.calendar import WEEKDAYS


class Timeline:
    """Every task is planned on one calendar: the schedule's `hours`."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.hours = schedule, schedule.hours
        if not self.hours.day_minutes:
            cause = f"calendar {quoted(self.hours.name)} has no working day; give it one"
            raise fault(schedule.path, self.hours.line, cause)
        starts = [group.start for group in schedule.groups.values()]
        starts += [task.start for task in schedule.tasks.values() if task.fixed and task.start]
        self.origin = min([*starts, schedule.start] if schedule.start else starts)
        self._by_day = self.hours.calendar(self.origin.date(), 1)
        self._same: dict[int, bool] = {}
        self._note_uneven_days()
        work = {key: task for key, task in schedule.tasks.items() if not task.summary}
        self._days = {key: self._duration(task) for key, task in work.items() if not task.fixed}
        self._lags = [self._lag(link) for link in schedule.links]
        moments = [self.days(one.moment) for key in self._days for one in work[key].constraints]
        self.per_day = self._periods_per_day([*self._days.values(), *self._lags, *moments])
        self.calendar = self.hours.calendar(self.origin.date(), self.per_day)

    def days(self, moment: datetime) -> Fraction:
        return self.hours.period(moment, self._by_day)

    def time(self, moment: datetime) -> Fraction:
        return self.days(moment) * self.per_day

    def duration(self, key: str) -> int:
        task = self.schedule.tasks[key]
        return self._whole(self._days[key], task.line, f"the duration of {quoted(task.name)}")

    def lag(self, position: int) -> int:
        link = self.schedule.links[position]
        return self._whole(self._lags[position], link.line, f"the lag of {self.label(link)}")

    def label(self, link: Dependency) -> str:
        source, target = (self.schedule.tasks[key].name for key in (link.source, link.target))
        return f"the link from {quoted(source)} to {quoted(target)}"

    def _whole(self, days: Fraction, line: int, what: str) -> int:
        periods = math.ceil(days * self.per_day)
        if periods != days * self.per_day:
            hours = self.hours.day_minutes / 60
            change = f"from {days * hours:.5g} to {periods / self.per_day * hours:.5g} hours"
            self.schedule.note(line, f"{what} is rounded up {change}")
        return periods

    def _is_foreign(self, hours: WorkingTime) -> bool:
        if id(hours) not in self._same:
            self._same[id(hours)] = hours.same_as(self.hours, self.origin.date())
        return not self._same[id(hours)]

    def _duration(self, task: Task) -> Fraction:
        if not (task.minutes and task.hours and self._is_foreign(task.hours)):
            return task.minutes / self.hours.day_minutes
        start = task.start or self.origin
        finish = (task.start and task.finish) or task.hours.after(start, task.minutes)
        days = self.days(finish) - self.days(start)
        if days <= 0:  # all of it falls outside the program's working time
            days = task.minutes / (task.hours.day_minutes or self.hours.day_minutes)
        self._note_foreign(task.line, quoted(task.name), task.hours, days)
        return days

    def _lag(self, link: Dependency) -> Fraction:
        if not (link.minutes and link.hours and self._is_foreign(link.hours)):
            return link.minutes / self.hours.day_minutes
        source = self.schedule.tasks[link.source]
        start = (source.finish if link.type[0] == "F" else source.start) or self.origin
        days = self.days(link.hours.after(start, abs(link.minutes))) - self.days(start)
        self._note_foreign(link.line, f"the lag of {self.label(link)}", link.hours, days)
        return days if link.minutes > 0 else -days

    def _note_foreign(self, line: int, what: str, hours: WorkingTime, days: Fraction) -> None:
        self.schedule.note(
            line,
            f"{what} runs on {quoted(hours.name)}; it takes the {float(days):.5g} working days "
            f"of {quoted(self.hours.name)} that it spans in the file",
        )

    def _periods_per_day(self, values: list[Fraction]) -> int:
        """The longest usual period in which the values are whole; odd ones get hours or less."""
        stated = (self.schedule.extras or {}).get("periods_per_day")
        if stated:
            return stated
        day = self.hours.day_minutes
        by_clock = [day // minutes for minutes in (60, 30, 15) if day % minutes == 0] or [8]
        choices = sorted({1, 2, 4, *by_clock})
        parts = {value.denominator for value in values}
        fitting = [part for part in parts if any(choice % part == 0 for choice in choices)]
        least = 1 if len(fitting) == len(parts) else by_clock[0]
        exact = (n for n in choices if n >= least and all(n % part == 0 for part in fitting))
        return next(exact, choices[-1])

    def _note_uneven_days(self) -> None:
        hours, usual = self.hours, self.hours.day_minutes
        days = [(f"each {WEEKDAYS[k]}", one, True) for k, one in enumerate(hours.week)]
        days += [
            (day.isoformat(), shifts, bool(hours.week[day.weekday()]))
            for day, shifts in sorted(hours.exceptions.items())
            if day >= self.origin.date()
        ]
        for day, shifts, counted in days:
            if shifts and not (counted and length(shifts) == usual):
                works = f"calendar {quoted(hours.name)} works {length(shifts) / 60:.3g} hours"
                result = f"a full day of {usual / 60:.3g}" if counted else "a day off"
                self.schedule.note(hours.line, f"{works} on {day}; it counts as {result}")
