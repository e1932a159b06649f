"""What the adapter does beyond the contract, and the faults that users of other drivers reported."""

import ast
import logging
import math
import struct
import sys
import time
from pathlib import Path

import pytest

from robot_drivers import (
    Capability,
    ConfigError,
    MotionCancelled,
    MotionFailed,
    NotReady,
    Pose,
    RobotError,
    Unsupported,
)
from robot_drivers.core.adapter.findings import Verdict
from robot_drivers.core.commands import Effect
from robot_drivers.vendors import elite
from support.arms import (
    FAST,
    apart,
    long_move,
    long_trajectory,
    ramp,
    stands,
    stays_put,
    turned,
    watch_frames,
)
from support.waiting import wait_until


def test_local_mode_is_reported_with_its_remedy_and_no_script_is_sent(arm, sim):
    sim.stored.control = "local"
    remedy = "local mode.*switch the pendant to Remote"
    wait_until(lambda: not arm.status.ready)
    for attempt in (lambda: arm.move_j(sim.arm.joints), arm.enable, arm.stop, arm.client.force):
        with pytest.raises(NotReady, match=remedy):
            attempt()
    assert not sim.journal.entries("def", "sec")
    (finding,) = [finding for finding in arm.inspect() if finding.verdict is not Verdict.OK]
    assert finding.subject == "remote mode" and "Remote" in finding.remedy
    arm.client.remote_control_on()
    wait_until(lambda: arm.status.ready)
    arm.move_j(turned(sim.arm.joints, 0.02), **FAST).wait(20)


def test_the_script_brakes_by_itself_when_set_points_stop(arm, sim):
    motion = long_trajectory(arm, sim)
    for name in ("rtsi", "primary", "dashboard"):
        sim.servers[name].faults.frozen = True
    wait_until(lambda: sim.controller.task is None and stands(sim))
    assert sim.journal.names(Effect.STOP) == ["stopj"]
    last = [sim.controller.registers[f"input_double_register{32 + n}"] for n in range(6)]
    assert apart(sim.arm.joints, last) < 1e-6
    assert "t=0.004" in sim.journal.entries("def")[-1].detail and arm.servo_period == 0.004
    for server in sim.servers.values():
        server.faults.clear()
    with pytest.raises(RobotError):
        motion.wait(30)
    wait_until(lambda: arm.status.ready, 20)
    assert apart(sim.arm.joints, last) < 1e-6


def test_the_script_refuses_to_leap(arm, sim):
    start = sim.arm.joints
    motion = long_trajectory(arm, sim)

    def lose_set_points():
        with sim.arm.lock:
            sim.controller.registers["input_double_register33"] = start[1] + 0.5
            sim.controller.registers["input_int_register32"] += 1000
        return motion.done

    wait_until(lose_set_points)
    with pytest.raises(MotionFailed, match=r"rather than leap 0\.2 rad"):
        motion.wait(0)
    assert abs(sim.arm.joints[1] - start[1]) < 1e-6


def test_the_wrench_is_in_base_axes_on_the_wire_and_in_the_tools_for_users(arm, sim):
    sim.arm.place([0.3, -1.2, -1.5, -1.0, 1.0, 0.4])
    sim.arm.set_wrench((1.0, 2.0, 3.0), (0.1, 0.2, 0.3))
    wrench = wait_until(lambda: any(arm.state.wrench.force) and arm.state.wrench)
    assert (*wrench.force, *wrench.torque) == pytest.approx([1, 2, 3, 0.1, 0.2, 0.3])
    sim.arm.place(sim.model.home)
    assert arm.client.rtsi_read(["actual_TCP_force"])["actual_TCP_force"][2] == pytest.approx(-3.0)
    arm.client.zero_ftsensor()
    assert arm.client.force() == 0.0


def test_every_bank_of_outputs_changes_alone_and_current_outputs_are_in_amperes(arm, sim):
    for name in ("DO9", "CO7", "tool.DO2"):
        arm.set_digital_output(name, True)
    assert arm.client.rtsi_read(["actual_digital_output_bits"]) == {"actual_digital_output_bits": 0x04800200}
    arm.set_analog_output("AO0", 2.5)
    arm.client.set_standard_analog_output_domain(1, 0)
    arm.set_analog_output("AO1", 0.012)
    assert (sim.arm.get_io("AO0"), sim.arm.get_io("AO1")) == pytest.approx((2.5, 0.012))
    with pytest.raises(RobotError, match="AO1 is 5"):
        arm.set_analog_output("AO1", 5.0)
    with pytest.raises(Unsupported, match="can be read"):
        arm.set_analog_output("tool.AO0", 1.0)


def test_a_pure_turn_keeps_to_the_speed(arm, sim):
    start = sim.arm.tcp
    arm.move_l(start @ Pose.from_rpy(0, 0, 0, 0, 0, 0.3), speed=0.2, acceleration=2.0).wait(20)
    (t0, first), *_, (t1, last) = sim.arm.history()
    assert abs(last[5] - first[5]) / (t1 - t0) < 1.0 and math.isclose(
        sim.arm.tcp.angle_to(start), 0.3, abs_tol=1e-3
    )


def test_a_stored_task_runs_and_resume_never_starts_it(arm, sim):
    sim.stored.tasks["wait.task"] = "set_standard_digital_out(3, True)\nsleep(60)"
    arm.run_program("wait.task")
    wait_until(lambda: sim.arm.get_io("DO3"))
    assert (arm.client.loaded_task(), arm.client.task_status()) == ("wait.task", "running")
    arm.stop()
    arm.resume()
    assert sim.controller.task is None


def test_closing_ends_freedrive_and_an_alarm_has_its_code(arm, dial, sim):
    arm.set_freedrive(True)
    arm.close()
    assert not sim.arm.status.freedrive
    arm = dial()
    sim.arm.raise_error(305, "joint overheated")
    wait_until(lambda: arm.status.error_codes == (305,))
    assert "E305S0: joint overheated" in arm.status.message
    arm.clear_error()
    assert arm.status.error_codes == ()


def test_it_works_with_split_replies_at_125_hz_and_after_a_reboot(dial, sim):
    with pytest.raises(ConfigError, match="divide 250"):
        dial(rtsi_frequency=100)
    for server in sim.servers.values():
        server.faults.split = 7
    arm = dial(rtsi_frequency=125)
    assert (arm.client.version(), arm.client.robot_type()) == ("2.15.0.0", "CS66")
    assert arm.client.status().endswith("RunningStatus: STOP")
    controller = sim.controller
    arm.client.reboot()
    wait_until(lambda: sim.controller is not controller)
    since = time.monotonic()
    wait_until(lambda: "call enable" in arm.status.message and arm.state.stamp > since)
    arm.enable()
    arm.follow_trajectory(ramp(sim.arm.joints, 0.03, 0.2)).wait(20)


def test_a_dead_dashboard_blocks_goals_and_the_primary_port_still_stops_the_arm(arm, sim):
    motion = long_move(arm, sim)
    sim.servers["dashboard"].faults.refuse = True
    sim.servers["dashboard"].faults.reset_connections()
    with pytest.raises(MotionFailed, match="command port is down"):
        motion.wait(20)
    assert stands(sim) and "stop task" in sim.journal.names(Effect.STOP)
    sim.servers["dashboard"].faults.clear()
    wait_until(lambda: arm.status.ready)


def test_a_silent_primary_port_blocks_goals_until_it_speaks_again(arm, sim):
    sim.servers["primary"].faults.frozen = True
    wait_until(lambda: "command port is down" in arm.status.message)
    assert arm.status.connected and not arm.status.ready
    sim.servers["primary"].faults.clear()
    wait_until(lambda: arm.status.ready)


def test_a_damaged_frame_is_never_published(arm, sim):
    seen = []
    arm.on_state(lambda state: seen.append(state.joints))
    faults = sim.servers["rtsi"].faults

    def little_endian(frame):
        return frame[:4] + struct.pack("<18di", *struct.unpack_from(">18di", frame, 4)) + frame[152:]

    for how in (None, little_endian, lambda frame: frame[:4] + struct.pack(">d", 1e30) + frame[12:]):
        accepted = sim.servers["rtsi"].accepted
        faults.corrupt_next(how=how)
        wait_until(lambda before=accepted: sim.servers["rtsi"].accepted > before and arm.status.ready)
    assert set(seen) == {sim.arm.joints}


def test_feedback_only_opens_rtsi_alone(dial, sim):
    assert dial(feedback_only=True).state.joints == sim.arm.joints
    assert [name for name, server in sim.servers.items() if server.accepted] == ["rtsi"]


def test_report_a_missing_variable_is_named_with_the_version_and_dropped_only_if_optional(dial, sim, caplog):
    sim.stored.version, sim.stored.missing = (2, 12, 0, 0), {"actual_TCP_force"}
    arm = dial()
    assert arm.state.wrench is None and Capability.WRENCH not in arm.capabilities
    assert "controller 2.12.0.0 has no RTSI output actual_TCP_force" in caplog.text
    sim.stored.missing = {"safety_status"}
    with pytest.raises(Unsupported, match=r"controller 2\.12\.0\.0 has no RTSI output safety_status"):
        dial()
    assert not sim.arm.status.powered


def test_report_a_configurable_output_does_not_show_as_an_input(arm):
    arm.set_digital_output("CO0", True)
    bits = arm.client.rtsi_read(["actual_digital_output_bits", "actual_digital_input_bits"])
    assert list(bits.values()) == [0x00010000, 0]
    assert [name for name, on in arm.state.io.digital.items() if on] == ["CO0"]


def test_report_a_dropped_primary_link_is_told_once_and_reconnected_at_a_pace(arm, sim, caplog):
    server, closing = sim.servers["primary"], time.monotonic()
    session, server._session = server._session, lambda peer: None
    before = server.accepted
    server.faults.reset_connections()
    wait_until(lambda: "30001" in arm.status.message and server.accepted >= before + 4)
    assert time.monotonic() - closing > 0.3
    assert len([r for r in caplog.records if r.levelno >= logging.WARNING and "primary" in r.message]) == 1
    server._session = session
    wait_until(lambda: arm.status.ready)
    arm.client.set_standard_digital_out(0, True)
    assert sim.arm.get_io("DO0")


def test_report_after_an_emergency_stop_streaming_restarts_from_where_the_arm_is(arm, sim):
    motion = long_trajectory(arm, sim)
    sim.arm.press_emergency_stop()
    with pytest.raises(MotionFailed, match="emergency stop"):
        motion.wait(20)
    here = turned(sim.arm.joints, 0.15, joint=1)
    sim.arm.place(here)  # The registers still hold the old plan's set-point.
    sim.arm.release_emergency_stop()
    arm.clear_error()
    arm.enable()
    since = time.monotonic()
    assert stays_put(arm, sim, 0.1)
    arm.follow_trajectory(ramp(here, 0.02, 0.2)).wait(20)
    assert max(apart(joints, here) for _, joints in sim.arm.history(since)) < 0.0201


def test_report_an_input_that_a_fieldbus_owns_is_named_and_the_rest_works(dial, sim, caplog):
    sim.stored.fieldbus = {"speed_slider_mask"}
    arm = dial()
    assert "speed_slider_mask is already taken" in caplog.text
    with pytest.raises(NotReady, match=r"speed_slider_mask is already taken.*fieldbus"):
        arm.set_speed_scaling(0.5)
    arm.set_digital_output("DO0", True)
    sim.stored.fieldbus = set()
    arm.set_speed_scaling(0.5)
    assert sim.arm.status.speed_scaling == 0.5 and sim.servers["rtsi"].accepted == 1


def test_report_fifty_frames_in_one_read_give_the_newest_and_keep_the_link(arm, sim):
    seen = []
    arm.on_state(lambda state: seen.append(state.joints[0]))

    def backlog(frame):
        return b"".join(frame[:4] + struct.pack(">d", n / 100) + frame[12:] for n in range(1, 51))

    sim.servers["rtsi"].faults.corrupt_next(how=backlog)
    wait_until(lambda: not sim.servers["rtsi"].faults.pending)
    watch_frames(arm, 0.1)
    # A frame that follows in the same read is newer still.
    assert set(seen) <= {0.5, sim.arm.joints[0]}
    assert sim.servers["rtsi"].accepted == 1


def test_report_no_vendor_library_is_needed():
    allowed = {*sys.stdlib_module_names, "robot_drivers", "msgspec", "numpy"}
    nodes = [n for f in Path(elite.__file__).parent.rglob("*.py") for n in ast.walk(ast.parse(f.read_text()))]
    imported = {n.module for n in nodes if isinstance(n, ast.ImportFrom)}
    imported |= {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
    assert {"msgspec"} <= {name.split(".")[0] for name in imported} <= allowed - {"ctypes"}


@pytest.mark.parametrize("before_play", ["task_status", "load_task"])
def test_play_is_not_sent_after_a_stop_as_it_would_start_the_loaded_task(arm, sim, monkeypatch, before_play):
    client = arm._adapter.client
    if before_play == "task_status":
        arm.run_program("demo")
        arm.pause()
    ask = getattr(client, before_play)

    def overtaken(*arguments):
        monkeypatch.undo()
        answer = ask(*arguments)
        arm._adapter.stop()
        sim.journal.clear()
        return answer

    monkeypatch.setattr(client, before_play, overtaken)
    with pytest.raises(MotionCancelled, match="a stop overtook it"):
        arm.resume() if before_play == "task_status" else arm.run_program("demo")
    assert not sim.journal.entries(Effect.MOTION)
