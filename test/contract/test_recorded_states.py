"""States that arrived in bunches keep the controller's spacing, so that they replay as they are."""

import time

import numpy as np
import pytest

from robot_drivers import Trajectory
from robot_drivers.core.adapter.stamps import Stamper
from robot_drivers.core.arm.arm import session_of
from support.arms import apart, turned
from support.controllers import Controller
from support.waiting import wait_until

PORTS = {"dobot": "feedback", "elite": "rtsi"}


@pytest.fixture(params=PORTS)
def controller(request):
    return Controller(request.param)


@pytest.mark.referee("acceleration")  # With positions alone, speed changes abruptly at every point.
def test_states_that_came_in_bunches_replay(controller, sim, arm):
    heard, start = [], arm.state.joints
    sim.servers[PORTS[controller.vendor]].faults.merge = 8
    stop_listening = arm.on_state(lambda state: heard.append((state, time.monotonic())))
    arm.move_j(turned(start, 0.2), velocity_scaling=0.1, acceleration_scaling=1.0).wait()
    stop_listening()
    sim.servers[PORTS[controller.vendor]].faults.clear()
    states, arrivals = zip(*heard, strict=True)
    stamps, positions = np.array([s.stamp for s in states]), [s.joints for s in states]
    assert all(stamps <= arrivals) and all(np.diff(stamps) > 0.0)

    sim.arm.place(positions[0])
    wait_until(lambda: apart(arm.state.joints, positions[0]) < 1e-4)
    arm.follow_trajectory(Trajectory(stamps - stamps[0], positions)).wait()
    assert apart(sim.arm.joints, positions[-1]) < 1e-3


@pytest.mark.parametrize("controller", [Controller("dobot")], ids=str)
def test_the_link_is_judged_by_arrival_and_not_by_stamps(monkeypatch, controller, sim, dial):
    monkeypatch.setattr(Stamper, "stamp", lambda _, clock, arrival: arrival - 2.0)
    arm, statuses = dial(), []  # Every stamp is older than the feedback_timeout.
    arm.on_status(statuses.append)
    session = session_of(arm)
    frames = session.feedback.frames
    # The watchdog reports silence once no frame has come for 30 ms more.
    sim.servers[PORTS[controller.vendor]].faults.merge = round(0.064 / arm.feedback_period)
    wait_until(lambda: session.feedback.frames > frames + 60 and session.is_responsive())
    assert all(status.connected for status in statuses)
