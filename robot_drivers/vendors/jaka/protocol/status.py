"""The status message: streamed on port 10000, and the reply to ``get_data``."""

from __future__ import annotations

from typing import Any

import msgspec
from msgspec import field

from robot_drivers.core.errors import ProtocolError
from robot_drivers.core.pose import Six
from robot_drivers.vendors.jaka.protocol.framing import MAX_MESSAGE, ObjectSplitter, decode
from robot_drivers.vendors.jaka.protocol.values import SixOrMore

STATUS_PORT = 10000
#: The mean on a 1.5.14 controller. Newer ones can be set to another.
STATUS_PERIOD = 0.03

_Flag = bool | int | None


class Status(msgspec.Struct, frozen=True, omit_defaults=True, gc=False):
    """In degrees and millimetres. Newer firmware can leave out any key, which is then None."""

    length: int | None = field(name="len", default=None)
    joint_actual_position: SixOrMore | None = None
    #: The active tool's pose in the active user frame.
    actual_position: SixOrMore | None = None
    powered_on: _Flag = None
    enabled: _Flag = None
    paused: _Flag = None
    #: "Not moving". It is also true after a stop, and without power.
    inpos: _Flag = None
    drag_status: _Flag = None
    emergency_stop: _Flag = None
    protective_stop: _Flag = None
    on_soft_limit: _Flag = None
    #: Hexadecimal text on port 10000. ``event`` gives the number.
    errcode: str | int | None = None
    errmsg: str | None = None
    #: The program: 0 idle, 1 loading, 2 paused, 3 running.
    interp_state: int | None = None
    task_state: int | None = None
    task_mode: int | None = None
    rapidrate: float | None = None
    current_tool_id: int | None = None
    current_user_id: int | None = None
    curr_tcp_trans_vel: float | None = None
    din: tuple[bool | int, ...] | None = None
    dout: tuple[bool | int, ...] | None = None
    ain: tuple[float, ...] | None = None
    aout: tuple[float, ...] | None = None
    tio_din: tuple[bool | int, ...] | None = None
    tio_dout: tuple[bool | int, ...] | None = None
    #: Counts: 4096 is 10 V.
    tio_ain: tuple[float, ...] | None = None
    #: These differ in shape between firmware versions, and must not make the rest unreadable.
    extio: Any = None
    torqsensor: Any = None
    monitor_data: Any = None

    def __post_init__(self) -> None:
        self.event  # noqa: B018 (its ValueError makes the message invalid)
        for key in ("joint_actual_position", "actual_position"):
            if (values := getattr(self, key)) and len(values) > 6:
                msgspec.structs.force_setattr(self, key, values[:6])

    @property
    def event(self) -> int | None:
        """The controller's present error or warning; 0 if there is none."""
        code = self.errcode
        if isinstance(code, str):
            code = int(code.strip() or "0", 16)
        if code is not None and not -(1 << 31) <= code < 1 << 31:
            raise ValueError("errcode does not fit 32 bits")
        return code

    @property
    def contact_force(self) -> Six | None:
        """N and N m, while the force sensor is on and sound."""
        try:
            on, error, force = self.torqsensor[1][:3]
            return msgspec.convert(force[:6], Six) if on and not error else None
        except (TypeError, LookupError, ValueError, msgspec.ValidationError):
            return None

    def filled_from(self, other: Status) -> Status:
        """With ``other``'s values for the keys that are missing here."""
        gaps = {name: getattr(other, name) for name in self.__struct_fields__ if getattr(self, name) is None}
        return msgspec.structs.replace(self, **gaps)


_STATUS = msgspec.json.Decoder(Status)


class StatusDecoder:
    """``len`` is known from one real message only, so it is enforced once a connection has borne it out."""

    def __init__(self) -> None:
        self._splitter = ObjectSplitter()
        self._length_holds = False

    def feed(self, data: bytes) -> list[Status]:
        # Usually one read is one message, and then the JSON decoder alone shows that it is whole.
        if self._splitter.empty and len(data) <= MAX_MESSAGE and data[:1] == b"{" and data[-1:] == b"}":
            try:
                return [self._decode(data)]
            except ProtocolError:
                pass
        return [self._decode(message) for message in self._splitter.feed(data)]

    def _decode(self, message: bytes) -> Status:
        status = decode(_STATUS, message)
        if status.length == len(message):
            self._length_holds = True
        elif self._length_holds and status.length is not None and message.isascii():
            raise ProtocolError(f"a status message of {len(message)} bytes says that it has {status.length}")
        return status
