import os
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
