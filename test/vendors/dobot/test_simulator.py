"""What commands do to the simulator. The CR5 starts at the manual's 473, -141, 469, 180, 0, -90."""

import math
import socket

import pytest
from pytest import approx

from robot_drivers.core.errors import CommandRefused
from robot_drivers.vendors.dobot.client import OutputTrigger, Point, RobotMode
from support.waiting import wait_until

HOME = (0, 0, -90, 0, 90, 0)
DOWN = (180, 0, -90)


@pytest.fixture
def c(sim, client):
    client.enable_robot()
    return client


def finish(c, queued=0):
    wait_until(lambda: c.get_current_command_id() >= queued and c.robot_mode() is RobotMode.IDLE)


def place(sim):
    return approx([value * 1000 for value in sim.arm.tcp.position], abs=0.05)


def code(call, *args, **kwargs):
    with pytest.raises(CommandRefused) as refusal:
        call(*args, **kwargs)
    return refusal.value.code


def test_kinematics_give_the_published_pair(c):
    assert c.positive_kin(HOME)[:3] == approx((473, -141, 469), abs=0.01)
    assert c.inverse_kin((473, -141, 469, -180, 0, -90)) == approx(HOME, abs=0.01)
    assert c.inverse_kin((473, -141, 469, 180, 0, -120), near=(*HOME[:5], -300))[5] == approx(-330, abs=0.01)


def test_frames_combine_from_the_left_or_the_right(c):
    for set_frame, calc in ((c.set_user, c.calc_user), (c.set_tool, c.calc_tool)):
        set_frame(1, (100, 0, 0, 0, 0, 90))
        assert calc(1, True, (10, 0, 0, 0, 0, 0)) == approx((110, 0, 0, 0, 0, 90))
        assert calc(1, False, (10, 0, 0, 0, 0, 0)) == approx((100, 10, 0, 0, 0, 90))
    assert c.get_pose(1, 0)[:3] == approx((-141, -373, 469), abs=0.01)
    assert c.get_pose(0, 1)[:3] == approx((473, -241, 469), abs=0.01)


def test_only_a_persistent_frame_outlasts_a_restart(sim, c):
    c.set_user(1, (1, 0, 0, 0, 0, 0), persist=True)
    c.set_user(2, (2, 0, 0, 0, 0, 0))
    sim.reboot()
    assert [c.calc_user(index, True, [0] * 6)[0] for index in (1, 2)] == [1, 0]


def test_trays_count_along_the_row_then_the_column_then_the_layer(c):
    layer = [(0, 0), (20, 0), (20, 30), (0, 30)]
    c.create_tray("box", [3, 2, 2], [(x, y, z, 0, 0, 0) for z in (0, 50) for x, y in layer])
    points = [c.get_tray_point("box", index)[:3] for index in (2, 4, 7, 12)]
    assert points == [(10, 0, 0), (0, 30, 0), (0, 0, 50), (20, 30, 50)]
    assert code(c.get_tray_point, "box", 13) == -1
    for number in range(19):
        c.create_tray(f"t{number}", [2], [[0] * 6] * 2)
    assert code(c.create_tray, "more", [2], [[0] * 6] * 2) == -1


def test_queued_commands_wait_for_the_move_and_instant_ones_do_not(sim, c):
    c.pause()
    c.rel_joint_mov_j((2, 0, 0, 0, 0, 0))
    c.do_group([(1, True), (3, True)])
    c.tool_do(1, True)
    c.ao(1, 2.5)
    c.set_collision_level(4)
    last = c.set_payload(3, (10, 20, 30))
    c.do_instant(2, True)
    c.tool_do_instant(2, True)
    c.ao_instant(2, 7)

    def outputs():
        return c.get_do_group([1, 2, 3]), c.get_tool_do(1), c.get_tool_do(2), c.get_ao(1), c.get_ao(2)

    assert c.robot_mode() is RobotMode.PAUSED
    assert outputs() == ([False, True, False], False, True, 0, 7)
    c.resume()
    finish(c, last)
    assert outputs() == ([True, True, True], True, True, 2.5, 7)
    assert c.get_angle() == approx((2, 0, -90, 0, 90, 0))
    assert sim.arm.snapshot().payload_center == approx((0.01, 0.02, 0.03))
    assert sim.controller.settings["SetCollisionLevel"] == 4


def test_a_pulse_flips_back(sim, c):
    sim.arm.set_io("DO1", True)
    c.do(1, False, 60000)
    c.do(2, False, 25)
    wait_until(lambda: c.get_do(2))
    assert not c.get_do(1)


def test_inputs_and_fieldbus_registers(sim, c):
    for name, value in (("DI6", 1), ("tool.DI2", 1), ("AI2", 4.5), ("tool.AI1", 1.5)):
        sim.arm.set_io(name, value)
    assert (c.di(6), c.di_group([5, 6]), c.tool_di(2), c.ai(2)) == (True, [False, True], True, 4.5)
    assert code(c.tool_ai, 1) == -1
    c.set_tool_mode("analog")
    assert c.tool_ai(1) == 1.5
    sim.controller.registers["Input", "Int", 3] = -7
    c.set_output_bool(63, True)
    c.set_output_int(3, 123)
    c.set_output_float(3, 12.3)
    assert (c.get_input_int(3), c.get_input_bool(63), c.get_input_float(3)) == (-7, False, 0)
    assert (c.get_output_int(3), c.get_output_bool(63), c.get_output_float(3)) == (123, True, approx(12.3))


def test_relative_moves_follow_the_tools_or_the_users_axes(sim, c):
    c.set_user(1, (0, 0, 0, 0, 0, 90))
    finish(c, c.rel_mov_l_tool((0, 0, 10, 0, 0, 0)))
    assert place(sim) == [473, -141, 459]
    finish(c, c.rel_mov_j_tool((10, 0, 0, 0, 0, 0)))
    assert place(sim) == [473, -151, 459]
    c.rel_mov_l_user((20, 0, 0, 0, 0, 0), user=1)
    finish(c, c.rel_mov_j_user((5, 0, 0, 0, 0, 10)))
    assert place(sim) == [478, -131, 459]
    assert c.get_pose()[5] == approx(-80, abs=0.01)


def test_outputs_switch_on_the_way(sim, c):
    switched, set_io = {}, sim.arm.set_io

    def note(name, value):
        switched[name] = sim.arm.joints
        set_io(name, value)

    sim.arm.set_io = note
    triggers = [OutputTrigger(2, True, 30), OutputTrigger(3, True, -15, percent=False)]
    finish(c, c.mov_l_io(Point(pose=(473, -141, 369, *DOWN)), triggers, speed=300))
    heights = {name: sim.model.fk(joints).position[2] * 1000 for name, joints in switched.items()}
    assert heights["DO2"] <= 439.01 and heights["DO3"] <= 384.01
    finish(c, c.mov_j_io(Point(joint=HOME), [OutputTrigger(2, False, 50)]))
    assert c.get_do_group([2, 3]) == [False, True]


def test_arcs_and_circles_keep_their_radius(sim, c):
    side, far = Point(pose=(493, -121, 469, *DOWN)), Point(pose=(473, -101, 469, *DOWN))
    finish(c, c.circle(side, far, v=20))
    assert place(sim) == [473, -141, 469]
    finish(c, c.arc(side, far, v=20))
    assert place(sim) == [473, -101, 469]
    radii = [
        math.dist(sim.model.fk(joints).position, (0.473, -0.121, 0.469)) for _, joints in sim.arm.history()
    ]
    assert len(radii) > 4 and radii == approx([0.02] * len(radii), abs=1e-4)


def test_a_move_that_cannot_be_planned_raises_an_alarm(c):
    c.mov_l(Point(pose=(5000, 0, 0, *DOWN)))
    assert [alarm.id for alarm in c.get_error_id()] == [17]
    assert (c.robot_mode(), code(c.get_angle)) == (RobotMode.ERROR, -2)
    c.clear_error()
    assert c.get_error_id() == []


def test_jogging_goes_on_until_it_is_ended(sim, c):
    c.move_jog("Z+", "tool")
    assert c.robot_mode() is RobotMode.SINGLE_MOVE
    wait_until(lambda: sim.arm.tcp.position[2] < 0.467)
    c.stop_jog()
    finish(c)
    assert c.get_pose()[:2] == approx((473, -141), abs=0.05)
    c.move_jog("J1-")
    wait_until(lambda: c.get_angle()[0] < -0.5)
    c.stop()
    finish(c)


def test_run_to_servo_p_and_recorded_paths_arrive(sim, c):
    c.run_to(Point(pose=(473, -141, 459, *DOWN)), True)
    finish(c)
    assert place(sim) == [473, -141, 459]
    c.servo_p((474, -141, 459, *DOWN), t=0.03)
    finish(c)
    assert place(sim) == [474, -141, 459]
    sim.stored.paths["weld.csv"] = [HOME, (3, *HOME[1:])]
    start = c.get_start_pose("weld.csv")
    assert (start.joint, start.pose[:3]) == (HOME, approx((473, -141, 469), abs=0.01))
    c.start_path("weld.csv", False, 2)
    finish(c)
    assert c.get_angle() == approx((3, *HOME[1:]))
    assert code(c.start_path, "none.csv") == -1


def test_servo_is_refused_while_a_move_runs(c):
    c.mov_j(Point(joint=(90, *HOME[1:])), v=1)
    assert code(c.servo_j, HOME) == -2


@pytest.mark.parametrize(
    ("sim", "paused_code"), [({}, -5), ({"firmware": "4.6"}, -7)], indirect=["sim"], ids=["4.5", "4.6"]
)
def test_a_project_shuts_most_commands_out(sim, c, paused_code):
    sim.stored.projects["long"] = [(170, *HOME[1:]), HOME] * 5
    c.run_script("long")
    c.do_instant(1, True)
    assert (c.robot_mode(), code(c.vel_j, 5)) == (RobotMode.RUNNING, -5)
    c.pause()
    assert code(c.vel_j, 5) == paused_code
    c.stop()
    finish(c)
    assert code(c.run_script, "missing") == -1


def test_emergency_stop_brakes_and_drag_mode(sim, c):
    c.start_drag()
    assert c.robot_mode() is RobotMode.DRAG
    c.stop_drag()
    c.emergency_stop()
    c.clear_error()
    assert ([alarm.id for alarm in c.get_error_id()], code(c.enable_robot)) == ([132], -3)
    c.release_emergency_stop()
    assert code(c.enable_robot) == -2
    c.clear_error()
    c.brake_control(2, True)
    assert (c.robot_mode(), code(c.enable_robot)) == (RobotMode.BRAKE_OPEN, -1)
    assert c.frame.raw[1025] == 0b010000


@pytest.mark.parametrize("port", [30004, 30005, 30006])
def test_each_feedback_port_serves_frames_at_the_manuals_offsets(sim, port):
    sim.arm.set_io("DI10", True)
    with socket.create_connection((sim.host, port), 20) as connection, connection.makefile("rb") as stream:
        data = stream.read(1440)
    assert (data[:2], data[8:10], data[24], data[1031]) == (b"\xa0\x05", b"\x00\x02", 4, 5)
    assert list(memoryview(data)[432:480].cast("d")) == approx(HOME)
    assert list(memoryview(data)[624:648].cast("d")) == approx([473, -141, 469], abs=0.01)
