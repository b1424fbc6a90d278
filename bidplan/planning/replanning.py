"""Builds pins, a status date and a charge for moving into a program, and tells what changed."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

from bidplan.driver.head_start import positions
from bidplan.driver.options import Options
from bidplan.driver.record import figures
from bidplan.planning import pins, variants
from bidplan.planning.pins import Pin
from bidplan.protocol import limits
from bidplan.protocol.errors import InputError
from bidplan.protocol.evaluator import evaluate, start_cost
from bidplan.protocol.index import Index
from bidplan.protocol.model import ZERO, Activity, CostPiece, Mode, Program
from bidplan.protocol.plan import Placement, Replanning, Result, Shift, Verdict
from bidplan.protocol.values import Number, number


class Replan:
    def __init__(
        self,
        index: Index,
        options: Options,
        earlier: Sequence[Placement] | None,
        spell: Callable[[str], str],
    ) -> None:
        """`spell` gives a setting's name as the user typed it."""
        self._index, self._rate = index, options.move_cost
        self._objective = options.objective or index.program.objective
        starts, modes = (each.tolist() for each in positions(index, earlier or ()))
        self._earlier = {
            i: Pin(start, mode)
            for i, (start, mode) in enumerate(zip(starts, modes, strict=True))
            if 0 <= start <= limits.MAX_TIME and mode >= 0
        }
        self.notes: list[str] = []
        if earlier is None and self._rate:
            raise InputError(f"{spell('move_cost')} needs an earlier plan; give {spell('start')}")
        if earlier and not self._earlier:
            raise InputError(f"{spell('start')}: the plan places no activity of this program")
        if unknown := len(earlier or ()) - len(self._earlier):
            self.notes.append(
                f"{unknown:,} of the earlier plan's placements fit no activity and mode of this "
                "program, and were left out"
            )
        self.now = 0
        if options.status_date is not None:
            self.now = pins.period(index.program, options.status_date, spell("status_date"))
        for i, start in enumerate(starts):
            if 0 <= start < self.now and i not in self._earlier:
                raise InputError(
                    f"{index.label(i)} began before the status date, but in a mode that it does "
                    "not have; mend the earlier plan"
                )
        self.pins = {
            i: pin._replace(frozen=True) for i, pin in self._earlier.items() if starts[i] < self.now
        }
        for text in options.pin:  # what really happened overrules what was planned
            i, pin = pins.parsed(index, text, self._earlier, spell("pin"))
            keeps_start = pin.start is None and i in self.pins
            self.pins[i] = self.pins[i]._replace(mode=pin.mode) if keeps_start else pin

    def program(self) -> Program:
        """Its plans are those that are allowed, and its objective includes the charge."""
        if not (self.pins or self.now or self._rate):
            return self._index.program.model_copy(update={"objective": self._objective})
        base = variants.with_due_dates(self._index)
        base = base.model_copy(update={"objective": self._objective})
        index = Index(variants.as_cost(base) if self._rate else base)
        activities = {i: self._changed(i, each) for i, each in enumerate(index.activities)}
        return variants.rebuilt(index, *pins.pinned(activities, index.links, self.pins))

    def reported(self, result: Result) -> Result:
        """The result for `program()`, in the terms of the user's own program."""
        changes: dict[str, Any] = {"objective_kind": self._objective}
        changes["notes"] = (*self.notes, *result.notes)
        if result.objective is not None:
            verdict = evaluate(self._index, result.activities, self._objective)
            assert verdict.feasible, verdict.violations[0].message
            changes |= figures(verdict) | {"objective": result.objective}
            if self._earlier:
                changes["replanning"] = self._compared(result.activities, verdict)
        return result.model_copy(update=changes)

    def _charged(self, i: int) -> bool:
        """Milestones only follow the work, so they move for free."""
        if i not in self._earlier or (i in self.pins and self.pins[i].start is not None):
            return False
        return any(mode.duration for mode in self._index.activities[i].modes)

    def _changed(self, i: int, activity: Activity) -> Activity:
        changes: dict[str, Any] = {}
        if i not in self.pins or self.pins[i].start is None:
            changes["release"] = max(activity.release, self.now)
        if self._rate and self._charged(i):
            was = self._earlier[i].start or 0
            changes["modes"] = tuple(_with_charge(m, was, self._rate) for m in activity.modes)
        return activity.model_copy(update=changes)

    def _compared(self, plan: Sequence[Placement], verdict: Verdict) -> Replanning:
        index = self._index
        starts, modes = (each.tolist() for each in positions(index, plan))
        known = {i: index.activities[i] for i in self._earlier}
        alone = Index(variants.rebuilt(Index(variants.with_due_dates(index)), known, ()))
        before = self._judged(alone, self._earlier)
        after = self._judged(alone, {i: Pin(starts[i], modes[i]) for i in known})
        away = [
            abs(starts[i] - (p.start or 0)) for i, p in self._earlier.items() if self._charged(i)
        ]
        key = "cost" if self._objective == "cost" else "delay"
        shifts = []
        for p, (was, now) in enumerate(zip(before.projects, verdict.projects, strict=True)):
            added = bool(index.members[p]) and not alone.members[p]
            shifts.append(
                Shift(
                    project=now.project,
                    finish=now.finish,
                    finish_date=now.finish_date,
                    cost=getattr(now, key),
                    earlier_finish=None if added else was.finish,
                    earlier_cost=None if added else getattr(was, key),
                )
            )
        return Replanning(
            frozen=sum(pin.frozen for pin in self.pins.values()),
            moved=sum(map(bool, away)),
            periods_moved=sum(away),
            charge=number(self._rate * sum(away)),
            cost_to_earlier=difference(after.objective or 0, before.objective or 0),
            projects=tuple(shifts),
        )

    def _judged(self, alone: Index, places: dict[int, Pin]) -> Verdict:
        index, projects = self._index, self._index.program.projects
        placements = [
            Placement(
                project=projects[index.project_of[i]].name,
                activity=index.activities[i].name,
                mode=index.activities[i]._mode_names()[pin.mode],
                start=pin.start or 0,
            )
            for i, pin in places.items()
        ]
        return evaluate(alone, placements, self._objective)


def difference(first: Number, second: Number) -> Number:
    """Of two amounts of money, without the noise of binary fractions."""
    return number(Decimal(str(first)) - Decimal(str(second)))


def _with_charge(mode: Mode, was: int, rate: Decimal) -> Mode:
    """Adds rate * |start - was| to the cost."""
    slopes = {first: slope for first, _, slope in mode._pieces()}
    pieces, slope = [], ZERO
    for first in sorted({0, was, *slopes}):
        slope = slopes.get(first, slope)
        pieces.append(
            CostPiece.model_construct(
                first=first,
                base=start_cost(mode, first) + rate * abs(first - was),
                per_period=slope + (rate if first >= was else -rate),
            )
        )
    return mode.model_copy(update={"cost": tuple(pieces)})
