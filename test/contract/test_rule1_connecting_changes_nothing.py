import pytest

from robot_drivers import NotReady
from robot_drivers.core.commands import Effect, commands_of
from robot_drivers.vendors import get_vendor, make_arm
from support.arms import SIDE_EFFECTS, pin_name, stays_put, turned, watch_frames
from support.waiting import wait_until


def test_connecting_neither_powers_nor_enables_and_a_goal_is_refused_with_the_remedy(dial, sim):
    sim.arm.power_off()
    arm = dial()
    assert stays_put(arm, sim)
    assert not sim.arm.status.powered
    assert arm.status.connected and not arm.status.ready
    with pytest.raises(NotReady, match="call enable"):
        arm.move_j(turned(sim.arm.joints, 0.1))
    assert not sim.journal.entries(Effect.MOTION)


def test_connecting_and_reconnecting_clear_no_error(dial, sim):
    sim.arm.make_ready()
    sim.arm.collide()
    arm = dial()
    for server in sim.servers.values():
        server.faults.reset_connections()
    assert stays_put(arm, sim)
    assert sim.arm.status.protective_stop
    assert arm.status.protective_stop and not arm.status.ready
    with pytest.raises(NotReady, match="clear_error"):
        arm.enable()
    assert sim.arm.status.protective_stop


def test_an_arm_opened_before_its_controller_waits_and_connects(controller, host):
    with controller.simulator(host) as sim:
        sim.down()
        with make_arm(controller.vendor, host, ports=controller.ports(sim), **controller.settings) as arm:
            wait_until(lambda: "refused" in arm.status.message)
            assert not arm.status.connected
            sim.up()
            wait_until(lambda: "call enable" in arm.status.message)
            assert not sim.arm.status.enabled
            sim.arm.power_off()
            arm.enable()
            assert sim.arm.status.enabled


def test_read_only_sends_nothing_with_a_side_effect(dial, sim, controller):
    sim.arm.make_ready()
    arm = dial(read_only=True)
    commands = commands_of(get_vendor(controller.vendor).client_class()).values()
    bare = [c.name for c in commands if c.effect is not Effect.READ and not c.signature.parameters]
    assert bare
    attempts = [
        arm.enable,
        arm.disable,
        arm.stop,
        arm.clear_error,
        lambda: arm.move_j(turned(sim.arm.joints, 0.1)),
        lambda: arm.servo_j(sim.arm.joints),
        lambda: arm.set_digital_output(pin_name(arm, output=True), True),
        *(getattr(arm.client, name) for name in bare),
    ]
    for attempt in attempts:
        with pytest.raises(NotReady, match="read-only"):
            attempt()
    watch_frames(arm, 0.2)
    arm.close()
    assert not sim.journal.names(*SIDE_EFFECTS)
