import os
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark files."""
    folder = (ROOT / os.environ.get("BIDPLAN_DATA", "../shared/data")).resolve()
    if not folder.is_dir():
        pytest.skip(f"no benchmark files at {folder}; set BIDPLAN_DATA")
    return folder


@pytest.fixture(scope="session", autouse=True)
def kernels():
    """Compiles once, so that no test's progress or time limit is about that."""
    from bidplan.scheduling import compiler

    compiler.compile_groups(compiler.missing(exact=True), lambda: False)


@pytest.fixture(scope="session")
def hard_file(tmp_path_factory):
    import bidplan
    from tests.support.programs import crowded

    path = tmp_path_factory.mktemp("programs") / "crowded.json"
    bidplan.write(crowded(), path)
    return path


@pytest.fixture
def command(capsys, monkeypatch):
    """Runs the command line in this process. Returns the exit code and both streams."""
    import bidplan
    from bidplan import cli

    def run(*arguments):
        monkeypatch.setattr(bidplan, "_IMPORTED_AT", time.monotonic())
        code = cli.run([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run
