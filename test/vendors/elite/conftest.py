import socket

import pytest

from robot_drivers import connect
from robot_drivers.vendors.elite.simulator import EliteSimulator
from support.waiting import wait_until


@pytest.fixture
def sim(host):
    with EliteSimulator(host) as simulator:
        yield simulator
    assert not simulator.errors


@pytest.fixture
def dial(sim):
    arms = []

    def dial(**settings):
        arms.append(connect("elite", sim.host, connect_timeout=20.0, feedback_timeout=1.5, **settings))
        return arms[-1]

    yield dial
    for arm in arms:
        arm.close()


@pytest.fixture
def arm(dial, sim):
    """Connected and enabled."""
    sim.arm.make_ready()
    arm = dial()
    wait_until(lambda: arm.status.ready)
    return arm


@pytest.fixture
def wire(sim):
    """Opens a plain socket to one of the simulator's ports, as a binary file."""
    files = []

    def wire(port):
        with socket.create_connection((sim.host, port), 10.0) as plain:
            files.append(plain.makefile("rwb", buffering=0))
        return files[-1]

    yield wire
    for file in files:
        file.close()
