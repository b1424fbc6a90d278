"""Variants of a program. They are not validated again, so each change must keep it sound."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from bidplan.protocol.due_dates import due_dates
from bidplan.protocol.index import Index, IndexedLink
from bidplan.protocol.model import ZERO, Activity, Link, Program, Reference, Resource, Terms

_NO_CHARGES = dict.fromkeys(("bonus", "bonus_per_period", "penalty", "penalty_per_period"), ZERO)


def rebuilt(
    index: Index, activities: Mapping[int, Activity], links: Iterable[IndexedLink]
) -> Program:
    """The program with only these activities, by position, and those of the links among them."""
    projects, members = index.program.projects, defaultdict(list)
    for i in sorted(activities):
        members[index.project_of[i]].append(activities[i].model_copy(update={"after": ()}))
    named = {
        i: Reference.model_construct(project=projects[index.project_of[i]].name, activity=each.name)
        for i, each in activities.items()
    }
    changes = {
        "projects": tuple(
            project.model_copy(update={"activities": tuple(members[p]), "links": ()})
            for p, project in enumerate(projects)
        ),
        "links": tuple(
            Link.model_construct(
                source=named[link.source],
                target=named[link.target],
                type=link.type,
                lag=link.lag,
                max_lag=link.max_lag,
            )
            for link in links
            if link.source in named and link.target in named
        ),
    }
    return index.program.model_copy(update=changes)


def with_due_dates(index: Index) -> Program:
    """States the due dates that follow from releases and links, so that those may change."""
    dated = zip(index.program.projects, due_dates(index), strict=True)
    projects = tuple(project.model_copy(update={"due": due}) for project, due in dated)
    return index.program.model_copy(update={"projects": projects})


def without_money(program: Program) -> Program:
    """The same plans, all at a cost of 0."""

    def free(resource: Resource) -> Resource:
        extras = {key: getattr(resource, key) for key in ("expediting", "total_expediting")}
        return resource.model_copy(update={k: v and _costless(v) for k, v in extras.items()})

    def stripped(party: Any, **more: Any) -> Any:
        resources = tuple(map(free, party.resources))
        return party.model_copy(update=_NO_CHARGES | {"resources": resources} | more)

    def activities(listed: Iterable[Activity]) -> tuple[Activity, ...]:
        return tuple(a.model_copy(update={"modes": tuple(map(_costless, a.modes))}) for a in listed)

    projects = tuple(stripped(p, activities=activities(p.activities)) for p in program.projects)
    return stripped(program, projects=projects, objective="cost")


def as_cost(program: Program) -> Program:
    """A program whose cost is this one's objective. Every project must state its due date."""
    if program.objective == "cost":
        return program
    free, rate = without_money(program), {"penalty_per_period": ZERO + 1}
    if program.objective == "makespan":
        return free.model_copy(update=rate | {"due": 0})
    projects: Iterable[Terms] = (project.model_copy(update=rate) for project in free.projects)
    return free.model_copy(update={"projects": tuple(projects)})


def _costless(part: Any) -> Any:
    return part.model_copy(update={"cost": ZERO}) if part.cost else part
