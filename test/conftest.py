import gc

import pytest
from hypothesis import HealthCheck, settings

from support.net import free_host

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture
def host():
    """A loopback address of this test's own."""
    return free_host()


def pytest_collection_finish():
    # A full collection that walks every test module would hold up the simulators in this process.
    gc.collect()
    gc.freeze()
