"""What DUCO's newer manual and owners report of real controllers."""

import contextlib
import math

import pytest

from robot_drivers import Effect, LinearWaypoint, NotConfirmed, NotReady, Unreachable, connect
from robot_drivers.vendors.duco.client import DucoClient
from robot_drivers.vendors.duco.simulator import control, methods
from support.arms import FAST, apart, long_move, ramp, shifted, stands, turned
from support.controllers import PATIENT
from support.waiting import wait_until


def habit(**keywords):
    return pytest.mark.parametrize("dialect", [keywords], ids=[str(keywords)])


@pytest.mark.parametrize("fkine_in_world", [False, True])
@habit(mounting="ceiling")
def test_poses_are_in_the_base_frame_on_a_ceiling_mount(sim, arm, monkeypatch, fkine_in_world):
    if fkine_in_world:  # The manual says so of cal_ikine.

        def in_world(c, *arguments):
            return control.xyz_rpy(c.mounting @ methods.pose_of(control.cal_fkine(c, *arguments)))

        monkeypatch.setitem(methods.METHODS, "cal_fkine", methods.Method(Effect.READ, in_world))
    start, errors = sim.arm.tcp, []
    assert math.dist(arm.client.get_robot_status()["tcp_pose"][:3], start.position) > 0.5
    arm.on_state(lambda state: errors.append(state.tcp.distance_to(sim.arm.fk(state.joints))))
    assert not arm.model_mismatch() and arm.compute_fk(sim.arm.joints).distance_to(start) < 1e-6
    for step, move in enumerate(
        (arm.move_l, arm.move_j, lambda pose: arm.move_sequence([LinearWaypoint(pose)])), 1
    ):
        move(shifted(arm.state.tcp, z=0.01)).wait(20)
        assert sim.arm.tcp.distance_to(shifted(start, z=0.01 * step)) < 1e-4
    assert max(errors) < 0.01
    with pytest.raises(Unreachable):
        arm.compute_ik(shifted(start, z=2.0))


@habit(mounting="wall")
def test_a_mounted_arm_that_moves_while_the_driver_connects_is_in_the_base_frame_too(sim):
    sim.arm.make_ready()
    sim.arm.move_joints(turned(sim.arm.joints, 2.0), 0.05)
    with connect("duco", sim.host, **PATIENT) as arm:
        state = arm.state
        assert state.status.moving and state.tcp.distance_to(sim.arm.fk(state.joints)) < 0.05


def test_speedl_is_in_the_tools_axes(sim, arm):
    """At home the tool points down."""
    start = sim.arm.tcp.position
    arm.client.speedl((0, 0, 0.05, 0, 0, 0), 1.0, -1)
    wait_until(lambda: math.dist(sim.arm.tcp.position, start) > 0.005)
    arm.stop()
    assert sim.arm.tcp.position[2] < start[2] - 0.004


def test_manual_mode_is_named_and_can_be_left(sim, arm):
    arm.client.switch_mode(0)
    wait_until(lambda: "manual mode" in arm.status.message)
    for start in (lambda: arm.move_j(turned(sim.arm.joints, 0.1)), lambda: arm.run_program("demo")):
        with pytest.raises(NotReady, match=r"manual mode.*switch to automatic"):
            start()
    assert not arm.status.ready and not sim.journal.entries(Effect.MOTION)
    arm.client.switch_mode(1)
    wait_until(lambda: arm.status.ready)


def test_a_controller_that_moves_in_manual_mode_can_be_allowed_to(sim, monkeypatch):
    sim.arm.make_ready()
    sim.controller.operation_mode = 0
    monkeypatch.setattr(sim.controller, "check_can_move", lambda: None)
    with connect("duco", sim.host, allow_manual_mode=True, **PATIENT) as arm:
        arm.move_j(turned(sim.arm.joints, 0.05), **FAST).wait(20)


@contextlib.contextmanager
def slots_filled(sim, leave=0):
    with contextlib.ExitStack() as stack:
        for _ in range(9 - leave - len(sim.servers["rpc"].peers)):
            stack.enter_context(DucoClient(sim.host)).get_robot_state()
        yield


@habit(rpc_slots=9)
def test_a_stop_gets_through_although_the_port_has_filled_up(sim, arm):
    long_move(arm, sim)
    with slots_filled(sim):
        arm.stop()
        assert stands(sim) and {entry.port for entry in sim.journal.entries(Effect.STOP)} == {"rpc"}


@habit(rpc_slots=9)
def test_no_move_is_sent_without_a_connection_for_its_stop(sim, arm):
    arm.ping()
    with slots_filled(sim), pytest.raises(NotReady, match=r"stop connection.*close other clients"):
        arm.move_j(turned(sim.arm.joints, 0.1)).wait(20)
    assert not sim.journal.entries(Effect.MOTION)
    wait_until(lambda: arm.status.ready)
    arm.move_j(turned(sim.arm.joints, 0.05), **FAST).wait(20)


@pytest.mark.parametrize("dialect", [{"firmware": "4.3"}, {"firmware": "3.4"}], ids=str)
def test_servoj_carries_the_smoothing_of_newer_firmware(sim, arm):
    start = sim.arm.joints
    arm.follow_trajectory(ramp(start, 0.05, 0.4)).wait(20)
    sent = {(e.detail["smooth_vel"], e.detail["smooth_acc"]) for e in sim.journal.entries("servoj")}
    assert sent == {(10.0, 1.0)} and apart(sim.arm.joints, turned(start, 0.05)) < 1e-3


@pytest.mark.parametrize("dialect", [{"firmware": "4.3"}, {"firmware": "3.4"}], ids=str)
def test_clear_error_tries_the_newer_call(sim, arm):
    sim.arm.collide()
    wait_until(lambda: arm.status.protective_stop)
    arm.clear_error()
    assert sim.journal.entries("clear_error_message")


def test_the_state_fail_asks_for_a_restart_and_not_for_clear_error(sim, arm):
    sim.arm.raise_error(7, "fatal")
    wait_until(lambda: arm.status.in_error)
    with pytest.raises(NotConfirmed, match="restart the controller"):
        arm.clear_error()
    assert "restart the controller" in arm.status.message and "clear_error" not in arm.status.message
