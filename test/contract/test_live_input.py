"""Twists, direct tracking and random input on the wire. The referee judges every set-point."""

import contextlib
import math
import time

import numpy as np
import pytest

from robot_drivers import InvalidRequest, NotReady, Pose
from support.arms import SIDE_EFFECTS, apart, stays_put, turned
from support.controllers import ONE_PER_VENDOR
from support.live import KINDS, TOOL, RandomSource, off_lines
from support.sources import Source
from support.waiting import wait_until


@pytest.fixture(params=ONE_PER_VENDOR, ids=str)
def controller(request):
    return request.param


def test_a_twist_keeps_to_the_tools_axis_and_does_not_override_a_stop(arm, sim):
    arm.set_tcp(TOOL @ Pose.from_rpy(0, 0, 0, 0.5, 0, 0))
    start, began = sim.arm.tcp, time.monotonic()
    with Source(lambda: arm.servo_twist((0, 0, 0.08), frame="tcp")) as source:
        wait_until(lambda: sim.arm.tcp.distance_to(start) > 0.04, 20)
        tool = sim.arm.snapshot().tool
        places = [(sim.model.fk(joints) @ tool).position for _, joints in sim.arm.history(began)]
        arm.stop()
        source.sends(5)
        assert isinstance(source.error, NotReady) and stays_put(arm, sim, 0.1)
    assert off_lines(places, [start.position, (start @ Pose((0, 0, 1.0))).position]) < 5e-4


def test_the_referee_accepts_random_input_of_every_kind(dial, sim, controller):
    sim.arm.make_ready()
    number = ONE_PER_VENDOR.index(controller)
    arm, random, motion = (
        dial(servo_tracking=("smooth", "direct")[number % 2]),
        np.random.default_rng(number),
        None,
    )
    for kind in KINDS:
        here = motion.setpoint.positions if motion and motion.setpoint else sim.arm.joints
        source, began = RandomSource(random, kind, sim.model, here, Pose.IDENTITY), time.monotonic()
        while (now := time.monotonic()) < began + 0.3:
            method, arguments, keywords = source.at(now - began, now, arm.state.joints)
            with contextlib.suppress(InvalidRequest):
                motion = getattr(arm, method)(*arguments, **keywords)
            time.sleep(1 / min(source.rate, 250))
    motion.wait(20)
    assert max(apart(joints, sim.model.home) for _, joints in sim.arm.history()) > 0.03


@pytest.mark.parametrize("controller", ONE_PER_VENDOR[:1], ids=str)
def test_a_bad_twist_or_velocity_is_refused_with_the_cause_and_nothing_is_sent(arm, sim):
    sim.journal.clear()
    for arguments, cause in [
        ({"linear": (100, 0, 0)}, "metres, not millimetres"),
        ({"linear": (0.8, 0.8, 0)}, "max_speed"),
        ({"angular": (0, 0, 10)}, "radians, not degrees"),
        ({"linear": (0.1, 0)}, "linear must be 3 numbers"),
        ({"linear": "0.1"}, "must be a number"),
        ({"angular": (0, math.nan, 0)}, "angular: y must be finite"),
        ({"frame": "tool0"}, 'frame must be "base" or "tcp"'),
        ({"frame": None}, 'frame must be "base" or "tcp"'),
    ]:
        with pytest.raises(InvalidRequest, match=cause):
            arm.servo_twist(**arguments)
    with pytest.raises(InvalidRequest, match="velocities must be 6 numbers"):
        arm.servo_j(turned(sim.arm.joints, 0.01), velocities=[0.1])
    assert arm.status.ready and not sim.journal.names(*SIDE_EFFECTS)


@pytest.mark.parametrize("controller", ONE_PER_VENDOR[:1], ids=str)
def test_a_twist_that_meets_a_limit_says_so(dial, sim, caplog):
    sim.arm.make_ready()
    arm, motions = dial(upper_limits=[0.03, 3, 2.7, 3, 3, 3], lower_limits=[-0.03, -3, -2.7, -3, -3, -3]), []
    with Source(lambda: motions.append(arm.servo_twist((0, 0.1, 0)))):
        wait_until(lambda: "joint1, which is at its limit" in motions[-1].slowed, 20)
        wait_until(lambda: "the stream is slowed by joint1" in caplog.text, 20)
    motions[-1].wait(20)
    assert 0.02 < abs(sim.arm.joints[0]) <= 0.03
