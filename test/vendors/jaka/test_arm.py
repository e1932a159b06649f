"""What the adapter does beyond the contract suite."""

import math
import subprocess
import sys

import pytest

from robot_drivers import (
    Capability,
    CommandRefused,
    ConfigError,
    MotionFailed,
    NotReady,
    Pose,
    ProtocolError,
    Unsupported,
)
from robot_drivers.core.adapter.findings import Verdict
from robot_drivers.core.commands import Effect
from robot_drivers.vendors.jaka.arm.options import JakaOptions
from robot_drivers.vendors.jaka.arm.servo import ServoMode
from robot_drivers.vendors.jaka.simulator.simulator import COMMANDS
from support.arms import (
    FAST,
    apart,
    long_move,
    long_trajectory,
    ramp,
    shifted,
    stands,
    turned,
    under_way,
    watch_frames,
)
from support.waiting import wait_until

both = pytest.mark.parametrize("firmware", ["1.5", "1.7"])
TABLE = (100.0, -50.0, 20.0, 10.0, 20.0, 90.0)


def findings(arm):
    return {finding.subject: finding for finding in arm.inspect()}


@both
def test_a_stopped_move_has_not_arrived_although_inpos_is_true(arm, sim):
    motion = long_move(arm, sim)
    sim.arm.stop()
    with pytest.raises(MotionFailed, match="ended short of its target: joint1"):
        motion.wait(20)
    assert arm.client.get_data().inpos is True


@both
def test_the_dialect_is_probed_and_not_read_from_the_version(arm, sim, firmware):
    assert "get_version" not in sim.journal.names()
    sim.journal.clear()
    arm.move_l(shifted(arm.state.tcp, z=0.005), speed=0.1).wait(20)
    assert ("ori_vel" in sim.journal.entries("moveL")[0].detail) == (firmware == "1.7")
    assert bool(sim.journal.entries("get_motion_state")) == (firmware == "1.7")
    assert f"answers like {firmware}" in findings(arm)["firmware"].detail


@both
def test_a_turn_of_the_tool_is_never_faster_than_asked(arm, sim, firmware):
    turn = Pose.from_rpy(0, 0, 0, 0, 0, 0.2)
    arm.move_l(shifted(arm.state.tcp, z=0.005) @ turn, speed=0.1).wait(20)
    path = [(time, joints[5]) for time, joints in sim.arm.history() if 0.03 < abs(joints[5]) < 0.17]
    assert abs(path[-1][1] - path[0][1]) / (path[-1][0] - path[0][0]) < 0.52
    if firmware == "1.5":
        with pytest.raises(Unsupported, match="move_sequence"):
            arm.move_l(arm.state.tcp @ turn).wait(20)


def test_poses_stay_in_base_under_a_user_frame_even_one_just_chosen(dial, sim):
    sim.stored.users[1], sim.stored.user_id = TABLE, 1
    arm = dial()
    assert arm.state.tcp.distance_to(sim.arm.tcp) < 1e-5 and arm.state.tcp.angle_to(sim.arm.tcp) < 1e-4
    target = shifted(sim.arm.tcp, x=0.01)
    arm.client.set_user_offsets(2, [0, 30, 0, 0, 0, 0], "pallet")
    arm.client.set_user_id(2)
    arm.move_l(target).wait(20)
    assert sim.arm.tcp.distance_to(target) < 1e-4
    assert arm.compute_fk(sim.arm.joints).distance_to(target) < 1e-4
    assert apart(arm.compute_ik(target), sim.arm.joints) < 1e-3


def test_without_the_command_port_an_unknown_frame_is_not_passed_off_as_base(dial, sim):
    sim.stored.users[1], sim.stored.user_id, sim.stored.tool_id = TABLE, 1, 1
    arm = dial(feedback_only=True)
    assert arm.state.tcp.distance_to(sim.arm.snapshot().flange) < 1e-5
    assert "the pose is the flange's" in arm.state.status.message
    assert sim.servers["command"].accepted == 0


@pytest.mark.parametrize("fault", ["frozen", "refuse"])
def test_a_trajectory_outlives_the_stream_which_is_used_again_once_it_flows(arm, sim, fault):
    start, faults = sim.arm.joints, sim.servers["feedback"].faults
    motion = arm.follow_trajectory(ramp(start, 0.3, 1.0))
    under_way(sim, start)
    setattr(faults, fault, True)
    if fault == "refuse":
        faults.reset_connections()
    motion.wait(20)
    assert apart(sim.arm.joints, turned(start, 0.3)) < 0.002 and sim.journal.entries("get_data")
    assert findings(arm)["status stream"].verdict is Verdict.WARNING
    faults.clear()
    wait_until(lambda: findings(arm)["status stream"].verdict is Verdict.OK, 20)


@pytest.mark.parametrize("key", ["joint_actual_position", "inpos", "dout"])
def test_a_key_that_the_stream_lacks_is_polled(dial, sim, key):
    sim.stored.omitted_keys.add(key)
    arm = dial()
    target = turned(sim.arm.joints, 0.02)
    arm.move_j(target, **FAST).wait(20)
    wait_until(lambda: "DO2" in arm.state.io.digital)
    arm.set_digital_output("DO2", True)
    assert apart(sim.arm.joints, target) < 0.002 and sim.arm.get_io("DO2")
    assert key in findings(arm)["status stream"].detail


def test_without_polling_a_missing_key_is_named_and_a_stall_is_a_loss(dial, sim):
    sim.stored.omitted_keys.add("emergency_stop")
    with pytest.raises(ProtocolError, match="lacks emergency_stop"):
        dial(poll_fallback=False)
    sim.stored.omitted_keys.clear()
    arm = dial(poll_fallback=False, feedback_timeout=0.5)
    sim.servers["feedback"].faults.frozen = True
    wait_until(lambda: not arm.status.connected)
    assert not sim.journal.entries("get_data")


def test_an_error_that_the_stream_leaves_out_still_shows(arm, sim):
    sim.stored.omitted_keys.add("errcode")
    sim.arm.raise_error(0x128482, "过速")
    wait_until(lambda: arm.status.error_codes == (0x128482,))
    assert arm.status.in_error and "overspeed on joint 3, 过速" in arm.status.message


def test_a_notice_blocks_nothing_and_a_dropped_move_gives_the_controllers_reason(arm, sim):
    sim.controller.notice = 0x10F0004
    motion = long_move(arm, sim)
    with sim.arm.lock:
        sim.controller.notice = 0x0F0017
        sim.arm.stop()
    with pytest.raises(MotionFailed, match="cannot be reached") as failure:
        motion.wait(20)
    assert failure.value.code == 0x0F0017
    arm.move_j(turned(sim.arm.joints, 0.02), **FAST).wait(20)


def test_a_silent_command_port_ends_a_move(dial, sim):
    arm = dial(feedback_timeout=0.6)
    wait_until(lambda: arm.status.ready)
    start = sim.arm.joints
    motion = arm.move_j(turned(start, -1.5), velocity_scaling=0.02)
    wait_until(lambda: sim.arm.joints != start)
    states = []
    arm.on_state(states.append)
    sim.servers["command"].faults.frozen = True
    wait_until(lambda: motion.done, 30.0)
    assert motion.error and any("does not answer" in state.status.blocked for state in states)


@pytest.mark.parametrize("fault", ["frozen", "refuse"])
def test_a_dead_command_port_blocks_goals_while_the_stream_goes_on(arm, sim, fault):
    faults = sim.servers["command"].faults
    setattr(faults, fault, True)
    if fault == "refuse":
        faults.reset_connections()
    wait_until(lambda: "command port" in arm.status.blocked)
    assert arm.status.connected and "ext.DI1" not in arm.state.io.digital
    with pytest.raises(NotReady, match="command port"):
        arm.move_j(sim.arm.joints)
    faults.clear()
    wait_until(lambda: arm.status.ready)


def test_a_slow_power_on_is_waited_for_also_while_state_is_polled(dial, sim):
    sim.arm.power_off()
    sim.servers["feedback"].faults.refuse = True
    arm = dial(feedback_timeout=0.5)
    sim.servers["command"].faults.delay_next_reply(0.8, "enable_robot")
    arm.enable()
    assert sim.arm.status.enabled and arm.status.ready


def test_servo_mode_and_a_filter_that_another_program_left_are_replaced(dial, sim):
    sim.controller.servo_filter = {"filter_type": 1, "lpf_cf": 0.5}
    sim.controller.switch_servo_mode(True)
    arm = dial()
    wait_until(lambda: "servo mode" in findings(arm))
    arm.move_j(turned(sim.arm.joints, 0.02), **FAST).wait(20)
    sim.controller.switch_servo_mode(True)
    wait_until(arm.client.is_in_servo_move)
    arm.follow_trajectory(ramp(sim.arm.joints, 0.05, 0.3)).wait(20)
    assert sim.controller.servo_filter == {"filter_type": 1, "lpf_cf": 10.0}
    assert not sim.controller.in_servo_mode and not sim.controller.ignored_set_points


def test_servo_mode_is_left_after_a_fault(arm, sim):
    motion = long_trajectory(arm, sim)
    sim.arm.collide()
    with pytest.raises(MotionFailed, match="protective stop"):
        motion.wait(20)
    assert not sim.controller.in_servo_mode


def test_the_servo_options_reach_the_wire(dial, sim):
    with pytest.raises(ConfigError, match=r"network_timeout must be 0 or at least 0\.3"):
        dial(network_timeout=0.1)
    arm = dial(servo_steps=2, servo_filter_cutoff=8.0)
    arm.follow_trajectory(ramp(sim.arm.joints, 0.05, 0.3)).wait(20)
    assert arm.servo_period == 0.016 and sim.controller.servo_filter["lpf_cf"] == 8.0
    assert {entry.detail["stepNum"] for entry in sim.journal.entries("servo_j")} == {2}


@pytest.mark.referee("acceleration")
def test_a_step_past_the_speed_limit_is_cut_and_not_lost(client, sim):
    servo, start = ServoMode(client, client._port, JakaOptions()), sim.arm.joints
    servo.enter()
    for step in (0.0, 0.03, 0.03):
        servo.send(turned(start, step), 0.0)
    wait_until(lambda: apart(sim.arm.joints, turned(start, 0.03)) < 1e-6)
    assert not sim.controller.ignored_set_points


def test_a_killed_driver_stops_the_arm(sim):
    start = sim.arm.joints
    program = (
        "import sys, robot_drivers\n"
        "arm = robot_drivers.connect('jaka', sys.argv[1], connect_timeout=30, feedback_timeout=5)\n"
        f"arm.move_j({turned(start, 3.0)}, velocity_scaling=0.02).wait()"
    )
    with subprocess.Popen([sys.executable, "-c", program, sim.host]) as driver:
        try:
            wait_until(lambda: apart(sim.arm.joints, start) > 0.01, 60)
        finally:
            driver.kill()
    wait_until(lambda: stands(sim))
    assert not sim.journal.entries(Effect.STOP) and apart(sim.arm.joints, start) < 1.0


def test_the_link_is_guarded_before_any_motion_and_again_after_a_restart(arm, sim):
    assert not sim.journal.entries(Effect.WRITE)
    sim.reboot()
    wait_until(lambda: "call enable" in arm.status.message)
    for _ in range(2):
        arm.enable()
        wait_until(lambda: arm.status.ready)
        arm.client.jog_by("joint", 0, 90, 0.1)
        assert sim.controller.network_loss == (0.3, 2)
        wait_until(lambda: arm.status.ready)
        sim.reboot()
        wait_until(lambda: "call enable" in arm.status.message)


def test_a_controller_that_cannot_guard_the_link_moves_only_if_told_to(dial, sim, monkeypatch):
    monkeypatch.delitem(COMMANDS, "set_network_exception_handle")
    target = turned(sim.arm.joints, 0.02)
    with dial() as arm, pytest.raises(CommandRefused, match="set network_timeout to 0"):
        arm.move_j(target, **FAST).wait(20)
    assert not sim.journal.entries(Effect.MOTION)
    dial(network_timeout=0).move_j(target, **FAST).wait(20)


def test_stop_also_ends_a_jog_and_compliance(arm, sim):
    start = sim.arm.joints
    arm.client.jog("joint", 1, 10)
    arm.client.start_admittance()
    under_way(sim, start)
    arm.stop()
    assert stands(sim) and not sim.controller.admittance_on


def test_tool_and_extension_pins(arm, sim):
    for name in ("tool.DO2", "ext.DO8", "DO16"):
        arm.set_digital_output(name, True)
        assert sim.arm.get_io(name)
    arm.set_analog_output("ext.AO2", 2.5)
    sent = [(entry.detail["type"], entry.detail["index"]) for entry in sim.journal.entries(Effect.WRITE)]
    assert sent == [(1, 2), (2, 8), (0, 16), (2, 2)]
    sim.arm.set_io("tool.AI2", 5.0)
    sim.arm.set_io("ext.DI3", True)
    arm.wait_for_input("ext.di3", True, 10)
    assert arm.get_io("tool.AI2") == 5.0 and arm.client.get_data().tio_ain[1] == 2048
    io = arm.state.io
    watch_frames(arm, 0.1)
    assert arm.state.io is io


def test_the_wrench_is_moved_from_the_flange_to_the_tcp(arm, sim):
    arm.set_tcp(Pose.from_rpy(0, 0, 0.1, 0, 0, math.pi / 2))
    sim.arm.set_wrench((10.0, 0.0, 0.0))
    assert arm.client.get_data().contact_force == pytest.approx((0, 10, 0, -1, 0, 0), abs=1e-6)
    wait_until(lambda: arm.state.wrench.force[0] > 1)
    assert (*arm.state.wrench.force, *arm.state.wrench.torque) == pytest.approx((10, 0, 0, 0, 0, 0), abs=1e-6)
    arm.client.set_sensor_mode(False, "sdk")
    wait_until(lambda: arm.state.wrench is None and Capability.WRENCH not in arm.capabilities)


def test_a_program_owns_the_arm_and_a_missing_one_starts_nothing(arm, sim):
    arm.run_program("demo")
    assert arm.status.owner == "a program" and sim.controller.loaded_program == "demo.jks"
    arm.stop()
    sim.journal.clear()
    with pytest.raises(CommandRefused, match="load_program"):
        arm.run_program("missing")
    assert not sim.journal.entries(Effect.MOTION)
