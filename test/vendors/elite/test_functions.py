"""Script functions called from Python: the manual's worked examples, and values of every shape."""

import json
import os
import re

import pytest

from robot_drivers import Busy, CommandRefused, InvalidRequest, NotReady
from robot_drivers.core.commands import Effect, commands_of
from robot_drivers.vendors.elite.client.functions import Actions, Queries
from robot_drivers.vendors.elite.simulator.language.operations import FUNCTIONS
from robot_drivers.vendors.elite.simulator.library import LIBRARY
from support.arms import apart, long_move
from support.shared import shared_file
from support.waiting import wait_until

A, B = [0.4, -0.2, 0.4, -3.1, 2.8, -2.3], [-0.01, -1.5, -0.002, -1.5, 1.5, -2.3]
POSE = [
    0.4771486056398243,
    0.009603682884449335,
    0.5119841047483048,
    -3.111929473888252,
    4.519127222985093e-6,
    -1.570799425431062,
]
SOLUTIONS = [
    [0.336318, -3.013889, 1.620656, 2.992033, 1.561013, 0.336185],
    [0.336318, -1.487028, -1.620656, -1.576702, 1.561013, 0.336185],
    [0.336318, -2.965255, 1.062955, 0.359507, -1.561013, -2.805408],
    [0.336318, -1.954786, -1.062955, 1.474948, -1.561013, -2.805408],
    [2.845753, -1.186798, 1.06285, 1.666371, 1.562145, 2.845879],
    [2.845753, -0.176428, -1.06285, 2.7817, 1.562145, 2.845879],
    [2.845753, -1.654565, 1.620748, -1.565353, -1.562145, -0.295714],
    [2.845753, -0.127621, -1.620748, 0.149199, -1.562145, -0.295714],
]
NOT_SIMULATED = {
    "load_micro_line_file",
    "micro_line_set_pcs",
    "get_micro_line_values_by_index",
    "moveml",
    "modbus_add_rw_signal",
    "rtsi_set_watchdog",
}


def test_the_manuals_pose_examples(arm):
    c, near = arm.client, lambda values: pytest.approx(values, abs=6e-5)
    assert c.point_dist(A, B) == near(1.42116)
    assert c.pose_dist(A, B) == near(2.50394)
    assert c.pose_add(A, B) == near([0.39, -1.7, 0.398, -2.3149, 1.1819, -2.27039])
    assert c.pose_inv(A) == near([0.023407, 0.41385, -0.43378, 0.23146, -0.25682, -0.86443])
    assert c.pose_sub(A, B) == near([0.41, 1.3, 0.402, -1.54817, 0.06821, 1.29935])
    assert c.wrench_trans([0.1, 0, 0, 0, 0, 1.5708], [10, 0, 0, 0, 0, 0]) == near([0, 10, 0, 0, 0, 1])
    # The manual cuts these off after one decimal.
    assert c.pose_trans(A, B) == pytest.approx([1.4, -1.2, 0.3, -2.3, 1.1, -2.2], abs=0.1)
    assert c.rotvec2rpy([3.14, 1.57, 0]) == pytest.approx([-2.8, -0.1, 0.9], abs=0.1)
    assert c.rpy2rotvec([3.14, 1.57, 0]) == pytest.approx([2.2, 0.001, -2.2], abs=0.1)
    assert c.interpolate_pose(A, B, 0) == pytest.approx([0.4, -0.2, 0.4, 0.041, 0.3, 0.8], abs=0.05)


def test_the_manuals_eight_inverse_solutions(arm, sim):
    found = arm.client.get_all_inverse_kin(POSE, tcp=[0] * 6)
    assert len(found) == 8
    for joints in SOLUTIONS:
        assert min(apart(joints, other) for other in found) < 2e-5
        assert arm.client.get_forward_kin(joints) == pytest.approx(POSE, abs=1e-5)
        assert apart(arm.client.get_inverse_kin(POSE, joints), joints) < 2e-5
    assert arm.client.get_inverse_kin_has_solution([0.41951, -0.16, 0.25745, -3.11757, 0, -1.5708]) is True
    assert arm.client.get_all_inverse_kin([3, 0, 0, 0, 0, 0]) == []


def test_poses_on_the_wire_are_roll_pitch_yaw(arm, sim):
    sim.arm.place(SOLUTIONS[1])
    assert arm.client.rtsi_read(["actual_TCP_pose"])["actual_TCP_pose"] == pytest.approx(POSE, abs=1e-5)
    wait_until(lambda: arm.state.joints == tuple(SOLUTIONS[1]))
    # Rz(-1.5708) Rx(-3.1119), multiplied out: the tool points down, leaning 0.03 towards +x.
    assert arm.state.tcp.rotate([0, 0, 1]) == pytest.approx([0.02966, 0.0, -0.99956], abs=1e-4)


def test_values_come_back_in_their_types_also_during_a_move(arm, sim):
    motion = long_move(arm, sim)
    sim.arm.set_io("CI3", True)
    sim.arm.set_io("AI1", 2.5)
    c = arm.client
    c.write_output_integer_register(3, -37)
    c.set_input_double_register(2, 37.68)
    c.set_input_bit_register(88, True)
    c.write_port_register(256, -2)
    assert c.get_configurable_digital_in(3) is True and c.get_standard_digital_in(3) is False
    assert repr(c.read_output_integer_register(3)) == "-37"
    assert (c.read_input_float_register(2), c.read_input_boolean_register(88)) == (37.68, True)
    assert (c.read_port_register(256), c.read_port_register(256, True)) == (65534, -2)
    assert c.get_task_path() == "/home/elite/user/program"
    assert json.loads(arm.vendor_command("get_standard_analog_in", '{"n": 1}')) == 2.5
    with pytest.raises(Busy, match="task of its own"):
        c.tool_serial_read(1)
    assert not motion.done


def test_an_error_in_a_call_carries_the_controllers_message_and_spares_the_move(arm, sim):
    motion = long_move(arm, sim)
    with pytest.raises(CommandRefused, match=r"\[SEC\] Exception: there is no Modbus signal 'valve'"):
        arm.client.modbus_get_signal_status("valve")
    start = sim.arm.joints
    wait_until(lambda: apart(sim.arm.joints, start) > 0.02)
    assert not motion.done


def test_text_stays_text(arm, sim):
    text = 'a")\nset_standard_digital_out(1, True)\nend\n; # 夹爪 \\'
    arm.client.textmsg(text)
    assert sim.controller.log[-1] == text
    arm.client.add_log("one\nrobotControl -off")
    assert sim.controller.log[-1] == "one\\nrobotControl -off"
    with pytest.raises(InvalidRequest):
        arm.client.load_task("-ss")
    assert not sim.arm.get_io("DO1") and sim.arm.status.enabled


def test_the_drivers_own_registers_are_refused_and_can_be_moved(arm, dial):
    with pytest.raises(InvalidRequest, match="register_base"):
        arm.client.write_output_float_register(40, 1.0)
    with pytest.raises(InvalidRequest, match="register_base"):
        arm.client.set_input_int_register(32, 1)
    arm.close()
    moved = dial(register_base=0)
    moved.client.write_output_float_register(40, 1.5)
    assert moved.client.read_output_float_register(40) == 1.5


def test_read_only_sends_no_script_and_claims_no_input(dial, sim):
    arm = dial(read_only=True)
    with pytest.raises(NotReady, match="read-only"):
        arm.client.get_tcp_offset()
    assert arm.compute_fk(sim.arm.joints).distance_to(sim.arm.tcp) < 1e-6
    assert arm.client.rtsi_read(["robot_mode"]) == {"robot_mode": 3}
    assert {entry.effect for entry in sim.journal} == {Effect.READ}
    assert not sim.controller.owners and "sec" not in sim.journal.names()


def test_raw_serial_in_both_directions(arm, sim):
    near, far = os.openpty()
    try:
        sim.serial_device = os.ttyname(far)
        assert arm.client.tool_serial_config(True, 115200, 0, 1) and arm.client.tool_serial_mode() == "RS485"
        assert arm.client.tool_serial_write([255, 0, 10]) == 3
        assert os.read(near, 10) == b"\xff\0\n"
        os.write(near, bytes(range(40)))
        assert arm.client.tool_serial_read(40, timeout=5) == list(range(40))
        assert arm.client.tool_serial_read(1, timeout=0.01) == []
    finally:
        os.close(near)
        os.close(far)


def test_each_declared_function_is_simulated_with_the_same_care_or_listed_as_not():
    declared = {c.wire: c for group in (Actions, Queries) for c in commands_of(group).values()}
    assert declared.keys() - LIBRARY.keys() == NOT_SIMULATED
    for name in declared.keys() - NOT_SIMULATED - {"sleep"}:
        assert (declared[name].effect is Effect.READ) == (LIBRARY[name].effect is Effect.READ), name


def test_every_function_in_the_manual_is_declared_or_belongs_to_scripts_alone():
    manual = shared_file("manuals/elite-cs-script-2.15.txt").read_text()
    chapters = manual[manual.rindex("第 3 章") :].replace("move1", "movel").replace("stop1", "stopl")
    named = set(
        re.findall(r"^(?:## |### |#### )?\d\.[\d.]+ .*\n\n(?:```\n|`)(?:w_to=)?(\w+) ?\(", chapters, re.M)
    )
    declared = {c.wire for group in (Actions, Queries) for c in commands_of(group).values()}
    assert len(named) > 190 and declared <= named
    rest = named - declared - LIBRARY.keys() - FUNCTIONS.keys()
    assert {name for name in rest if not name.startswith("socket_")} == {"rpc_factory", "powerdown"}
