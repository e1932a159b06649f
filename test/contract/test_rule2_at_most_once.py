import pytest

from robot_drivers import OutcomeUnknown, RobotError
from robot_drivers.core.commands import Effect
from support.arms import FAST, apart, long_move, stands, turned
from support.waiting import wait_until


def test_a_move_whose_reply_is_lost_is_sent_once_and_never_falsely_succeeds(arm, sim):
    arm.move_j(turned(sim.arm.joints, 0.02), **FAST).wait(20)
    sent = sim.journal.entries(Effect.MOTION)
    faults = sim.servers[sent[-1].port].faults
    faults.drop_next_reply(Effect.MOTION)
    target = turned(sim.arm.joints, 0.1)
    try:
        arm.move_j(target, **FAST).wait(20)
    except OutcomeUnknown as error:
        assert "unknown" in str(error)
    else:  # Only where the port gives no replies, so that feedback alone decides.
        assert faults.pending and apart(sim.arm.joints, target) < 0.002
        faults.clear()
    assert len(sim.journal.entries(Effect.MOTION)) == 2 * len(sent)
    assert stands(sim)

    wait_until(lambda: arm.status.ready)
    target = turned(sim.arm.joints, -0.05)
    arm.move_j(target, **FAST).wait(20)
    assert apart(sim.arm.joints, target) < 0.002


def test_a_stop_whose_reply_is_lost_still_ends_with_the_arm_at_rest(arm, sim):
    motion = long_move(arm, sim)
    for server in sim.servers.values():
        server.faults.drop_next_reply(Effect.STOP)
    arm.stop()
    assert stands(sim)
    with pytest.raises(RobotError, match="stopped"):
        motion.wait(20)
