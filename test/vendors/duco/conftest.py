import pytest

from robot_drivers import connect
from robot_drivers.vendors.duco.simulator import DucoSimulator


@pytest.fixture
def dialect():
    """The simulator's keywords. A test overrides it by parametrizing."""
    return {}


@pytest.fixture
def sim(host, dialect):
    with DucoSimulator(host, **dialect) as simulator:
        yield simulator
    assert not simulator.errors


@pytest.fixture
def arm(sim):
    """Connected to an enabled arm."""
    sim.arm.make_ready()
    with connect("duco", sim.host, power_settle_time=0.0, connect_timeout=20.0, feedback_timeout=2.0) as arm:
        yield arm
