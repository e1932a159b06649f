"""The Arm on a Dobot: units, frames, pins, modes and firmware. The contract suite holds the shared rules."""

import json
import math

import numpy as np
import pytest
from pytest import approx

from robot_drivers import connect
from robot_drivers.core.adapter.findings import Verdict
from robot_drivers.core.commands import Effect
from robot_drivers.core.errors import CommandRefused, ConfigError, NotReady, RobotError, Unsupported
from robot_drivers.core.pose import Pose
from support.controllers import PATIENT
from support.dobot import frame, streaming, wire
from support.waiting import wait_until

FAST = {"velocity_scaling": 1.0, "acceleration_scaling": 1.0}
NEAR = (0.05, 0.0, -math.pi / 2, 0.0, math.pi / 2, 0.0)
ROOT_HALF = math.sqrt(0.5)


def dialect(**options):
    return pytest.mark.parametrize("sim", [options], indirect=True, ids=list(options))


def read(host, *fields):
    with (
        streaming(host, frame(*fields)),
        connect("dobot", host, feedback_only=True, connect_timeout=20.0) as arm,
    ):
        return arm.state


def sent(sim, name):
    return [entry.detail for entry in sim.journal.entries(name)]


def test_the_manuals_pair_comes_out_in_si_units(host):
    state = read(
        host,
        (24, "Q", 5),
        (8, "2s", b"\x01\x02"),
        (16, "Q", 4),
        (432, "6d", (0, 0, -90, 0, 90, 0)),
        (480, "6d", (180, 0, 0, 0, 0, -90)),
        (624, "6d", (473, -141, 469, -180, 0, -90)),
        (1120, "6d", (1, 2, 3, 4, 5, 6)),
    )
    assert state.joints == approx((0, 0, -math.pi / 2, 0, math.pi / 2, 0))
    assert state.velocities == approx((math.pi, 0, 0, 0, 0, -math.pi / 2))
    assert state.efforts == (1, 2, 3, 4, 5, 6)
    assert state.tcp.position == approx((0.473, -0.141, 0.469))
    assert state.tcp.orientation == approx((-ROOT_HALF, ROOT_HALF, 0, 0))
    assert [name for name, on in state.io.digital.items() if on] == ["DI1", "DI10", "DO3"]
    assert state.status.enabled and state.wrench is None


def test_three_unequal_angles_follow_the_manuals_matrix(host):
    state = read(host, (24, "Q", 5), (624, "6d", (1, 2, 3, 10, 20, 30)))
    (sg, sb, sa), (cg, cb, ca) = np.sin(np.radians([10, 20, 30])), np.cos(np.radians([10, 20, 30]))
    manual = [
        [ca * cb, ca * sb * sg - sa * cg, ca * sb * cg + sa * sg],
        [sa * cb, sa * sb * sg + ca * cg, sa * sb * cg - ca * sg],
        [-sb, cb * sg, cb * cg],
    ]
    assert state.tcp.matrix()[:3, :3] == approx(np.array(manual))
    assert state.tcp.orientation == approx((0.0381346, 0.1893079, 0.2392983, 0.9515485), abs=1e-7)


def test_a_pose_in_a_user_frame_is_given_in_base(host):
    state = read(
        host,
        (24, "Q", 5),
        (624, "6d", (10, 0, 5, 0, 0, 0)),
        (1200, "6d", (100, 200, 0, 0, 0, 90)),
        (1248, "6d", (0, 0, 120, 0, 0, 0)),
    )
    assert state.tcp.position == approx((0.1, 0.21, 0.005))
    assert state.tcp.orientation == approx((0, 0, ROOT_HALF, ROOT_HALF))
    assert state.tcp_offset.position == approx((0, 0, 0.12))


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ([(24, "Q", 3)], {"powered": False, "emergency_stop": False}),
        ([(24, "Q", 11), (40, "Q", 9000)], {"protective_stop": True, "moving": False, "error_codes": (117,)}),
        ([(24, "Q", 11)], {"protective_stop": False, "moving": True}),  # V3 jogs in this mode
        ([(24, "Q", 9), (1420, "B", 0xFE)], {"emergency_stop": True, "in_error": True}),
        ([(24, "Q", 10), (1420, "B", 0xFD)], {"protective_stop": True, "paused": True}),
        ([(24, "Q", 5), (64, "d", 50.0)], {"speed_scaling": 0.5}),
        ([(24, "Q", 5), (64, "d", 0.25)], {"speed_scaling": 0.25}),
    ],
)
def test_modes(host, fields, expected):
    status = read(host, *fields).status
    assert {name: getattr(status, name) for name in expected} == expected


def test_unchanged_io_and_status_are_the_same_objects(arm):
    states = []
    arm.on_state(states.append)
    wait_until(lambda: len(states) > 3)
    assert states[0].io is states[3].io and states[0].status is states[3].status


@pytest.mark.parametrize("sim", [{}, {"firmware": "4.6"}], indirect=True, ids=["4.5", "4.6"])
def test_tcp_pose_and_move_l_with_a_user_frame_and_a_tool(sim, arm):
    arm.enable()
    arm.client.set_user(2, (100, -50, 30, 10, 20, 30))
    arm.client.set_tool(3, (20, 0, 100, 0, 0, 45))
    arm.client.user(2)
    arm.client.tool(3)
    wait_until(lambda: arm.state.tcp_offset.position[2] > 0)
    assert arm.client.get_feedback()["user"] == 2
    # The flange points down with its x along the base's -y.
    start = arm.state.tcp
    assert start.position == approx((0.473, -0.161, 0.369), abs=1e-5)
    assert start.angle_to(Pose.from_rpy(0, 0, 0, math.pi, 0, math.radians(-135))) < 1e-4
    arm.move_l(Pose((0.49, -0.15, 0.36), start.orientation), speed=0.5, acceleration=5.0).wait()
    assert sim.arm.snapshot().flange.position == approx((0.49, -0.13, 0.46), abs=1e-5)
    assert arm.compute_fk(arm.state.joints).position == approx((0.49, -0.15, 0.36), abs=1e-5)
    assert arm.compute_ik(start) == approx(sim.model.home, abs=1e-5)


def test_speeds_on_the_wire_are_never_above_the_request(sim, arm):
    arm.enable()
    arm.set_speed_scaling(0.496)
    here = arm.state.tcp
    lower = Pose((0.473, -0.141, 0.459), here.orientation)
    arm.move_l(lower, speed=0.2015, acceleration=2.0).wait()
    arm.move_l(lower @ Pose.from_rpy(0, 0, 0, 0, 0, 0.05), speed=0.2, acceleration=2.0).wait()
    arm.move_j(NEAR, velocity_scaling=0.509, acceleration_scaling=0.29).wait()
    line, turn = sent(sim, "MovL")
    assert line.endswith("},user=0,tool=0,a=20,speed=100,cp=0)")
    assert turn.endswith("},user=0,tool=0,a=20,v=31,cp=0)")
    assert sent(sim, "MovJ") == ["MovJ(joint={2.864789,0,-90,0,90,0},a=29,v=50,cp=0)"]


def test_set_tcp_uses_a_spare_frame_and_names_a_missing_one(sim, arm):
    arm.set_tcp(Pose((0.0, 0.0, 0.1)))
    arm.set_tcp(Pose.IDENTITY)
    assert sent(sim, "SetTool") + sent(sim, "Tool") == ["SetTool(9,{0,0,100,0,0,0},0)", "Tool(9)", "Tool(0)"]
    del sim.controller.frames["tool"][9]
    with pytest.raises(CommandRefused, match="tcp_tool"):
        arm.set_tcp(Pose((0.0, 0.0, 0.1)))


def test_analog_and_tool_pins_are_polled_and_currents_are_amperes(sim):
    with connect("dobot", sim.host, current_pins="ao2, AI1", io_poll_period=0.05, **PATIENT) as arm:
        arm.set_analog_output("AO2", 0.012)
        arm.set_digital_output("tool.DO2", True)
        assert (sim.arm.get_io("AO2"), sim.arm.get_io("tool.DO2")) == (12, True)
        sim.arm.set_io("AI1", 5)
        sim.arm.set_io("tool.DI1", True)
        wait_until(lambda: arm.state.io.digital["tool.DI1"] and arm.state.io.analog["AI1"] == 0.005)
        assert "tool.AI1" not in arm.state.io.analog
        sim.arm.raise_error(16)
        wait_until(lambda: "AI1" not in arm.state.io.analog)
    with pytest.raises(ConfigError, match="AO3"):
        connect("dobot", sim.host, current_pins="AO3")


@dialect(force_sensor=True)
def test_a_wrench_comes_from_the_force_sensor(sim, arm):
    sim.arm.set_wrench((1, 2, 3), (4, 5, 6))
    wait_until(lambda: arm.state.wrench.torque == (4, 5, 6))


@pytest.mark.parametrize("sim", [{}, {"firmware": "4.6"}], indirect=True, ids=["4.5", "4.6"])
def test_alarms_come_in_words_while_feedback_goes_on(sim, arm):
    sim.arm.raise_error(66)
    wait_until(lambda: "joint 2 reached its upper limit (alarm 66)" in arm.status.message)
    assert arm.status.error_codes == (66,) and arm.state.joints == approx(sim.model.home)
    assert arm.compute_fk(sim.model.home).position == approx((0.473, -0.141, 0.469), abs=1e-5)
    arm.clear_error()
    sim.arm.press_emergency_stop()
    wait_until(lambda: arm.status.emergency_stop and arm.status.error_codes == (116,))


@dialect(powered=False)
def test_enable_powers_on_and_power_off_says_that_it_cannot(sim, arm):
    arm.enable()
    assert sim.journal.names(Effect.SETUP) == ["RequestControl", "PowerOn", "EnableRobot"]
    with pytest.raises(Unsupported, match="disable"):
        arm.power_off()


def test_enable_waits_for_power_although_a_late_frame_still_shows_it(sim, arm):
    sim.servers["feedback"].faults.delay = 0.1
    sim.controller.power_on_time = 0.3
    sim.arm.power_off()
    arm.enable()
    assert sim.arm.status.enabled


def test_a_move_is_not_over_while_the_mode_has_yet_to_leave_idle(sim, arm):
    sim.controller.start_delay = 1.2
    arm.enable()
    arm.move_j(NEAR, **FAST).wait()
    assert sim.arm.joints == approx(NEAR, abs=1e-6)


def test_a_queue_left_paused_by_a_stop_is_emptied_and_restarted(sim, arm):
    sim.controller.stop_holds_queue = True
    arm.enable()
    arm.stop()
    wait_until(lambda: arm.client.get_feedback()["pause_cmd_flag"])
    sim.arm.move_joints((-1.0, *NEAR[1:]))
    arm.move_j(NEAR, **FAST).wait()
    assert min(joints[0] for _, joints in sim.arm.history()) == 0.0


def test_a_servo_time_below_the_firmwares_range_is_named(sim):
    with connect("dobot", sim.host, servo_time=0.008, **PATIENT) as arm:
        arm.enable()
        with pytest.raises(RobotError, match=r"t=0\.008.* out of range"):
            arm.servo_j(NEAR).wait()


@dialect(firmware="4.6")
def test_4_6_takes_a_shorter_servo_time(sim):
    with connect("dobot", sim.host, servo_time=0.008, **PATIENT) as arm:
        arm.enable()
        wait_until(lambda: arm.servo_j(NEAR) and sim.arm.joints == approx(NEAR, abs=1e-4))


def test_vendor_commands_take_json_and_the_manuals_names(sim, arm):
    arm.enable()
    queued = arm.vendor_command("MovJ", '{"point": {"joint": [2, 0, -90, 0, 90, 0]}, "v": 80}')
    wait_until(lambda: sim.arm.snapshot().finished_id == int(queued))
    assert json.loads(arm.vendor_command("GetAngle")) == [2, 0, -90, 0, 90, 0]
    assert json.loads(arm.vendor_command("get_feedback"))["robot_type"] == 5


@dialect(firmware="3.5")
def test_v3_is_monitored_and_named_as_the_reason(sim, arm):
    sim.arm.make_ready()
    sim.arm.place(NEAR)
    wait_until(lambda: arm.state.joints == approx(NEAR))
    assert not arm.status.ready and "V3" in arm.status.message
    for attempt in (
        lambda: arm.move_j(sim.model.home).wait(),
        lambda: arm.move_l(arm.state.tcp).wait(),
        lambda: arm.servo_j(NEAR).wait(),
        lambda: arm.client.rel_joint_mov_j([1] * 6),
        lambda: arm.client.get_pose(1, 1),
        lambda: arm.set_digital_output("DO1", True),
        lambda: arm.run_program("demo"),
        arm.enable,
    ):
        with pytest.raises((NotReady, Unsupported), match="V3"):
            attempt()
    assert not sim.journal.names(Effect.MOTION, Effect.SETUP, Effect.WRITE)
    move = sim.arm.move_joints((2.0, *NEAR[1:]), 0.05)
    arm.stop()
    arm.client.emergency_stop()
    assert move.reason == "stopped" and sim.arm.status.emergency_stop


@pytest.mark.parametrize(
    ("sim", "subject", "verdict", "words"),
    [
        ({}, "firmware", Verdict.OK, "before 4.6"),
        ({"firmware": "4.6"}, "firmware", Verdict.OK, "4.6 or later"),
        ({"firmware": "3.5"}, "firmware", Verdict.FAILED, "V3"),
        ({"powered": False}, "firmware", Verdict.WARNING, "power it on"),
        ({"tcp_mode": False}, "TCP mode", Verdict.FAILED, "DobotStudio Pro"),
        ({"model": "nova5"}, "robot type", Verdict.FAILED, "use the model nova5"),
    ],
    indirect=["sim"],
)
def test_findings(sim, arm, subject, verdict, words):
    finding = next(finding for finding in arm.inspect() if finding.subject == subject)
    assert finding.verdict is verdict and words in finding.detail + finding.remedy
    assert {entry.effect for entry in sim.journal} == {Effect.READ}


def test_an_occupied_dashboard_is_a_finding(sim):
    with wire(sim.host) as ask:
        ask("RobotMode()")
        with connect("dobot", sim.host, **PATIENT) as arm:
            assert "another client" in arm.inspect()[0].detail
