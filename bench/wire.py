"""The least that a script must know of each controller: none of the driver's code, and no checks."""

import itertools
import math
import socket
import struct
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import msgspec

Numbers = Sequence[float]
#: Makes the bytes of one set-point, from a counter and radians.
Encoder = Callable[[int, Numbers], bytes]

_DEGREE = math.pi / 180.0
_RTSI_DATA, _RTSI_SET_POINT_SIZE = ord("U"), 56


@dataclass(frozen=True)
class Wire:
    #: Seconds between frames, and between set-points: the driver's defaults.
    frame_period: float
    servo_period: float
    #: Connects to a host, and gives frame after frame. Only a controller that is polled needs the period.
    frames: Callable[[str, float], Iterator[bytes]]
    #: A frame's joints, and its x, y, z, roll, pitch and yaw, in metres and radians.
    decode: Callable[[bytes], tuple[Numbers, Numbers]]
    #: Whether a message from a port is a frame.
    is_frame: Callable[[int, bytes], bool]
    #: Connects to a host for set-points.
    servo: Callable[[str], tuple[socket.socket, Encoder]]
    #: How many set-points some bytes to a port hold.
    set_points: Callable[[int, bytes], int]
    #: What begins a joint move, and a stop.
    move: bytes
    stop: bytes
    answers_set_points: bool = True
    #: The node's parameter for the period, where the driver polls.
    poll_parameter: str = ""


def _connect(host: str, port: int, *requests: bytes) -> socket.socket:
    connection = socket.create_connection((host, port))
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    for request in requests:
        connection.sendall(request)
        connection.recv(4096)
    return connection


def _sized(connection: socket.socket, size: int) -> Iterator[bytes]:
    return iter(lambda: connection.recv(size, socket.MSG_WAITALL), b"")


def _to_si(joints: Numbers, pose: Numbers) -> tuple[Numbers, Numbers]:
    x, y, z, roll, pitch, yaw = pose
    angles = (roll * _DEGREE, pitch * _DEGREE, yaw * _DEGREE)
    return [joint * _DEGREE for joint in joints], (x / 1000.0, y / 1000.0, z / 1000.0, *angles)


def _degrees(joints: Numbers) -> bytes:
    return b"%f,%f,%f,%f,%f,%f" % tuple([joint / _DEGREE for joint in joints])


def _dobot_decode(frame: bytes) -> tuple[Numbers, Numbers]:
    return _to_si(struct.unpack_from("<6d", frame, 432), struct.unpack_from("<6d", frame, 624))


def _dobot_servo(host: str) -> tuple[socket.socket, Encoder]:
    return _connect(host, 29999), lambda _, joints: b"ServoJ(%b,t=0.03)" % _degrees(joints)


class _JakaStatus(msgspec.Struct):
    joint_actual_position: list[float]
    actual_position: list[float]


_jaka_status = msgspec.json.Decoder(_JakaStatus).decode


def _jaka_frames(host: str, _period: float) -> Iterator[bytes]:
    connection, data = _connect(host, 10000), b""
    while more := connection.recv(65536):
        data += more
        while len(data) > 20 and len(data) >= (size := int(data[7 : data.index(b",")])):  # {"len": 3208,
            yield data[:size]
            data = data[size:]


def _jaka_decode(frame: bytes) -> tuple[Numbers, Numbers]:
    status = _jaka_status(frame)
    return _to_si(status.joint_actual_position, status.actual_position)


def _jaka_servo(host: str) -> tuple[socket.socket, Encoder]:
    request = b'{"cmdName":"servo_j","relFlag":0,"jointPosition":[%b],"stepNum":1}'
    connection = _connect(host, 10001, b'{"cmdName":"servo_move","relFlag":1}')
    return connection, lambda _, joints: request % _degrees(joints)


def _rtsi(kind: bytes, payload: bytes = b"") -> bytes:
    return struct.pack(">H", 3 + len(payload)) + kind + payload


def _elite_frames(host: str, _period: float) -> Iterator[bytes]:
    recipe = struct.pack(">d", 250.0) + b"actual_joint_positions,actual_joint_speeds,actual_TCP_pose"
    connection = _connect(host, 30004, _rtsi(b"V", b"\0\1"), _rtsi(b"O", recipe))
    connection.sendall(_rtsi(b"S"))
    connection.recv(4, socket.MSG_WAITALL)
    return _sized(connection, 4 + 3 * 48)


def _elite_servo(host: str) -> tuple[socket.socket, Encoder]:
    recipe = b"input_int_register0" + b"".join(b",input_double_register%d" % index for index in range(6))
    connection = _connect(host, 30004, _rtsi(b"V", b"\0\1"), _rtsi(b"I", recipe), _rtsi(b"S"))
    pack = struct.Struct(">HBBi6d").pack
    return connection, lambda count, joints: pack(_RTSI_SET_POINT_SIZE, _RTSI_DATA, 1, count, *joints)


def _thrift_call(method: bytes, fields: bytes = b"") -> bytes:
    return struct.pack(">Ii", 0x80010001, len(method)) + method + bytes(4) + fields + b"\0"


def _duco_frames(host: str, period: float) -> Iterator[bytes]:
    connection, request = _connect(host, 7003), _thrift_call(b"getRobotStatus")
    for deadline in itertools.count(time.monotonic(), period):
        time.sleep(max(0.0, deadline - time.monotonic()))
        connection.sendall(request)
        if not (reply := connection.recv(4096)):
            return
        yield reply


def _duco_servo(host: str) -> tuple[socket.socket, Encoder]:
    rest = struct.pack(">BHdBHdBH?", 4, 2, 3.0, 4, 3, 30.0, 2, 4, False)

    def encode(_: int, joints: Numbers) -> bytes:
        return _thrift_call(b"servoj", struct.pack(">BHBi6d", 15, 1, 4, 6, *joints) + rest)

    return _connect(host, 7003), encode


WIRES = {
    "dobot": Wire(
        frame_period=0.008,
        servo_period=0.03,
        frames=lambda host, _: _sized(_connect(host, 30004), 1440),
        decode=_dobot_decode,
        is_frame=lambda port, _: port == 30004,
        servo=_dobot_servo,
        set_points=lambda _, data: data.count(b"ServoJ("),
        move=b"MovJ(",
        stop=b"Stop(",
    ),
    "jaka": Wire(
        frame_period=0.03,
        servo_period=0.008,
        frames=_jaka_frames,
        decode=_jaka_decode,
        is_frame=lambda port, _: port == 10000,
        servo=_jaka_servo,
        set_points=lambda _, data: data.count(b'"servo_j"'),
        move=b'"joint_move"',
        stop=b'"stop_program"',
    ),
    "elite": Wire(
        frame_period=0.004,
        servo_period=0.004,
        frames=_elite_frames,
        decode=lambda frame: (struct.unpack_from(">6d", frame, 4), struct.unpack_from(">6d", frame, 100)),
        is_frame=lambda port, data: port == 30004 and data[2] == _RTSI_DATA,
        servo=_elite_servo,
        set_points=lambda port, data: (
            data.count(bytes([0, _RTSI_SET_POINT_SIZE, _RTSI_DATA])) * (port == 30004)
        ),
        move=b"movej(",
        stop=b"stop task",
        answers_set_points=False,
    ),
    "duco": Wire(
        frame_period=0.02,
        servo_period=0.008,
        frames=_duco_frames,
        decode=lambda frame: (struct.unpack_from(">6d", frame, 205), struct.unpack_from(">6d", frame, 709)),
        is_frame=lambda _, data: data.startswith(b"getRobotStatus", 8),
        servo=_duco_servo,
        set_points=lambda _, data: data.count(b"\x06servoj"),
        move=b"movej",
        stop=b"\x04stop",
        poll_parameter="state_period",
    ),
}
