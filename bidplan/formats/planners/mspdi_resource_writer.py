"""Writes the resources and the assignments of MS Project XML."""

from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

from bidplan.formats.planners.clock import FIRST_DAY, LAST_DAY
from bidplan.formats.planners.draft import Draft, keys_of, notes_of, shown
from bidplan.formats.planners.naming import Named, unique_names
from bidplan.formats.planners.working_time import midnight
from bidplan.formats.planners.xml_text import Items
from bidplan.formats.pooling import PERCENT
from bidplan.protocol.index import SHARED
from bidplan.protocol.values import steps

_MATERIAL, _WORK = 0, 1
_UNFIT_FOR_RESOURCES = str.maketrans("[],;", "()  ")  # they would split a list of resources


def _scale(draft: Draft, r: int) -> int:
    return 100 if draft.index.resources[r].name.endswith(PERCENT) else 1


def resources(draft: Draft) -> Iterator[Items]:
    index, named = draft.index, {}
    for r, resource in enumerate(index.resources):
        name = resource.name.removesuffix(PERCENT)
        if index.owner[r] != SHARED:
            name += f" ({draft.program.projects[index.owner[r]].name})"
        named[str(r)] = Named(shown(name.translate(_UNFIT_FOR_RESOURCES)), str(r + 1))
    for r, name in enumerate(unique_names(named).values()):
        resource = index.resources[r]
        consumed = resource.kind == "nonrenewable"
        extras = keys_of(resource, ["kind", "expediting", "total", "total_expediting"])
        limit = "expediting" if resource.kind == "renewable" else "limit on the total"
        draft.only_in_notes(f"the {limit} of {index.resource_label(r)}", extras)
        if consumed:
            extras["capacity"] = resource.capacity
        if name != resource.name:
            extras["name"] = resource.name
        if index.owner[r] != SHARED:
            extras["owner"] = draft.project_uid(index.owner[r])
        units = [(t, Decimal(n) / _scale(draft, r)) for t, n in steps(resource.capacity)]
        yield [
            ("UID", r + 1),
            ("ID", r + 1),
            ("Name", name),
            ("Type", _MATERIAL if consumed else _WORK),
            ("IsNull", 0),
            ("MaxUnits", None if consumed else units[0][1]),
            ("Notes", notes_of("resource", extras)),
            ("AvailabilityPeriods", _availability(draft, units) if len(units) > 1 else None),
        ]


def _availability(draft: Draft, units: list[tuple[int, Decimal]]) -> Items:
    changes = [draft.clock.change(first) for first, _ in units[1:]]
    firsts = [midnight(FIRST_DAY), *changes]
    ends = [*changes, midnight(LAST_DAY + timedelta(1))]
    return [
        (
            "AvailabilityPeriod",
            [
                ("AvailableFrom", first),
                ("AvailableTo", end - timedelta(minutes=1)),
                ("AvailableUnits", amount),
            ],
        )
        for first, end, (_, amount) in zip(firsts, ends, units, strict=True)
    ]


def assignments(draft: Draft) -> Iterator[Items]:
    index, clock, uid = draft.index, draft.clock, 0
    for i, mode in enumerate(draft.layout.modes):
        start, finish = clock.span(draft.layout.starts[i], draft.layout.finish(i))
        for name, demand in mode.demands.items():
            if not demand:
                continue
            r, uid = index.resource_at(index.project_of[i], name), uid + 1
            units = Decimal(demand) / _scale(draft, r)
            # The "work" of a material is its quantity, written as hours.
            consumed = index.resources[r].kind == "nonrenewable"
            periods = Fraction(60, clock.minutes) if consumed else mode.duration
            work = clock.duration(Fraction(units) * periods)
            yield [
                ("UID", uid),
                ("TaskUID", draft.uid(i)),
                ("ResourceUID", r + 1),
                ("ActualWork", clock.duration(0)),
                ("Finish", finish),
                ("RegularWork", work),
                ("RemainingWork", work),
                ("Start", start),
                ("Units", units),
                ("Work", work),
            ]
