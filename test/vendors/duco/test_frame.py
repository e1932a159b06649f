"""Port 2001. Frames are built from the manual's offsets, not by the project's encoder."""

import math
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from robot_drivers import ProtocolError, connect
from robot_drivers.core.link import Network
from robot_drivers.vendors.duco.arm.options import DucoOptions
from robot_drivers.vendors.duco.arm.states import Reading, StateBuilder
from robot_drivers.vendors.duco.client.rpc import Rpc
from robot_drivers.vendors.duco.protocol.frame import Frame, FrameDecoder
from support.arms import apart
from support.waiting import wait_until

TABLE = {
    "joint_positions": (0, "f", 6),
    "joint_velocities": (28, "f", 6),
    "joint_accelerations": (56, "f", 6),
    "joint_torques": (84, "f", 6),
    "target_joint_positions": (112, "f", 6),
    "target_joint_velocities": (140, "f", 6),
    "target_joint_accelerations": (168, "f", 6),
    "target_joint_torques": (196, "f", 6),
    "joint_temperatures": (224, "f", 6),
    "joint_currents": (252, "f", 6),
    "drive_errors": (280, "I", 6),
    "drive_status_words": (308, "I", 6),
    "tcp_pose": (368, "f", 6),
    "tcp_velocity": (392, "f", 6),
    "tcp_acceleration": (416, "f", 6),
    "flange_force": (440, "f", 6),
    "target_tcp_pose": (464, "f", 6),
    "target_tcp_velocity": (488, "f", 6),
    "target_tcp_acceleration": (512, "f", 6),
    "expected_flange_force": (536, "f", 6),
    "base_force": (560, "f", 6),
    "expected_base_force": (584, "f", 6),
    "tool": (608, "f", 6),
    "work_object": (632, "f", 6),
    "tcp_speed": (656, "f", 1),
    "global_speed": (660, "B", 1),
    "jog_speed": (661, "B", 1),
    "function_inputs": (720, "?", 8),
    "function_outputs": (728, "?", 8),
    "digital_inputs": (736, "?", 16),
    "digital_outputs": (752, "?", 16),
    "current_inputs": (768, "f", 4),
    "voltage_inputs": (784, "f", 4),
    "analog_outputs": (800, "f", 8),
    "float_reg_in": (832, "f", 32),
    "float_reg_out": (960, "f", 32),
    "fun_reg_in": (1088, "?", 16),
    "fun_reg_out": (1104, "?", 16),
    "bool_reg_in": (1120, "?", 64),
    "bool_reg_out": (1184, "?", 64),
    "word_reg_in": (1248, "H", 32),
    "word_reg_out": (1312, "H", 32),
    "simulation": (1407, "?", 1),
    "tool_inputs": (1408, "?", 2),
    "tool_outputs": (1416, "?", 2),
    "tool_analog_inputs": (1424, "f", 2),
    "tool_analog_outputs": (1432, "f", 2),
    "tool_buttons": (1440, "?", 2),
    "operation_mode": (1448, "B", 1),
    "robot_state": (1449, "B", 1),
    "program_state": (1450, "B", 1),
    "safety_state": (1451, "B", 1),
    "collision": (1452, "?", 1),
    "collision_axis": (1453, "B", 1),
    "error_code": (1456, "I", 1),
}
JOINTS = (0.1, -0.2, 1.57, 0.3, -1.57, 0.6)


def frame(*changes):
    """An enabled arm at rest, with (offset, format, values...) written over it."""
    data = bytearray(1468)
    usual = [(0, "6f", *JOINTS), (368, "6f", 0.692, 0.164, 0.66, -3.14, 0, -1.57), (660, "2B", 100, 20)]
    for offset, layout, *values in (*usual, (1448, "4B", 1, 6, 0, 5), *changes):
        struct.pack_into("<" + layout, data, offset, *values)
    return bytes(data)


def state_of(*changes):
    (decoded,) = FrameDecoder().feed(frame(*changes))
    builder = StateBuilder(Rpc(Network("127.0.0.1")), DucoOptions())
    return builder.build(Reading.of(decoded), decoded, 0.0, {}, "")


@pytest.mark.parametrize("name", TABLE)
def test_each_field_lies_at_the_manuals_offset_and_overlaps_no_other(name):
    offset, code, count = TABLE[name]
    first = {"f": -1.5, "I": 0x80000001, "H": 0x8001, "B": 200}.get(code)
    values = tuple(True if code == "?" else first + index for index in range(count))
    data = bytearray(1468)
    struct.pack_into(f"<{count}{code}", data, offset, *values)
    fields = Frame(bytes(data)).as_dict()
    assert fields.keys() == TABLE.keys()
    assert fields.pop(name) == (values if count > 1 else values[0])
    assert not any(any(value) if isinstance(value, tuple) else value for value in fields.values())


@pytest.mark.parametrize("piece", [1, 1467, 1469, 5000])
def test_frames_are_counted_out_of_any_pieces(piece):
    data, decoder = b"".join(frame((1456, "I", number)) for number in range(3)), FrameDecoder()
    frames = [f for at in range(0, len(data), piece) for f in decoder.feed(data[at : at + piece])]
    assert [f.error_code for f in frames] == [0, 1, 2]


BUSY = [(28, "6f", *JOINTS), (656, "f", 0.1), (720, "48B", *[1, 0, 1] * 16), (1248, "64H", *range(64))]


@pytest.mark.parametrize("changes", [[], BUSY, [(1448, "4B", 0, 4, 0, 4)]], ids=["idle", "busy", "off"])
def test_no_shifted_frame_is_taken_for_one(changes):
    stream = frame(*changes) * 2
    for shift in range(1, 1468):
        with pytest.raises(ProtocolError, match="no valid 1468-byte"):
            FrameDecoder().feed(stream[shift : shift + 1468])


@pytest.mark.parametrize("change", [(0, "f", math.nan), (4, "f", 900.0), (368, "f", 692.0), (736, "B", 2)])
def test_an_impossible_value_is_refused(change):
    with pytest.raises(ProtocolError):
        FrameDecoder().feed(frame(change))


@given(st.integers(0, 1467), st.binary(min_size=1, max_size=40))
def test_damage_raises_nothing_but_protocol_errors(at, noise):
    try:
        state = state_of((at, f"{len(noise[: 1468 - at])}s", noise))
    except ProtocolError:
        return
    assert all(map(math.isfinite, state.joints + state.tcp.orientation + state.efforts))


def test_pins_have_their_labels_and_si_units():
    io = state_of(
        (722, "B", 1), (728, "B", 1), (751, "B", 1), (752, "B", 1), (1409, "B", 1),
        (1416, "B", 1), (1441, "B", 1), (772, "f", 12.0), (796, "f", 2.5), (1428, "f", 7.5),
    ).io  # fmt: skip
    on = {name for name, value in io.digital.items() if value}
    assert on == {"FDI3", "FDO1", "DI16", "DO1", "tool.DI2", "tool.DO1", "tool.T"}
    assert {name: v for name, v in io.analog.items() if v} == {"AI_C2": 0.012, "AI_V4": 2.5, "tool.AI2": 7.5}


def test_the_flanges_force_is_moved_to_the_tcp():
    # 10 N along the flange's x, applied at a TCP that is 0.2 m out and turned a quarter about z.
    wrench = state_of((440, "6f", 10, 0, 0, 0, 2, 0), (608, "6f", 0, 0, 0.2, 0, 0, math.pi / 2)).wrench
    assert wrench.force + wrench.torque == pytest.approx((0, -10, 0, 0, 0, 0), abs=1e-5)


def test_only_run_and_reduce_are_ready_of_all_safety_numbers():
    faults = {number: state_of((1451, "B", number)).status.fault() for number in range(256)}
    assert [number for number, fault in faults.items() if not fault] == [5, 12]
    words = {0: "INIT", 2: "WAIT", 3: "CONFIG", 4: "POWER_OFF", 6: "RECOVERY", 10: "MODEL", 13: "BOOT"}
    words |= {7: "protective stop", 8: "emergency stop", 9: "emergency stop", 14: "in error"}
    words |= {15: "UPDATE", 99: "UPDATE", 1: "unknown (1)", 11: "unknown (11)"}
    for number, word in words.items():
        assert word in faults[number]


def test_the_robot_and_program_states_become_modes():
    robots = [state_of((1449, "B", number)).status for number in range(8)]
    assert [n for n, status in enumerate(robots) if status.powered] == [5, 6]
    assert [n for n, status in enumerate(robots) if status.enabled] == [6]
    assert "LOGOUT" in robots[2].fault()
    programs = [state_of((1450, "B", number)).status for number in range(6)]
    assert [n for n, status in enumerate(programs) if status.moving] == [1, 2, 4]
    assert programs[3].paused and programs[5].freedrive


def test_the_last_error_counts_only_beside_an_alarm():
    assert not state_of((1456, "I", 0x1234)).status.fault()
    for axis, place in ((3, "joint 3"), (15, "base's sensor in Ry"), (20, "tool's sensor")):
        status = state_of((1452, "2B", 1, axis), (1456, "I", 0x1234)).status
        assert status.protective_stop and status.error_codes == (0x1234,) and place in status.message


def test_the_controllers_simulation_mode_is_not_ready():
    assert "real arm does not move" in state_of((1407, "B", 1)).status.fault()


def test_a_frame_that_lost_bytes_leads_to_a_new_connection_and_is_not_published(sim):
    seen, port = [], sim.servers["feedback"]
    with connect("duco", sim.host, feedback_only=True) as arm:
        arm.on_state(seen.append)
        port.faults.corrupt_next(how=lambda data: data[4:])
        wait_until(lambda: port.accepted > 1)
        count = len(seen)
        wait_until(lambda: len(seen) > count)
    assert all(apart(state.joints, sim.arm.joints) < 1e-6 for state in seen)
    assert [name for name, server in sim.servers.items() if server.accepted] == ["feedback"]
