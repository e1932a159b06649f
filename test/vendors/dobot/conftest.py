import pytest

from robot_drivers import connect
from robot_drivers.vendors.dobot.client import DobotClient
from robot_drivers.vendors.dobot.simulator import DobotSimulator
from support.controllers import PATIENT


@pytest.fixture
def sim(request, host):
    """Parametrise it indirectly to pass keywords."""
    with DobotSimulator(host, **getattr(request, "param", {})) as simulator:
        yield simulator
    assert not simulator.errors


@pytest.fixture
def client(host):
    with DobotClient(host) as client:
        yield client


@pytest.fixture
def arm(sim):
    with connect("dobot", sim.host, **PATIENT) as arm:
        yield arm
