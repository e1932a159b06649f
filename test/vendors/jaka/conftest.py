import pytest

from robot_drivers import connect
from robot_drivers.vendors.jaka.client import JakaClient
from robot_drivers.vendors.jaka.simulator import JakaSimulator
from support.waiting import wait_until


@pytest.fixture
def firmware():
    return "1.7"


@pytest.fixture
def equipment():
    return {"force_sensor": True, "extension_io": True}


@pytest.fixture
def sim(host, firmware, equipment):
    with JakaSimulator(host, firmware=firmware, **equipment) as simulator:
        simulator.arm.make_ready()
        yield simulator
    assert not simulator.errors


@pytest.fixture
def client(sim):
    with JakaClient(sim.host) as client:
        yield client


@pytest.fixture
def dial(sim):
    arms = []

    def dial(**settings):
        arms.append(connect("jaka", sim.host, connect_timeout=20.0, **{"feedback_timeout": 2.0, **settings}))
        return arms[-1]

    yield dial
    for arm in arms:
        arm.close()


@pytest.fixture
def arm(dial):
    arm = dial()
    wait_until(lambda: arm.status.ready)
    return arm
