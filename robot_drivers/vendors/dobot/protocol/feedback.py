"""The 1440-byte feedback frame: little-endian, packed, in millimetres and degrees."""

from __future__ import annotations

import enum
import struct
from typing import Any, Generic, TypeVar

from robot_drivers.core.errors import ProtocolError

FEEDBACK_PORT = 30004
#: Seconds between frames, by port. Dobot's support can change the last.
FEEDBACK_PERIODS = {FEEDBACK_PORT: 0.008, 30005: 0.2, 30006: 1.0}
FRAME_SIZE = 1440

_TEST_VALUE = 0x0123456789ABCDEF
_SIZE_BYTES = struct.pack("<H", FRAME_SIZE)
_MARK = struct.pack("<Q", _TEST_VALUE)
_MARK_OFFSET = 48
_HEADER_SIZE = _MARK_OFFSET + len(_MARK)
_MAX_SKIPPED = 16 * FRAME_SIZE

_T = TypeVar("_T")


class RobotMode(enum.IntEnum):
    """V4's numbering. On V3, 8 means recording a path and 11 means jogging."""

    INIT = 1
    BRAKE_OPEN = 2
    POWER_OFF = 3
    DISABLED = 4
    IDLE = 5
    DRAG = 6
    RUNNING = 7
    SINGLE_MOVE = 8
    ERROR = 9
    PAUSED = 10
    COLLISION = 11


class SafetyState(enum.IntFlag):
    """Byte 1420 (V4.6), inverted: on the wire a cleared bit means that the condition holds."""

    EMERGENCY_STOP = 1
    PROTECTIVE_STOP = 2
    REDUCED_MODE = 4
    NOT_STOPPED = 8
    MOVING = 16
    SYSTEM_EMERGENCY_STOP = 32
    USER_EMERGENCY_STOP = 64
    AWAY_FROM_SAFE_HOME = 128


ROBOT_TYPES = {
    1: "MG400", 2: "M1 Pro", 3: "CR3", 5: "CR5", 7: "CR7", 10: "CR10", 12: "CR12", 16: "CR16", 31: "CR3L",
    101: "Nova 2", 103: "Nova 5", 113: "CR3A", 115: "CR5A", 116: "CR5AF", 117: "CR7A", 120: "CR10A",
    121: "CR10AF", 122: "CR12A", 126: "CR16A", 127: "CR20AF", 130: "CR20A", 150: "Magician E6",
    160: "Nova 2", 161: "Nova 5", 162: "Nova 2S", 203: "CR3V", 205: "CR5V", 207: "CR7V", 210: "CR10V",
    212: "CR12V", 216: "CR16V", 220: "CR20V",
}  # fmt: skip


class _Field(Generic[_T]):
    """One value at a fixed offset, unpacked when it is read."""

    def __init__(self, offset: int, layout: str) -> None:
        self.offset = offset
        self.layout = struct.Struct("<" + layout)
        self._unpack = self.layout.unpack_from
        self._single = len(layout) == 1

    def __get__(self, frame: Frame, owner: type) -> _T:
        if frame is None:  # read on the class, as `help` and `inspect` do
            return self
        values: Any = self._unpack(frame.raw, self.offset)
        value: _T = values[0] if self._single else values
        return value


def _integer(offset: int, layout: str = "B") -> _Field[int]:
    return _Field(offset, layout)


def _real(offset: int) -> _Field[float]:
    return _Field(offset, "d")


def _reals(offset: int, count: int = 6) -> _Field[tuple[float, ...]]:
    return _Field(offset, f"{count}d")


class Frame:
    """One frame. A field is unpacked only when read, so a reader pays only for those it uses."""

    __slots__ = ("raw",)

    message_size = _integer(0, "H")
    digital_inputs = _integer(8, "Q")  # bit 0 is DI1
    digital_outputs = _integer(16, "Q")
    robot_mode = _integer(24, "Q")
    time_stamp = _integer(32, "Q")  # Unix time, ms
    run_time = _integer(40, "Q")  # ms since boot; V4 only
    test_value = _integer(_MARK_OFFSET, "Q")
    speed_scaling = _real(64)
    v_robot = _real(88)
    i_robot = _real(96)
    program_state = _real(104)
    safety_io_in = _integer(112, "H")  # V4.6
    safety_io_out = _integer(114, "H")  # V4.6
    q_target = _reals(192)
    qd_target = _reals(240)
    qdd_target = _reals(288)
    i_target = _reals(336)
    m_target = _reals(384)
    q_actual = _reals(432)
    qd_actual = _reals(480)
    i_actual = _reals(528)
    actual_tcp_force = _reals(576)  # from the force sensor
    tool_vector_actual = _reals(624)
    tcp_speed_actual = _reals(672)
    tcp_force = _reals(720)  # estimated from joint currents
    tool_vector_target = _reals(768)
    tcp_speed_target = _reals(816)
    motor_temperatures = _reals(864)
    joint_modes = _reals(912)  # 8 position, 10 torque
    v_actual = _reals(960)
    hand_type = _Field[tuple[int, ...]](1008, "4b")  # V3 only
    user = _integer(1012)
    tool = _integer(1013)
    run_queued_cmd = _integer(1014)
    pause_cmd_flag = _integer(1015)
    velocity_ratio = _integer(1016)
    acceleration_ratio = _integer(1017)
    xyz_velocity_ratio = _integer(1019)
    r_velocity_ratio = _integer(1020)
    xyz_acceleration_ratio = _integer(1021)
    r_acceleration_ratio = _integer(1022)
    brake_status = _integer(1025)  # bit 5 is J1, bit 0 is J6; 1 means released
    enable_status = _integer(1026)
    drag_status = _integer(1027)
    running_status = _integer(1028)
    error_status = _integer(1029)
    jog_status = _integer(1030)
    robot_type = _integer(1031)  # unsigned: the Magician E6 is 150
    drag_button_signal = _integer(1032)
    enable_button_signal = _integer(1033)
    record_button_signal = _integer(1034)
    reappear_button_signal = _integer(1035)
    jaw_button_signal = _integer(1036)
    six_force_online = _integer(1037)  # 0 offline, 1 online, 2 fault
    collision_state = _integer(1038)
    arm_approach_state = _integer(1039)
    j4_approach_state = _integer(1040)
    j5_approach_state = _integer(1041)
    j6_approach_state = _integer(1042)
    vibration_dis_z = _real(1104)
    current_command_id = _integer(1112, "Q")
    m_actual = _reals(1120)
    load = _real(1168)
    center = _reals(1176, 3)
    user_value = _reals(1200)
    tool_value = _reals(1248)
    trace_index = _real(1296)  # V3 only
    six_force_value = _reals(1304)
    target_quaternion = _reals(1352, 4)  # w, x, y, z
    actual_quaternion = _reals(1384, 4)
    auto_manual_mode = _integer(1416, "H")  # 0 off, 1 manual, 2 automatic
    export_status = _integer(1418, "H")  # V4.6
    safety_state = _integer(1420)  # V4.6; see `safety`

    def __init__(self, raw: bytes) -> None:
        if len(raw) != FRAME_SIZE:
            raise ProtocolError(f"a Dobot feedback frame has {FRAME_SIZE} bytes, not {len(raw)}")
        self.raw = raw

    @property
    def safety(self) -> SafetyState | None:
        """None before V4.6, where the byte is reserved: its zero must not be read as an emergency stop."""
        byte = self.safety_state
        return SafetyState(byte ^ 0xFF) if byte else None

    def as_dict(self) -> dict[str, object]:
        """Every field by name."""
        return {name: getattr(self, name) for name in _FIELDS}


_FIELDS = {name: field for name, field in vars(Frame).items() if isinstance(field, _Field)}
#: `user_value` and `tool_value` as bytes, which are quicker to compare than twelve numbers.
_ACTIVE_FRAMES: _Field[bytes] = _Field(1200, "96s")


def unpacker(*names: str) -> struct.Struct:
    """Reads these fields, given in the frame's order, in one call, as one flat tuple."""
    layout, end = "<", 0
    for field in (_ACTIVE_FRAMES if name == "active_frames" else _FIELDS[name] for name in names):
        layout += f"{field.offset - end}x{field.layout.format[1:]}"
        end = field.offset + field.layout.size
    return struct.Struct(layout)


def encode_feedback(**values: float | tuple[float, ...]) -> bytes:
    """The controller's side: a frame with the named fields set and all others zero."""
    frame = bytearray(FRAME_SIZE)
    frame[:2] = _SIZE_BYTES
    frame[_MARK_OFFSET:_HEADER_SIZE] = _MARK
    for name, value in values.items():
        field = _FIELDS[name]
        field.layout.pack_into(frame, field.offset, *(value if isinstance(value, tuple) else (value,)))
    return bytes(frame)


class FeedbackDecoder:
    """Cuts the stream into whole frames, and finds the next one after a partial frame or noise."""

    def __init__(self) -> None:
        self._buffer = b""
        self._skipped = 0

    def feed(self, data: bytes) -> list[Frame]:
        if (  # The usual case: one read is one frame.
            len(data) == FRAME_SIZE
            and not self._buffer
            and data.rfind(_MARK) == _MARK_OFFSET
            and data.startswith(_SIZE_BYTES)
        ):
            self._skipped = 0
            return [Frame(data)]
        buffer = self._buffer + data
        frames = []
        position = 0
        while True:
            start = _find_header(buffer, position, len(buffer))
            if start < 0:
                position = self._skip(position, max(position, len(buffer) - _HEADER_SIZE + 1))
                break
            position = self._skip(position, start)
            end = start + FRAME_SIZE
            if end > len(buffer):
                break
            inner = _find_header(buffer, start + 1, end)
            if inner >= 0:  # this frame was cut short, and the rest belongs to the next
                position = self._skip(position, inner)
                continue
            frames.append(Frame(buffer[start:end]))
            position, self._skipped = end, 0
            if end == len(buffer):
                break
        self._buffer = buffer[position:]
        return frames

    def _skip(self, position: int, to: int) -> int:
        self._skipped += to - position
        if self._skipped > _MAX_SKIPPED:
            self._buffer, self._skipped = b"", 0
            raise ProtocolError(f"no feedback frame in {_MAX_SKIPPED} bytes: is this a Dobot controller?")
        return to


def _find_header(buffer: bytes, start: int, end: int) -> int:
    """A frame begins where the size and the test value both stand: either alone also occurs in data."""
    mark = buffer.find(_MARK, start + _MARK_OFFSET, end)
    while mark >= 0 and not buffer.startswith(_SIZE_BYTES, mark - _MARK_OFFSET):
        mark = buffer.find(_MARK, mark + 1, end)
    return mark - _MARK_OFFSET if mark >= 0 else -1
