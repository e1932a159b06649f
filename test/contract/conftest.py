"""Every test here runs on every controller in support/controllers.py, and judges by the simulator's truth."""

import pytest

from robot_drivers import connect
from support.controllers import CONTROLLERS, PATIENT
from support.waiting import wait_until


@pytest.fixture(params=CONTROLLERS, ids=str)
def controller(request):
    return request.param


@pytest.fixture
def sim(controller, host):
    with controller.simulator(host) as simulator:
        yield simulator
    assert not simulator.errors


@pytest.fixture
def dial(controller, sim):
    """Connects with further settings, and closes after the test."""
    arms = []

    def dial(**settings):
        settings = {"ports": controller.ports(sim), **PATIENT, **controller.settings, **settings}
        arms.append(connect(controller.vendor, sim.host, **settings))
        return arms[-1]

    yield dial
    for arm in arms:
        arm.close()


@pytest.fixture
def arm(dial):
    """Connected and enabled."""
    arm = dial()
    arm.enable()
    wait_until(lambda: arm.status.ready, message="the arm is ready")
    return arm
