"""Port 2001: a 1468-byte little-endian frame at 10 Hz, with no header, length or checksum."""

from __future__ import annotations

import math
import struct
from collections.abc import Mapping
from typing import Any, Generic, TypeVar

from robot_drivers.core.errors import ProtocolError
from robot_drivers.vendors.duco.protocol.states import OperationMode, ProgramState, RobotState

FEEDBACK_PORT = 2001
FEEDBACK_PERIOD = 0.1
FRAME_SIZE = 1468

_Value = TypeVar("_Value")
_LAST_STATES = (max(OperationMode), max(RobotState), max(ProgramState))


class _Field(Generic[_Value]):
    """Unpacked when first read, so that a frame costs only what is used of it."""

    def __init__(self, offset: int, layout: str) -> None:
        self.offset, self.layout, self.single = offset, struct.Struct("<" + layout), len(layout) == 1

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, frame: Frame, owner: object = None) -> _Value:
        values: Any = self.layout.unpack_from(frame.data, self.offset)
        value: _Value = values[0] if self.single else values
        vars(frame)[self._name] = value
        return value


_Floats, _Ints, _Bools = _Field[tuple[float, ...]], _Field[tuple[int, ...]], _Field[tuple[bool, ...]]
_Int = _Field[int]


class Frame:
    """Metres, radians, newtons and seconds. Joint fields leave out the reserved seventh value."""

    joint_positions = _Floats(0, "6f")
    joint_velocities = _Floats(28, "6f")
    joint_accelerations = _Floats(56, "6f")
    joint_torques = _Floats(84, "6f")
    target_joint_positions = _Floats(112, "6f")
    target_joint_velocities = _Floats(140, "6f")
    target_joint_accelerations = _Floats(168, "6f")
    target_joint_torques = _Floats(196, "6f")
    joint_temperatures = _Floats(224, "6f")
    #: Thousandths of the rated current.
    joint_currents = _Floats(252, "6f")
    drive_errors = _Ints(280, "6I")
    drive_status_words = _Ints(308, "6I")
    #: In the base frame.
    tcp_pose = _Floats(368, "6f")
    tcp_velocity = _Floats(392, "6f")
    tcp_acceleration = _Floats(416, "6f")
    #: In the flange's frame.
    flange_force = _Floats(440, "6f")
    target_tcp_pose = _Floats(464, "6f")
    target_tcp_velocity = _Floats(488, "6f")
    target_tcp_acceleration = _Floats(512, "6f")
    expected_flange_force = _Floats(536, "6f")
    base_force = _Floats(560, "6f")
    expected_base_force = _Floats(584, "6f")
    tool = _Floats(608, "6f")
    work_object = _Floats(632, "6f")
    tcp_speed = _Field[float](656, "f")
    #: Percent.
    global_speed = _Int(660, "B")
    jog_speed = _Int(661, "B")
    function_inputs = _Bools(720, "8?")
    function_outputs = _Bools(728, "8?")
    digital_inputs = _Bools(736, "16?")
    digital_outputs = _Bools(752, "16?")
    current_inputs = _Floats(768, "4f")
    voltage_inputs = _Floats(784, "4f")
    #: Reserved.
    analog_outputs = _Floats(800, "8f")
    float_reg_in = _Floats(832, "32f")
    float_reg_out = _Floats(960, "32f")
    fun_reg_in = _Bools(1088, "16?")
    fun_reg_out = _Bools(1104, "16?")
    bool_reg_in = _Bools(1120, "64?")
    bool_reg_out = _Bools(1184, "64?")
    word_reg_in = _Ints(1248, "32H")
    word_reg_out = _Ints(1312, "32H")
    simulation = _Field[bool](1407, "?")
    tool_inputs = _Bools(1408, "2?")
    tool_outputs = _Bools(1416, "2?")
    tool_analog_inputs = _Floats(1424, "2f")
    #: Reserved.
    tool_analog_outputs = _Floats(1432, "2f")
    #: The S and T keys.
    tool_buttons = _Bools(1440, "2?")
    operation_mode = _Int(1448, "B")
    robot_state = _Int(1449, "B")
    program_state = _Int(1450, "B")
    safety_state = _Int(1451, "B")
    collision = _Field[bool](1452, "?")
    #: 1 to 6 a joint, 11 to 16 a direction of the base's sensor, 20 the tool's sensor.
    collision_axis = _Int(1453, "B")
    #: The last error, which may be long past.
    error_code = _Int(1456, "I")

    def __init__(self, data: bytes) -> None:
        self.data = data

    def as_dict(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in _FIELDS}

    def pin_bytes(self) -> bytes:
        """Equal between two frames whose pins are."""
        return self.data[720:800] + self.data[1408:1442]

    def implausible(self) -> str:
        """What shows that these bytes are no whole frame. Empty if nothing does."""
        data = self.data
        modes = data[1448:1451]
        # A frame is mostly zeros, so a shifted one is caught by what must not be zero.
        if any(map(int.__gt__, modes, _LAST_STATES)) or not (data[1449] or data[1451]):
            return f"its mode, robot, program and safety states are {list(data[1448:1452])}"
        if not 0 < data[660] <= 100 or data[661] > 100:
            return f"its global and jog speeds are {data[660]} and {data[661]} percent"
        flags = data[720:768] + data[1088:1248] + data[1407:1410] + data[1416:1418] + data[1452:1453]
        if flags.strip(b"\0\1"):
            return "a flag is neither 0 nor 1"
        if not (plausible_joints(self.joint_positions) and plausible_joints(self.joint_velocities)):
            return "its joint positions or speeds are impossible"
        if not (plausible_pose(self.tcp_pose) and plausible_pose(self.tool)):
            return "its TCP pose or tool offset is impossible"
        return ""


_FIELDS: dict[str, _Field[Any]] = {name: f for name, f in vars(Frame).items() if isinstance(f, _Field)}


def plausible_joints(values: tuple[float, ...]) -> bool:
    """Six positions or speeds that an arm could have. NaN fails too."""
    return len(values) == 6 and math.hypot(*values) < 100.0


def plausible_pose(values: tuple[float, ...]) -> bool:
    return len(values) == 6 and math.hypot(*values) < 20.0


def encode_frame(values: Mapping[str, Any]) -> bytes:
    """Fields that ``values`` lacks are zero."""
    data = bytearray(FRAME_SIZE)
    for name, field in _FIELDS.items():
        if name in values:
            field.layout.pack_into(data, field.offset, *([values[name]] if field.single else values[name]))
    return bytes(data)


class FrameDecoder:
    """Counts bytes from the start of the connection. Only a new connection finds a lost boundary again."""

    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[Frame]:
        data, self._buffer = self._buffer + data, b""
        whole = len(data) - len(data) % FRAME_SIZE
        frames = [Frame(data[start : start + FRAME_SIZE]) for start in range(0, whole, FRAME_SIZE)]
        for frame in frames:
            if reason := frame.implausible():
                raise ProtocolError(
                    f"port {FEEDBACK_PORT} sent no valid {FRAME_SIZE}-byte DUCO frame: {reason}; "
                    "if this goes on, check the vendor, and that the controller has booted"
                )
        self._buffer = data[whole:]
        return frames
