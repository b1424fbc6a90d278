"""First schedules, by priority rules."""

from collections.abc import Iterator

import numpy as np

from bidplan.protocol.arrays import Floats, Ints, ints, owners
from bidplan.protocol.messages import Schedule
from bidplan.scheduling import costs, network, pressure
from bidplan.scheduling.effort import Effort
from bidplan.scheduling.instance import Instance
from bidplan.scheduling.kernels.budgets import fit_budgets
from bidplan.scheduling.kernels.serial import BUDGET_EXCESS
from bidplan.scheduling.mending import mended
from bidplan.scheduling.serial import (
    Choice,
    SerialSchedule,
    budget_tally,
    choice_for,
    working_horizon,
)


def construct(instance: Instance, rng: np.random.Generator, effort: Effort) -> SerialSchedule:
    """The best of some priority rules. It may be infeasible."""
    crowding = pressure.crowding(instance)
    likely = int(costs.earliest_completions(instance)[-1] + instance.most(crowding).sum())
    likely += int(np.diff(instance.supply.ptr).max(initial=0))
    periods = working_horizon(instance, likely)
    while True:
        builder = SerialSchedule(instance, periods)
        _build_best(builder, _choices(instance, crowding, rng), rng, effort)
        more = working_horizon(instance, builder.end)
        if not builder.violation or more <= periods or effort.cut_off():
            return builder
        periods = more


def _build_best(
    builder: SerialSchedule, choices: Iterator[Choice], rng: np.random.Generator, effort: Effort
) -> None:
    best: tuple[tuple[int, int, int], Choice] | None = None
    for choice in choices:
        builder.build(*choice)
        hopeful = builder.violation and (best is None or builder.violation < best[0][0])
        if hopeful and (better := mended(builder, rng, effort)):
            choice = choice_for(builder.instance, better)
            builder.build(*choice)
        if best is None or (builder.violation, builder.cost, builder.end) < best[0]:
            best = (builder.violation, builder.cost, builder.end), choice
        if effort.cut_off() or (effort.spent() and best[0][0] == 0):
            break
    assert best is not None
    builder.build(*best[1])


def completed(instance: Instance, given: Schedule) -> list[Schedule]:
    """Feasible schedules that keep to the given starts and modes where they can; -1 is unknown."""
    fresh = construct(instance, np.random.default_rng(0), Effort(0)).schedule
    known = given.start >= 0
    start = np.where(known, given.start, 0).clip(max=instance.most(instance.latest))
    modes = instance.mode_ptr[:-1] + np.where(given.mode >= 0, given.mode, fresh.mode)
    likely = int(start.max() + costs.finishes(instance, fresh).max())
    builder, found = SerialSchedule(instance, working_horizon(instance, likely)), []
    order = np.lexsort((instance.rank, np.where(known, start, fresh.start), ~known))
    for wait, rush in ((start, 0), (start, 1), (0, 0)):
        builder.build(order, modes, wait, rush)
        if not builder.violation:
            found.append(builder.schedule)
    return found


def _choices(instance: Instance, crowding: Floats, rng: np.random.Generator) -> Iterator[Choice]:
    """From what suits tight coupling to what suits loose."""
    project = owners(instance.project_ptr)
    latest = instance.most(instance.latest)
    urgency = pressure.urgency(instance)
    rates = urgency[:-1] + urgency[-1] / instance.projects + 1e-9
    rushes = (1, 0) if len(costs.dear_resources(instance)) else (0,)
    several_modes = len(instance.duration) > instance.size
    # A large program has time for few tries, and slow modes seldom meet maximum lags.
    if lagged := not network.ordering_arcs(instance).all():
        yield _soonest(instance, rng)
    for haste in (0.02, 0.2, 2.0) if several_modes else (0.0,):
        modes = choose_modes(instance, crowding + haste * instance.duration, rng)
        work = np.add.reduceat(crowding[modes], instance.project_ptr[:-1])
        turn = np.argsort(work / rates, kind="stable").argsort()
        last = np.maximum.reduceat(latest, instance.project_ptr[:-1])
        # How late an activity may start if its project is to end on its critical path.
        pressing = latest + (costs.earliest_completions(instance)[:-1] - last)[project]
        for keys in ((pressing, turn[project]), (pressing,), (latest,)):
            for rush in rushes:
                yield np.lexsort((instance.rank, *keys)), modes, 0, rush
    if not lagged:
        yield _soonest(instance, rng)


def _soonest(instance: Instance, rng: np.random.Generator) -> Choice:
    """Everything as soon as it can be: the likeliest to meet tight maximum lags and deadlines."""
    finish = (instance.earliest + instance.duration).astype(float)
    modes = choose_modes(instance, 1000 * (finish + instance.duration), rng)
    return np.lexsort((instance.rank, instance.earliest[modes])), modes, 0, 1


def choose_modes(instance: Instance, periods: Floats, rng: np.random.Generator) -> Ints:
    """[N] cheap modes within the budgets, if each mode delays its project by `periods`."""
    least = costs.least_costs(instance.cost, instance.earliest, instance.latest)
    score = least + periods * pressure.cost_step(instance)
    modes = np.lexsort((score, owners(instance.mode_ptr)))[instance.mode_ptr[:-1]]
    choices = np.flatnonzero(np.diff(instance.mode_ptr) > 1)
    spent = costs.spending(instance, modes)
    tally = budget_tally(instance, spent)
    if len(choices) and tally.any():
        regret = (instance.most(score) - instance.least(score))[choices]
        fine = float(np.median(regret) + 1e-6) / float(instance.spend.data[:, 1].mean())
        most = 4_000_000 if tally[BUDGET_EXCESS] else 1_000_000
        chance, tries = ints([rng.integers(2**62)]), min(400 * len(choices) + 4000, most)
        fit_budgets(instance, choices, score, modes, spent, tally, chance, fine, tries)
    return modes
