"""The runs of a comparison, and the table that they make."""

import csv
import io
from collections.abc import Sequence
from typing import Any, NamedTuple

from bidplan.protocol.plan import Result

COLUMNS = (
    *("program", "strategy", "prices", "proposals", "status", "objective", "bound", "gap"),
    *("seconds", "rounds", "messages", "bytes", "over_auto"),
)


class Trial(NamedTuple):
    program: str
    strategy: str
    prices: str
    proposals: int
    result: Result

    @property
    def label(self) -> str:
        return f"{self.strategy}, {self.prices}, k={self.proposals}"


def rows(trials: Sequence[Trial]) -> list[dict[str, Any]]:
    """`over_auto` is how much more a plan costs than the best that `auto` found for its program.
    For `decentralised`, that is the cost of deciding decentrally."""
    central: dict[str, float] = {}
    for trial in trials:
        if trial.strategy == "auto" and (cost := trial.result.objective) is not None:
            central[trial.program] = min(cost, central.get(trial.program, cost))
    table = []
    for trial in trials:
        result, best = trial.result, central.get(trial.program)
        over = (
            None if best is None or result.objective is None else round(result.objective - best, 6)
        )
        run = result.run.model_dump() if result.run else {}
        known = trial._asdict() | run | dict(result) | {"prices": trial.prices, "over_auto": over}
        table.append({column: known.get(column) for column in COLUMNS})
    return table


def as_csv(table: Sequence[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, lineterminator="\n")
    writer.writeheader()
    for row in table:
        # A spreadsheet would run a name that starts like a formula.
        risky = row["program"].startswith(("=", "+", "-", "@"))
        writer.writerow(row | {"program": "'" * risky + row["program"]})
    return text.getvalue()
