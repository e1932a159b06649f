import pytest

from robot_drivers import LinkError, MotionCancelled, NotReady
from robot_drivers.core.commands import Effect
from support.arms import apart, long_move, long_trajectory, stands, stays_put, turned
from support.waiting import wait_until


@pytest.mark.parametrize("begin", [long_move, long_trajectory])
def test_cancel_brakes(arm, sim, begin):
    start = sim.arm.joints
    motion = begin(arm, sim)
    motion.cancel()
    with pytest.raises(MotionCancelled):
        motion.wait(20)
    assert stands(sim)
    assert apart(sim.arm.joints, start) < 1.0
    wait_until(lambda: arm.status.ready)


@pytest.mark.parametrize("begin", [long_move, long_trajectory])
def test_closing_stops_the_arm(arm, sim, begin):
    motion = begin(arm, sim)
    arm.close()
    assert stands(sim)
    with pytest.raises(MotionCancelled, match="shutting down"):
        motion.wait(0)
    with pytest.raises(LinkError, match="closed"):
        _ = arm.state


def test_stale_feedback_fails_the_move_is_never_served_and_the_stop_is_delivered_late(arm, sim):
    start = sim.arm.joints
    motion = long_move(arm, sim)
    for server in sim.servers.values():
        server.faults.frozen = True
    wait_until(lambda: not arm.status.connected)
    with pytest.raises(LinkError, match="no feedback"):
        _ = arm.state
    for server in sim.servers.values():
        server.faults.clear()
    with pytest.raises(LinkError):
        motion.wait(30)
    wait_until(lambda: arm.status.ready, 20)
    assert sim.journal.entries(Effect.STOP)
    assert stands(sim) and stays_put(arm, sim)
    assert apart(sim.arm.joints, start) < 1.4


def test_a_stream_is_followed_and_brakes_when_its_source_goes_silent(arm, sim):
    start = sim.arm.joints

    def jog():
        jog.motion = arm.jog([0.3], joint_names=["joint1"])
        return sim.arm.joints[0] - start[0] > 0.05

    wait_until(jog)
    jog.motion.wait(20)
    assert stands(sim)
    assert apart(sim.arm.joints[1:], start[1:]) < 1e-3

    target = turned(sim.arm.joints, 0.1, joint=2)
    wait_until(lambda: arm.servo_j(target) and apart(sim.arm.joints, target) < 1e-3)
    wait_until(lambda: arm.status.ready)


def test_a_stopped_stream_does_not_restart_while_its_source_keeps_sending(arm, sim):
    def send():
        return arm.jog([0.2], joint_names=["joint1"])

    start = sim.arm.joints
    wait_until(lambda: send() and apart(sim.arm.joints, start) > 0.02)
    motion = send()
    motion.cancel()

    def send_until_done():
        with pytest.raises(NotReady, match="send nothing"):
            send()
        return motion.done

    wait_until(send_until_done)
    with pytest.raises(NotReady, match="send nothing"):
        send()
    assert stands(sim)
    assert stays_put(arm, sim, 0.6)
    stopped_at = sim.arm.joints
    wait_until(lambda: send() and apart(sim.arm.joints, stopped_at) > 0.01)
