"""Live input that was being sent across a stop or another owner's time never takes the arm afterwards."""

import math

import pytest

from robot_drivers import NotReady
from robot_drivers.core.commands import Effect
from support.arms import FAST, apart, ramp, shifted, stays_put, turned, under_way
from support.controllers import ONE_PER_VENDOR
from support.sources import Source, frozen, silence
from support.waiting import wait_until


@pytest.fixture(params=ONE_PER_VENDOR, ids=str)
def controller(request):
    return request.param


def is_refused(source, arm, sim):
    wait_until(lambda: arm.status.ready, 20)
    source.sends(5)
    return (
        isinstance(source.error, NotReady)
        and "send nothing" in str(source.error)
        and stays_put(arm, sim, 0.1)
    )


@pytest.mark.parametrize("needs_feedback", [False, True])
def test_a_frozen_link_is_no_silence_of_a_stopped_source(dial, sim, needs_feedback):
    sim.arm.make_ready()
    arm, target = dial(feedback_timeout=0.6), sim.arm.tcp
    with Source(lambda: (needs_feedback and arm.state, arm.servo_p(target))) as source:
        arm.stop()
        target = shifted(target, z=0.05)
        with frozen(sim):
            wait_until(lambda: not arm.status.connected)
            source.sends(35)
        assert is_refused(source, arm, sim)
    assert apart(sim.arm.joints, sim.model.home) < 1e-3


@pytest.mark.parametrize("controller", [c for c in ONE_PER_VENDOR if c.vendor != "elite"], ids=str)
def test_a_loop_that_waits_for_a_frozen_command_port_is_not_silent(arm, sim):
    faults = next(sim.servers[name].faults for name in ("dashboard", "command", "rpc") if name in sim.servers)
    with Source(lambda: (arm.ping(), arm.jog([0.1], joint_names=["joint1"]))) as source:
        arm.stop()
        faults.frozen = True
        silence()
        faults.clear()
        assert is_refused(source, arm, sim)


def test_a_source_does_not_take_the_arm_back_after_hand_guiding(arm, sim):
    old = sim.arm.joints
    arm.set_freedrive(True)
    with Source(lambda: arm.servo_j(old)) as source:
        sim.arm.place(turned(old, 0.2))
        arm.set_freedrive(False)
        assert is_refused(source, arm, sim)
    silence()
    arm.servo_j(old)
    under_way(sim, turned(old, 0.2))


@pytest.mark.parametrize("owner", ["move", "trajectory", "the controller"])
def test_nor_after_another_owner(arm, sim, owner):
    old = sim.arm.joints
    if owner == "move":
        arm.move_j(turned(old, 0.2), velocity_scaling=0.08)
    elif owner == "trajectory":
        arm.follow_trajectory(ramp(old, 0.2, 0.8))
    else:
        sim.arm.move_joints(turned(old, 0.2), 0.25)
        wait_until(lambda: arm.status.moving)
    with Source(lambda: arm.servo_j(old)) as source:
        assert is_refused(source, arm, sim)
    assert apart(sim.arm.joints, turned(old, 0.2)) < 0.003


def test_nor_after_a_pause(arm, sim):
    with Source(lambda: arm.jog([0.1], joint_names=["joint1"])) as source:
        under_way(sim, sim.model.home, 0.005)
        arm.pause()
        arm.resume()
        assert is_refused(source, arm, sim)


@pytest.mark.parametrize("kind", ["servo_j", "jog"])
def test_nor_after_enable(dial, sim, kind):
    arm, home = dial(), sim.arm.joints
    with Source(lambda: getattr(arm, kind)(turned(home if kind == "servo_j" else [0] * 6, 0.2))) as source:
        arm.enable()
        assert is_refused(source, arm, sim)
    assert apart(sim.arm.joints, home) < 1e-6


def test_after_enable_a_source_whose_target_is_where_the_arm_stands_starts(dial, sim):
    arm, target = dial(), sim.arm.joints
    with Source(lambda: arm.servo_j(target)):
        arm.enable()
        wait_until(lambda: arm.status.owner)
        target = turned(target, 0.05)
        wait_until(lambda: apart(sim.arm.joints, target) < 1e-3)


def test_one_refused_input_is_no_loop(arm, sim):
    motion = arm.move_j(turned(sim.arm.joints, 0.005), **FAST)
    with pytest.raises(NotReady):
        arm.jog([0.2], joint_names=["joint1"])
    motion.wait(20)
    with Source(lambda: arm.jog([0.2], joint_names=["joint1"])):
        under_way(sim, sim.model.home)


@pytest.mark.parametrize(
    ("controller", "raw"),
    [(c, False) for c in ONE_PER_VENDOR if c.vendor != "elite"]
    + [(c, True) for c in ONE_PER_VENDOR if c.vendor in ("dobot", "jaka")],
    ids=str,
)
def test_a_loop_of_the_vendors_set_points_does_not_override_a_stop(arm, sim, raw):
    here, client = sim.arm.joints, arm.client
    degrees = [round(math.degrees(angle), 3) for angle in here]
    if arm.vendor == "jaka":
        client.servo_move(True)
        wait_until(client.is_in_servo_move)

    def send():
        if not raw:
            client.servoj(here, 1.0, 1.0) if arm.vendor == "duco" else client.servo_j(degrees)
        elif arm.vendor == "dobot":
            client.raw_command(f"ServoJ({','.join(map(str, degrees))})")
        else:
            client.raw_command(name="servo_j", members={"relFlag": 0, "jointPosition": degrees, "stepNum": 1})

    with Source(send) as source:
        assert source.error is None
        arm.stop()
        sim.journal.clear()
        assert is_refused(source, arm, sim)
    assert not sim.journal.entries(Effect.MOTION)
