"""Frames are built here from the manual's literal offsets, never by the project's encoder."""

import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robot_drivers.core.errors import ProtocolError
from robot_drivers.vendors.dobot.protocol.feedback import FeedbackDecoder, Frame, SafetyState
from support.dobot import frame

VECTORS = {
    "q_target": 192, "qd_target": 240, "qdd_target": 288, "i_target": 336, "m_target": 384, "q_actual": 432,
    "qd_actual": 480, "i_actual": 528, "actual_tcp_force": 576, "tool_vector_actual": 624,
    "tcp_speed_actual": 672, "tcp_force": 720, "tool_vector_target": 768, "tcp_speed_target": 816,
    "motor_temperatures": 864, "joint_modes": 912, "v_actual": 960, "m_actual": 1120, "user_value": 1200,
    "tool_value": 1248, "six_force_value": 1304,
}  # fmt: skip
BYTES = {
    "user": 1012, "tool": 1013, "run_queued_cmd": 1014, "pause_cmd_flag": 1015, "velocity_ratio": 1016,
    "acceleration_ratio": 1017, "xyz_velocity_ratio": 1019, "r_velocity_ratio": 1020,
    "xyz_acceleration_ratio": 1021, "r_acceleration_ratio": 1022, "brake_status": 1025, "enable_status": 1026,
    "drag_status": 1027, "running_status": 1028, "error_status": 1029, "jog_status": 1030, "robot_type": 1031,
    "drag_button_signal": 1032, "enable_button_signal": 1033, "record_button_signal": 1034,
    "reappear_button_signal": 1035, "jaw_button_signal": 1036, "six_force_online": 1037,
    "collision_state": 1038, "arm_approach_state": 1039, "j4_approach_state": 1040, "j5_approach_state": 1041,
    "j6_approach_state": 1042, "safety_state": 1420,
}  # fmt: skip
COUNTERS = {
    "digital_inputs": 8, "digital_outputs": 16, "robot_mode": 24, "time_stamp": 32, "run_time": 40,
    "current_command_id": 1112,
}  # fmt: skip
REALS = {
    "speed_scaling": 64, "v_robot": 88, "i_robot": 96, "program_state": 104, "vibration_dis_z": 1104,
    "load": 1168, "trace_index": 1296,
}  # fmt: skip
WORDS = {"safety_io_in": 112, "safety_io_out": 114, "auto_manual_mode": 1416, "export_status": 1418}


def test_every_field_is_read_from_its_offset():
    fields = {name: (at, "6d", tuple(at + i / 8 for i in range(6))) for name, at in VECTORS.items()}
    fields |= {name: (at, "B", 128 + at % 128) for name, at in BYTES.items()}
    fields |= {name: (at, "Q", 2**63 + at) for name, at in COUNTERS.items()}
    fields |= {name: (at, "d", -at / 4) for name, at in REALS.items()}
    fields |= {name: (at, "H", 40000 + at) for name, at in WORDS.items()}
    fields |= {
        "hand_type": (1008, "4b", (1, -1, 1, -2)),
        "center": (1176, "3d", (1.5, 2.5, 3.5)),
        "target_quaternion": (1352, "4d", (0.1, 0.2, 0.3, 0.4)),
        "actual_quaternion": (1384, "4d", (0.5, 0.6, 0.7, 0.8)),
    }
    expected = {name: value for name, (_, _, value) in fields.items()}
    expected |= {"message_size": 1440, "test_value": 0x0123456789ABCDEF}
    assert Frame(frame(*fields.values())).as_dict() == expected


def test_safety_bits_are_active_low_and_a_reserved_zero_is_no_emergency_stop():
    assert Frame(frame()).safety is None
    assert Frame(frame((1420, "B", 0xFF))).safety == SafetyState(0)
    assert Frame(frame((1420, "B", 0xFE))).safety == SafetyState.EMERGENCY_STOP
    assert Frame(frame((1420, "B", 0xFD))).safety == SafetyState.PROTECTIVE_STOP


def numbered(count):
    return [frame((1112, "Q", number)) for number in range(count)]


def decode(*chunks):
    decoder = FeedbackDecoder()
    return [item.raw for chunk in chunks for item in decoder.feed(chunk)]


def test_frames_split_or_merged_at_any_byte_decode_the_same():
    frames = numbered(3)
    stream = b"".join(frames)
    for cut in range(len(stream) + 1):
        assert decode(stream[:cut], stream[cut:]) == frames
    assert decode(*(stream[at : at + 1] for at in range(len(stream)))) == frames


def test_a_stream_joined_at_any_byte_realigns_on_the_next_frame():
    first, *rest = numbered(3)
    for cut in range(1, 1440):
        assert decode(first[cut:] + b"".join(rest)) == rest


def test_a_frame_cut_short_is_dropped_and_not_glued_to_the_next():
    first, *rest = numbered(3)
    for length in range(1, 1440 - 55):
        assert decode(first[:length], *rest) == rest


def test_size_bytes_or_the_test_value_inside_the_data_are_no_boundary():
    tricky = frame((200, "H", 1440), (300, "2s", b";;"), (600, "Q", 0x0123456789ABCDEF))
    assert decode(tricky[100:] + tricky + tricky) == [tricky, tricky]


def test_a_stream_without_frames_is_named_instead_of_buffered_for_ever():
    with pytest.raises(ProtocolError, match="is this a Dobot"):
        decode(*[struct.pack("<H", 1440) * 1000] * 20)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.binary(max_size=3000), st.integers(0, 6000))
def test_noise_never_hides_the_frames_after_it(noise, cut):
    frames = numbered(2)
    stream = noise + b"".join(frames)
    assert decode(stream[:cut], stream[cut:]) == frames
