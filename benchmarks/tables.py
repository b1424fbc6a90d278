"""The tables and the picture of `run.py`."""

from collections.abc import Sequence
from statistics import geometric_mean, mean
from typing import Any

from cases import SETS, SINGLE_PROJECT, Case
from measure import header, row

SOLVERS = ("bidplan", "CP-SAT 2", "CP-SAT 8", "PyJobShop")
Done = dict[str, dict[str, Any]]  # by solver
Runs = dict[Case, Done]


def best(done: Done, solvers: Sequence[str], key: str) -> Any:
    """The least objective or the greatest bound of those solvers, if any has one."""
    values = [done[s][key] for s in solvers if s in done and done[s][key] is not None]
    return (min if key == "objective" else max)(values, default=None)


def contradicts(case: Case, done: Done) -> bool:
    plan, bound = best(done, list(done), "objective"), best(done, list(done), "bound")
    if any((run.get("run") or {}).get("stopped_by") == "fault" for run in done.values()):
        return True
    known = [each for each in (plan, case.best) if each is not None]
    if known and any(run["status"] == "infeasible" for run in done.values()):
        return True
    if known and bound is not None and bound > min(known):
        return True
    return plan is not None and (case.infeasible or plan < case.lower)


def results(runs: Runs) -> None:
    multi = {case: done for case, done in runs.items() if case.set not in SINGLE_PROJECT}
    header("Program", "Activities", "Published", "bidplan", "CP-SAT", "PyJobShop")
    for case, done in multi.items():
        groups = SOLVERS[:1], SOLVERS[1:3], SOLVERS[3:]
        row(case.name, done["bidplan"]["activities"], case.best, *(_pair(done, g) for g in groups))
    print()
    header(
        "Set", "Programs", "Proven", "Equal to or below the published", "Mean excess", "Mean gap"
    )
    for name in SETS:
        if own := {case: done["bidplan"] for case, done in runs.items() if case.set == name}:
            _summary(name, own)
    if own := {case: done["bidplan"] for case, done in multi.items() if case.name[:2] == "B-"}:
        _summary("MISTA, set B alone", own)
    if raced := {case: done for case, done in multi.items() if len(done.keys() & SOLVERS) > 1}:
        _against_peers(raced)
    overrun = max(done["bidplan"]["seconds"] - case.seconds for case, done in runs.items())
    memory = max(done["bidplan"]["megabytes"] for done in runs.values())
    print(f"\nbidplan ran at most {overrun:+.1f} s beyond its limit, in at most {memory:.0f} MB.")
    largest = max(runs.values(), key=lambda done: done["bidplan"]["activities"])["bidplan"]
    if plans := [step["seconds"] for step in largest["history"] if step["objective"] is not None]:
        print(f"Its first plan for {largest['activities']} activities came at {plans[0]:.1f} s.")


def _pair(done: Done, solvers: Sequence[str]) -> str:
    if not done.keys() & solvers:
        return ""
    plan, bound = (best(done, solvers, key) for key in ("objective", "bound"))
    return f"{'none' if plan is None else plan} / {bound}"


def _summary(name: str, own: dict[Case, dict[str, Any]]) -> None:
    planned = {case: run for case, run in own.items() if run["objective"] is not None}
    pairs = [
        (run["objective"], case.best) for case, run in planned.items() if case.best is not None
    ]
    gaps = [1 - r["bound"] / r["objective"] if r["objective"] else 0 for r in planned.values()]
    row(
        name,
        len(own),
        sum(run["status"] in ("optimal", "infeasible") for run in own.values()),
        f"{sum(ours <= theirs for ours, theirs in pairs)} of {len(pairs)}" if pairs else None,
        f"{mean((a - b) / max(b, 1) for a, b in pairs):+.2%}" if pairs else None,
        f"{mean(gaps):.1%}" if gaps else None,
    )


def _against_peers(runs: Runs) -> None:
    worse, weaker, ratios = [], [], []
    for case, done in runs.items():
        ours, plan = done["bidplan"], best(done, SOLVERS[1:], "objective")
        if plan is not None:
            allowed = plan + max(0.01 * plan, 1) * (case.objective != "cost")
            worse += [case.name] * (ours["objective"] is None or ours["objective"] > allowed)
            if case.objective == "delay" and ours["activities"] >= 300:
                ratios.append(max(plan, 1) / max(ours["objective"], 1))
        weaker += [case.name] * (ours["bound"] < (best(done, SOLVERS[1:], "bound") or 0))
    print(f"\nAgainst the better peer, on {len(runs)} programs:")
    print(f"- a plan worse by over 1% and a period, or at all in cost: {worse or 'none'}")
    print(f"- a weaker bound: {weaker or 'none'}")
    if ratios:
        ratio = geometric_mean(ratios)
        print(f"- its delay is {ratio:.2f} times ours, over {len(ratios)} of 300 activities and up")


def ablation(runs: Runs, solvers: Sequence[str]) -> None:
    header("Solver", *(case.name for case in runs))
    for solver in solvers:
        row(solver, *(_pair(done, [solver]) for done in runs.values()))


def plot(name: str, done: Done, path: str) -> None:
    """Plan and bound against time, beside CP-SAT's better plan and its better bound."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.4), layout="constrained")
    axes = figure.subplots()
    for solvers, label, colour in ((SOLVERS[:1], "bidplan", "C0"), (SOLVERS[1:3], "CP-SAT", "C1")):
        for key, word, style in (("objective", "plan", "-"), ("bound", "bound", "--")):
            run = next(done[s] for s in solvers if done[s][key] == best(done, solvers, key))
            points = [(s["seconds"], s[key]) for s in run["history"] if s.get(key) is not None]
            times, values = zip(*points, (run["seconds"], run[key]), strict=True)
            axes.step(times, values, style, where="post", color=colour, label=f"{label} {word}")
    top = 1.6 * max(done["bidplan"]["objective"], best(done, SOLVERS[1:3], "objective"))
    axes.set(xlabel="seconds", ylabel="total delay", ylim=(0, top), xlim=(0, None))
    axes.set_title(f"{name}: {done['bidplan']['activities']} activities, two cores")
    axes.legend(ncols=2, frameon=False, loc="upper right")
    figure.savefig(path, dpi=110)
