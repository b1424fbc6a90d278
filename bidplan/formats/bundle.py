"""Programs that list one ProGen file for each project, as MISTA's and MPSPLIB's do."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from bidplan.formats import network, progen
from bidplan.formats.files import FILE_LIMIT, fault, read_text
from bidplan.formats.network import Column, Job
from bidplan.protocol import limits
from bidplan.protocol.errors import InputError
from bidplan.protocol.model import Program

Blame = Callable[[str], InputError]  # makes an error at the place that is being read


class Bundle:
    """Gathers the projects, whose own files' dates and costs do not count."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._jobs: list[Job] = []
        self._columns: list[list[Column]] = []
        self._terms: dict[int, dict[str, Any]] = {}
        self._size = 0

    def add(self, name: str, release: int, path_length: int | None, blame: Blame) -> None:
        """Adds the project in the file `name`. Its critical path is computed if it is not given."""
        p, path = len(self._terms) + 1, self._path.parent / name.replace("\\", "/")
        try:
            text = read_text(path)
            jobs, columns, terms = progen.parse(path, text)
            if len(terms) > 1:
                raise fault(path, None, "this file holds several projects; it must hold one")
        except InputError as error:
            raise blame(f"project {p}: {error}") from None
        self._size += len(text)
        if self._size > limits.MAX_FILE_BYTES:
            raise blame(f"the projects' files together exceed the limit of {FILE_LIMIT}")
        if len(self._jobs) + len(jobs) > limits.MAX_ACTIVITIES:
            raise blame(f"the projects exceed the limit of {limits.MAX_ACTIVITIES:,} activities")
        for job in jobs:
            job.project = p
        for column in columns:
            column.owner = p
        self._jobs += jobs
        self._columns.append(columns)
        length = network.path_end(jobs) if path_length is None else path_length
        self._terms[p] = network.delay_terms(release, length)

    def build(self, capacities: list[int | None], blame: Blame, name: str | None = None) -> Program:
        """A capacity makes a resource one shared pool; None leaves each project its own."""
        shared: dict[int, Column] = {}
        own = []
        for p, columns in enumerate(self._columns, 1):
            if len(columns) != len(capacities):
                counts = f"{len(capacities)} resources, but the file of project {p} has"
                raise blame(f"this file lists {counts} {len(columns)}")
            for k, (column, capacity) in enumerate(zip(columns, capacities, strict=True)):
                if capacity is None:
                    own.append(column)
                elif column.total is not None:
                    raise blame(f"{column.name} has two limits, so one number cannot share it")
                elif shared.setdefault(k, Column(column.name, capacity)).name != column.name:
                    names = f"{shared[k].name} in project 1 but {column.name} in project {p}"
                    raise blame(f"the shared resource number {k + 1} is {names}")
        columns = [*shared.values(), *own]
        return network.build_program(
            self._path, self._jobs, columns, self._terms, objective="delay", name=name
        )
