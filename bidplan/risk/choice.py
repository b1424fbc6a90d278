"""Chooses measures and workforce sizes for a net, and measures the choice on fresh runs."""

from collections.abc import Callable
from math import log10
from typing import NamedTuple

import numpy as np

from bidplan.risk.bench import Bench, Settings, blocks
from bidplan.risk.failures import explained
from bidplan.risk.game import Choice, Failure, Game, Played
from bidplan.risk.kernels.execution import TIE
from bidplan.risk.layout import Layout
from bidplan.risk.results import ChoiceRisk, Estimate, Firings, Option, Punctuality, ResourceUse
from bidplan.risk.samples import Samples
from bidplan.risk.search import Search, size

# The mean on which a choice won flatters it, so its figures come from runs numbered from here.
FRESH = 2**40
_RUNNERS_UP = 5


class _Job(NamedTuple):
    game: Game
    choice: Choice
    seed: int
    first: int
    runs: int


def _work(job: _Job) -> Played | Failure:
    return job.game.play(*job[1:])


def measured(game: Game, choice: Choice, settings: Settings, bench: Bench) -> Played | Failure:
    cuts = blocks(FRESH, FRESH + settings.runs, len(game.wiring.workflow))
    parts = []
    for part in bench.results(_work, [_Job(game, choice, settings.key, *cut) for cut in cuts]):
        if isinstance(part, Failure):
            return part
        parts.append(part)
    return Played(
        {cause: np.concatenate([part.costs[cause] for part in parts]) for cause in parts[0].costs},
        np.concatenate([part.finish for part in parts]),
        np.concatenate([part.use for part in parts]),
        np.sum([part.fired for part in parts], axis=0),
    )


def _measures(layout: Layout, choice: Choice) -> tuple[str, ...]:
    pairs = zip(layout.decisions, choice, strict=True)
    return tuple(d.measures[value - 1].name for d, value in pairs if d.measures and value)


def choose(
    layout: Layout,
    settings: Settings,
    bench: Bench,
    progress: Callable[[str], object] = lambda _: None,
) -> ChoiceRisk:
    """A choice under which any run fails to end is ruled out. If all are, that is a ModelError."""
    settings, notes = settings.within_memory(len(layout.workflow_at) + len(layout.resource_at) + 5)
    game = Game(layout, settings.spread)
    samples = Samples(game, settings.key, bench)
    search = Search(samples, settings.runs)
    search.run(lambda _: progress(_line(search)))
    while ranking := search.ranking():
        best = ranking[0][1]
        played = measured(game, best.low, settings, bench)
        if isinstance(played, Played):
            return _findings(layout, settings, search, played, notes)
        samples.simulations += played.run + 1 - FRESH
        samples.fail(best, played)
        if bench.over() and len(samples.failed) > _RUNNERS_UP:
            break
    assert samples.first_failure is not None
    context = " under every choice that was tried" * (len(samples.failed) > 1)
    raise explained(layout, game, samples.first_failure, context)


def _line(search: Search) -> str:
    cost = f"{search.samples[search.best].mean():,.2f}" if search.best else "none yet"
    return f"best {cost} in {search.runs:,} runs; {len(search.tried):,} choices tried"


def _findings(
    layout: Layout, settings: Settings, search: Search, played: Played, notes: list[str]
) -> ChoiceRisk:
    net, samples, runs = layout.net, search.samples, len(played.finish)
    (_, best), *others = search.ranking()
    # A choice with few runs may look good by luck, so those that lasted longest come first.
    others.sort(key=lambda entry: -len(samples[entry[1]]))
    uses = played.use.mean(axis=0)
    return ChoiceRisk(
        runs=runs,
        seed=settings.seed,
        spread=settings.spread,
        stopped_by=samples.bench.stopped_by(search.finished and runs == settings.runs),
        cost=Estimate.of(played.total),
        costs={cause: values.mean() for cause, values in played.costs.items()},
        makespan=Estimate.of(played.finish.max(axis=1)),
        projects=tuple(
            Punctuality(
                project=workflow.name,
                due=workflow.due,
                on_time=None if workflow.due is None else (finish <= workflow.due + TIE).mean(),
                finish=Estimate.of(finish),
            )
            for workflow, finish in zip(net.workflows, played.finish.T, strict=True)
        ),
        measures=_measures(layout, best.low),
        resources=tuple(
            ResourceUse(
                resource=supply.name,
                units=best.low[r],
                utilisation=uses[r] if supply.kind == "returned" else None,
                consumed=None if supply.kind == "returned" else uses[r],
            )
            for r, supply in enumerate(net.resources)
        ),
        transitions=tuple(
            Firings(workflow=net.workflows[w].name, transition=transition.name, mean=fired / runs)
            for w, transition, fired in zip(
                layout.workflow_of, layout.transitions, played.fired, strict=True
            )
        ),
        runners_up=tuple(
            Option(
                measures=_measures(layout, box.low),
                units={supply.name: box.low[r] for r, supply in enumerate(net.resources)},
                extra_cost=excess,
                runs=len(samples[box]),
            )
            for excess, box in sorted(others[:_RUNNERS_UP])
        ),
        choices_log10=log10(size(search.game.everything)),
        choices_tried=len(search.tried),
        simulations=samples.simulations + runs,
        complete=search.complete,
        notes=tuple(notes),
    )
