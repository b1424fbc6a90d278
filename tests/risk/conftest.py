import pytest

from bidplan.bus.pool import Pool
from bidplan.driver.clock import Clock
from bidplan.risk.bench import Bench


@pytest.fixture(scope="session")
def kernels():
    """These tests never solve, so the solver's kernels need not be compiled."""


@pytest.fixture
def bench():
    with Pool("inline", 2) as pool:
        yield Bench(pool, 2, Clock(float("inf")))
