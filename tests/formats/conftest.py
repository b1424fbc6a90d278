import shutil
from pathlib import Path

import pytest

from bidplan.formats import read_program
from bidplan.protocol.errors import InputError


@pytest.fixture
def samples(tmp_path):
    """A copy of the small sample files, which a test may change."""
    return shutil.copytree(Path(__file__).parent / "samples", tmp_path / "samples")


@pytest.fixture
def put(samples):
    """Writes text or bytes beside the samples, and returns the path."""

    def write(name, content):
        path = samples / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def edited(samples, put):
    """Replaces a piece of a sample, and returns its path."""

    def edit(name, old, new):
        text = (samples / name).read_text(encoding="utf-8")
        assert old in text
        return put(name, text.replace(old, new, 1))

    return edit


@pytest.fixture
def refusal():
    """The message with which a file is refused. It must name the file."""

    def message(path, read=read_program):
        with pytest.raises(InputError) as caught:
            read(path)
        assert str(caught.value).startswith(str(path))
        return str(caught.value)

    return message
