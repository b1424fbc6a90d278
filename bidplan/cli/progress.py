"""The table of progress, on standard error."""

import contextlib
import sys

from bidplan.protocol.plan import Progress
from bidplan.report.words import amount, percent

_ROW = "{:>7} {:>15} {:>15} {:>7}  {}"


class ProgressTable:
    """One row for each improvement of the plan or the bound."""

    def __init__(self) -> None:
        self._headed = False

    def __call__(self, step: Progress) -> None:
        time = f"{step.seconds:.1f}s"
        if step.message is not None:
            self._print(f"{time:>7}  {step.message}")
            return
        if not self._headed:
            self._print(_ROW.format("time", "plan", "bound", "gap", "improved by"))
        self._headed = True
        figures = amount(step.objective), amount(step.bound), percent(step.gap)
        self._print(_ROW.format(time, *figures, step.source))

    def _print(self, line: str) -> None:
        with contextlib.suppress(OSError):  # a reader that has gone must not end the solve
            print(line, file=sys.stderr, flush=True)
