"""What the risk command does."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typer

from bidplan.bus.pool import Pool
from bidplan.cli import loading, summary
from bidplan.cli.exits import Exit
from bidplan.cli.progress import ProgressTable
from bidplan.driver.clock import Clock
from bidplan.driver.options import Options, cpu_count, flag
from bidplan.formats import json_format
from bidplan.formats.document import Document
from bidplan.protocol.errors import InputError, ModelError
from bidplan.protocol.model import Program
from bidplan.protocol.plan import Plan, Result
from bidplan.report.risk import Risk, listings, sentences, write_report
from bidplan.risk import files
from bidplan.risk.bench import Bench, Settings
from bidplan.risk.layout import Layout

_MOST_ROWS = 15
_SOLVING_SHARE = 0.5


@dataclass(frozen=True)
class Command:
    paths: list[Path]
    added: tuple[Any, ...]  # what the options add to a program's files
    options: Options
    settings: Settings
    workers: int | None
    clock: Clock
    report: Path | None
    as_json: bool

    def simulate(self, plan: Path | None, best: int | None, out: Path | None) -> Exit:
        from bidplan.risk.plans import simulate

        if out:
            files.check_plan_path(out)
        if document := self._net_document():
            raise document.fault((), "a net has no plans; leave out --plan and --best")
        program = loading.load(self.paths, *self.added)
        if plan:
            given = files.read_plans(plan, program)[:best]
            plans, recorded = [each.activities for each in given], given[0].objective_kind
        else:
            result = self._solve(program)
            if result.objective is None:
                self._show_failed(result)
                return Exit.INFEASIBLE if result.status == "infeasible" else Exit.NO_PLAN
            plans = [result.activities, *(each.activities for each in result.alternatives)]
            recorded = result.objective_kind
        objective = self.options.objective or recorded or program.objective
        with self._bench() as bench, self._blaming([plan] if plan else self.paths):
            found = simulate(program, plans, objective, self.settings, bench)
        notes = [f"only {len(plans)} of the {best} plans were at hand"] * (len(plans) < (best or 0))
        try:
            if out:
                number = found.ranking[0].plan
                files.write_plan(Plan(activities=plans[number - 1], objective_kind=objective), out)
                typer.echo(f"wrote plan {number} to {out}", err=True)
        finally:
            self._show(found, program.name, notes)
        return Exit.OK

    def choose(self, target: Path | None) -> Exit:
        from bidplan.risk.choice import choose
        from bidplan.risk.convert import to_net

        notes: list[str] = []
        if target:
            files.check_net_path(target)
        if document := self._net_document():
            if self.options.objective or any(self.added):
                raise document.fault(
                    (), "--objective and the options that add to a program do not apply to a net"
                )
            layout = files.to_layout(document)
        else:
            program = loading.load(self.paths, *self.added)
            with self._blaming(self.paths):
                net, notes = to_net(program, self.options.objective or program.objective)
                layout = Layout(net)
        if target:
            files.write_net(layout.net, target)
            typer.echo(f"wrote {target}", err=True)
        try:
            with self._bench() as bench:
                found = choose(layout, self.settings, bench, self._progress)
        except ModelError as error:
            if document:
                raise document.fault(error.path, str(error)) from None
            raise _blamed(self.paths, error) from None
        self._show(found, layout.net.name, notes)
        return Exit.OK

    def _net_document(self) -> Document | None:
        document = next(filter(None, map(files.net_document, self.paths)), None)
        if document and len(self.paths) > 1:
            raise document.fault((), "a net cannot be joined with other files; give it alone")
        return document

    def _solve(self, program: Program) -> Result:
        from bidplan.planning import solving

        limit = self.clock.limit
        self.clock.limit *= _SOLVING_SHARE
        try:
            with self._blaming(self.paths):
                return solving.solve(program, self.options, self.clock, ProgressTable(), None, flag)
        finally:
            self.clock.limit = limit

    @contextmanager
    def _bench(self) -> Iterator[Bench]:
        workers, bus = self.workers or cpu_count(), self.options.bus
        with Pool("ray" if bus == "ray" else "inline", workers, self.options.address) as pool:
            yield Bench(pool, workers, self.clock)

    @contextmanager
    def _blaming(self, paths: list[Path]) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise _blamed(paths, error) from None

    def _progress(self, line: str) -> None:
        typer.echo(f"{self.clock.elapsed:6.1f} s  {line}", err=True)

    def _show_failed(self, result: Result) -> None:
        if self.as_json:
            print(json_format.render(result.model_dump(mode="json")).rstrip())
        else:
            summary.show_result(result)

    def _show(self, found: Risk, name: str | None, notes: list[str]) -> None:
        found = found.model_copy(update={"notes": (*found.notes, *notes)})
        try:
            if self.report:
                write_report(self.report, found, name or self.paths[0].stem)
                typer.echo(f"wrote {self.report}", err=True)
        finally:  # a file that cannot be written must not cost the result
            if self.as_json:
                print(json_format.render(found.model_dump(mode="json")).rstrip())
            else:
                console = summary._console()
                for k, line in enumerate(sentences(found)):
                    console.print(line, style=None if k else "bold")
                for each in listings(found):
                    summary._table(console, each.columns, each.rows, each.names, _MOST_ROWS)


def _blamed(paths: list[Path], error: InputError) -> InputError:
    return InputError(f"{', '.join(map(str, paths))}: {error}")
