"""The RTSI link: one output recipe that streams, and the input recipes that the driver holds."""

from __future__ import annotations

import collections
import logging
import queue
import threading
from collections.abc import Callable, Sequence

from robot_drivers.core.errors import (
    CommandRefused,
    LinkError,
    NotReady,
    OutcomeUnknown,
    ProtocolError,
    ReplyTimeout,
    RobotError,
    Unsupported,
)
from robot_drivers.core.link import Connection, Conversation, Network, StreamReader
from robot_drivers.vendors.elite.protocol import rtsi
from robot_drivers.vendors.elite.protocol.rtsi import Frame, FrameDecoder, Kind, Recipe, Sample

_log = logging.getLogger(__name__)

#: The variables of one input recipe. Each purpose has its own, so that one that is taken costs no other.
Inputs = tuple[str, ...]
SLIDER = ("speed_slider_mask", "speed_slider_fraction")
STANDARD = ("standard_digital_output_mask", "standard_digital_output")
CONFIGURABLE = ("configurable_digital_output_mask", "configurable_digital_output")
TOOL = ("tool_digital_output_mask", "tool_digital_output")
ANALOG = (
    "standard_analog_output_mask",
    "standard_analog_output_type",
    "standard_analog_output_0",
    "standard_analog_output_1",
)

_REQUIRED = (
    "actual_joint_positions",
    "actual_joint_speeds",
    "actual_TCP_pose",
    "robot_mode",
    "safety_status",
    "runtime_state",
    "target_speed_fraction",
    "actual_digital_input_bits",
    "actual_digital_output_bits",
)
_OPTIONAL = (
    "target_joint_speeds",
    "actual_joint_torques",
    "actual_TCP_force",
    "robot_status_bits",
    "analog_io_types",
    "standard_analog_input0",
    "standard_analog_input1",
    "standard_analog_output0",
    "standard_analog_output1",
    "tool_analog_input",
    "tool_analog_output",
)
_VECTORS = {*_REQUIRED[:3], *_OPTIONAL[:3]}
_TIMEOUT = 2.0
#: Seconds without a frame after which a connection is replaced. The arm is stopped long before.
SILENCE = 1.6


class _Handshake:
    """The requests that come before the data."""

    def __init__(self, connection: Connection) -> None:
        self._talk = Conversation(connection, FrameDecoder(), _is_text)
        if self._ask(rtsi.encode(Kind.PROTOCOL_VERSION, b"\0\1")) != b"\1":
            raise Unsupported(f"{connection} refuses RTSI version 1, the only one known")
        self.version = ".".join(
            map(str, rtsi.decode_version(self._ask(rtsi.encode(Kind.CONTROLLER_VERSION))))
        )

    def outputs(self, required: Sequence[str], optional: Sequence[str], frequency: float) -> Recipe:
        names = [*required, *optional]
        id, types = rtsi.split_recipe_reply(self._ask(rtsi.output_request(names, frequency)), len(names))
        missing = [name for name, kind in zip(names, types, strict=True) if kind == rtsi.NOT_FOUND]
        if needed := [name for name in missing if name in required]:
            raise Unsupported(
                f"controller {self.version} has no RTSI output {', '.join(needed)}; "
                "check the name, or update the controller to 2.14.5 or later"
            )
        if missing:
            return self.outputs(required, [name for name in optional if name not in missing], frequency)
        return Recipe(id, names, types)

    def inputs(self, names: Inputs) -> Recipe:
        return _input_recipe(names, self._ask(rtsi.input_request(names)), self.version)

    def start(self) -> Conversation[Frame]:
        if self._ask(rtsi.encode(Kind.START)) != b"\1":
            raise CommandRefused(f"controller {self.version} refuses to start RTSI")
        return self._talk

    def _ask(self, request: bytes) -> bytes:
        kind, payload = self._talk.ask(request, _TIMEOUT)
        if kind != request[2]:
            raise ProtocolError(f"RTSI answered a request of type {request[2]} with type {kind}")
        return payload


def _is_text(frame: Frame) -> bool:
    if frame[0] == Kind.TEXT:
        _log.info("RTSI says: %s", rtsi.decode_text(frame[1]))
    return frame[0] == Kind.TEXT


def _input_recipe(names: Inputs, reply: bytes, version: str) -> Recipe:
    id, types = rtsi.split_recipe_reply(reply, len(names))
    pairs = list(zip(names, types, strict=True))
    if missing := [name for name, kind in pairs if kind == rtsi.NOT_FOUND]:
        raise Unsupported(f"controller {version} has no RTSI input {', '.join(missing)}")
    if taken := [name for name, kind in pairs if kind == rtsi.IN_USE]:
        other = ", or choose another register_base" if "register" in taken[0] else ""
        raise NotReady(
            f"the RTSI input {', '.join(taken)} is already taken, most likely by a fieldbus (EtherNet/IP, "
            f"Profinet) or by another RTSI client; switch that off{other}"
        )
    return Recipe(id, names, types)


class Rtsi:
    """``registers`` are further outputs, and ``claims`` the inputs to take on each connection."""

    def __init__(
        self, network: Network, frequency: float, registers: Sequence[str], claims: Sequence[Inputs]
    ) -> None:
        #: The controller's software, and the wanted outputs that it lacks.
        self.version = ""
        self.missing: tuple[str, ...] = ()
        #: The newest values while the link stands.
        self.latest: Sample | None = None
        self._network, self._frequency, self._claims = network, frequency, claims
        # The replay of older captures relies on the timestamp coming last.
        self._optional = (*_OPTIONAL, *registers, "timestamp")
        self._inputs: dict[Inputs, Recipe] = {}
        self._replies: queue.Queue[Frame] = queue.Queue(8)
        self._claiming = threading.Lock()
        self._warned: collections.deque[str] = collections.deque(maxlen=16)
        self._reader: StreamReader[Sample] | None = None
        self._closed = False

    def start(
        self, on_sample: Callable[[Sample, float], None], on_lost: Callable[[RobotError], None]
    ) -> None:
        def deliver(sample: Sample, stamp: float) -> None:
            self.latest = sample
            on_sample(sample, stamp)

        def lost(error: RobotError) -> None:
            self.latest = None
            on_lost(error)

        period = 1.0 / self._frequency
        self._reader = StreamReader(
            self._network, "rtsi", rtsi.RTSI_PORT, self._begin, deliver, lost, silence=SILENCE, period=period
        )
        self._reader.start()

    def close(self) -> None:
        self._closed = True
        if self._reader:
            self._reader.close()
        self.latest = None

    @property
    def sample(self) -> Sample:
        if (sample := self.latest) is None:
            raise LinkError(f"there is no RTSI link to {self._network.host}")
        return sample

    def write(self, names: Inputs, values: Sequence[object], due: float = 0.0) -> None:
        """Send one input frame. The controller never answers it."""
        recipe = self._inputs.get(names) or self.claim(names)
        connection, frame = self._connection(), recipe.encode(values)
        try:
            connection.send(frame, due=due)
        except LinkError as error:
            connection.close(abort=True)
            raise OutcomeUnknown(f"writing {names[-1]}: outcome unknown, not repeated: {error}") from None

    def claim(self, names: Inputs) -> Recipe:
        """Take inputs that are not held yet: their owner may have let go. The data pauses for a moment."""
        with self._claiming:
            connection, held = self._connection(), self._inputs
            if names not in held:
                while not self._replies.empty():
                    self._replies.get_nowait()
                replies = []
                for request in (rtsi.encode(Kind.PAUSE), rtsi.input_request(names), rtsi.encode(Kind.START)):
                    try:
                        connection.send(request)
                        replies.append(self._replies.get(timeout=_TIMEOUT)[1])
                    except (queue.Empty, LinkError):
                        connection.close(abort=True)
                        raise ReplyTimeout(
                            f"{connection} did not answer the request for {names[0]}"
                        ) from None
                held[names] = _input_recipe(names, replies[1], self.version)
            return held[names]

    def read(self, names: Sequence[str]) -> Sample:
        """Any outputs, once, on a connection of their own."""
        if self._closed:
            raise LinkError(f"the link to {self._network.host} (rtsi) has been closed")
        connection = self._network.connect("rtsi", rtsi.RTSI_PORT)
        try:
            handshake = _Handshake(connection)
            recipe = handshake.outputs(names, (), rtsi.TOP_FREQUENCY)
            return recipe.decode(handshake.start().next(_TIMEOUT)[1])
        finally:
            connection.close()

    def _connection(self) -> Connection:
        connection = self._reader.connection if self._reader else None
        if connection is None or self.latest is None:
            raise LinkError(f"there is no RTSI link to {self._network.host}")
        return connection

    def _begin(self, connection: Connection) -> _Samples:
        handshake = _Handshake(connection)
        self.version, self._inputs = handshake.version, {}
        for names in self._claims:
            try:
                self._inputs[names] = handshake.inputs(names)
            except (NotReady, Unsupported) as refusal:
                self._warn_once(str(refusal))
        recipe = handshake.outputs(_REQUIRED, self._optional, self._frequency)
        for name, kind in zip(recipe.names, recipe.types, strict=True):
            if kind != "VECTOR6D" if name in _VECTORS else kind.startswith("VECTOR"):
                raise ProtocolError(f"RTSI gives {name} the unexpected type {kind}")
        self.missing = tuple(name for name in self._optional if name not in recipe.names)
        if self.missing:
            self._warn_once(f"controller {self.version} has no RTSI output {', '.join(self.missing)}")
        return _Samples(handshake.start(), recipe, self._replies)

    def _warn_once(self, text: str) -> None:
        if text not in self._warned:
            self._warned.append(text)
            _log.warning("%s", text)


class _Samples:
    """Decodes data frames, and passes the answers to requests on to ``replies``."""

    def __init__(self, talk: Conversation[Frame], recipe: Recipe, replies: queue.Queue[Frame]) -> None:
        self._frames, self._recipe, self._replies = talk.decoder, recipe, replies

    def feed(self, data: bytes) -> list[Sample]:
        samples = []
        for frame in self._frames.feed(data):
            if frame[0] == Kind.DATA:
                samples.append(self._recipe.decode(frame[1]))
            elif not _is_text(frame) and not self._replies.full():
                self._replies.put_nowait(frame)
        return samples
