import pytest

from bidplan.generator import generate, read_spec


@pytest.fixture
def spec_file(tmp_path):
    def write(text):
        path = tmp_path / "spec.toml"
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def made(spec_file):
    """The program and the measures of a spec's text."""
    return lambda text, seed=0: generate(read_spec(spec_file(text)), seed)
