"""Ports that stay open and say nothing. support/trials.py holds the assertions."""

import pytest

from robot_drivers import OutcomeUnknown, connect
from robot_drivers.core.commands import Effect
from support.arms import stands, turned
from support.controllers import Controller
from support.trials import PATIENCE, check
from support.waiting import wait_until


def test_frozen_feedback_ends_the_move_unless_the_driver_can_poll(controller):
    assert bool(check(controller, "frozen feedback", "move").reason) == (controller.vendor != "jaka")


def test_a_move_that_a_hung_controller_finds_on_waking_is_not_carried_out(controller):
    assert check(controller, "frozen before a goal", "move").reason


def test_a_move_that_begins_after_its_stop_is_stopped_again(host):
    with Controller("dobot").simulator(host) as sim, connect("dobot", host, feedback_timeout=2.0) as arm:
        arm.enable()
        wait_until(lambda: arm.status.ready)
        target = turned(sim.arm.joints, -1.5)
        sim.servers["dashboard"].faults.drop_next_reply(Effect.MOTION)
        motion = arm.move_j(target, velocity_scaling=0.02)
        late = []
        motion.add_done_callback(lambda _: late.append(sim.arm.move_joints(target, 0.1, 1.0)))
        with pytest.raises(OutcomeUnknown):
            motion.wait(PATIENCE)
        wait_until(lambda: late and len(sim.journal.names(Effect.STOP)) > 1 and stands(sim))
        assert abs(sim.arm.joints[0] - target[0]) > 0.5
