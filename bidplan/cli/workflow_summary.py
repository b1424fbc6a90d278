"""Workflow results and verdicts, for people."""

from bidplan.cli.summary import _console, _table
from bidplan.protocol.values import number
from bidplan.report.words import amount, plural
from bidplan.report.workflow import verdict_lines
from bidplan.workflow.plan import Result, Verdict


def show_result(result: Result) -> None:
    console = _console()
    for k, line in enumerate(verdict_lines(result)):
        console.print(line, style=None if k else "bold")
    tasks = [
        (each.user, each.workflow, each.task, number(each.start), number(each.finish))
        for each in sorted(result.assignments, key=lambda each: (each.start, each.finish))
    ]
    _table(console, ("User", "Workflow", "Task", "Start", "Finish"), tasks, names=3)
    sent = [(t.artifact, t.sender, t.receiver, t.start, t.finish) for t in result.transfers]
    _table(console, ("Artifact", "From", "To", "Start", "Finish"), sent, names=3)


def show_verdict(verdict: Verdict) -> None:
    console = _console()
    if verdict.feasible:
        console.print(f"The plan is feasible. Its makespan is {amount(verdict.makespan)}.")
        return
    console.print(f"The plan is not feasible: {plural(len(verdict.violations), 'violation')}.")
    for violation in verdict.violations:
        console.print(f"  - {violation.message}")
