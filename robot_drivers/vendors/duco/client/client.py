"""The groups of commands, joined with the feedback stream."""

from __future__ import annotations

from collections.abc import Callable

from robot_drivers.core.commands import Effect, command
from robot_drivers.core.errors import LinkError, RobotError
from robot_drivers.core.link import Network, RequestChannel, StreamReader
from robot_drivers.vendors.duco.client.control import ControlCommands
from robot_drivers.vendors.duco.client.frames import FrameCommands
from robot_drivers.vendors.duco.client.io import IOCommands
from robot_drivers.vendors.duco.client.modbus import ModbusCommands, ModbusLink
from robot_drivers.vendors.duco.client.moves import MoveCommands
from robot_drivers.vendors.duco.client.queries import QueryCommands
from robot_drivers.vendors.duco.client.rpc import Rpc
from robot_drivers.vendors.duco.client.text import TextCommands
from robot_drivers.vendors.duco.protocol.frame import FEEDBACK_PERIOD, FEEDBACK_PORT, Frame, FrameDecoder
from robot_drivers.vendors.duco.protocol.text import TEXT_PORT, ReplyDecoder


class DucoClient(
    ControlCommands, MoveCommands, IOCommands, FrameCommands, QueryCommands, TextCommands, ModbusCommands
):
    """One controller. Commands connect on demand; ``listen`` starts the feedback."""

    def __init__(self, network: Network, rpc: Rpc | None = None) -> None:
        self.modbus_link = ModbusLink(network)
        self._network = network
        self._rpc = rpc or Rpc(network)
        self._text = RequestChannel(network, "text", TEXT_PORT, ReplyDecoder)
        self._stream: StreamReader[Frame] | None = None
        self._newest: Frame | None = None

    @property
    def frame(self) -> Frame:
        """The newest frame of port 2001, with every field as an attribute."""
        if frame := self._newest:
            return frame
        raise LinkError(f"no feedback from {self._network.host}")

    @command(Effect.READ, wire="port 2001")
    def get_feedback(self) -> dict[str, object]:
        """Every field of the newest frame."""
        return self.frame.as_dict()

    def listen(self, on_frame: Callable[[Frame, float], None], on_lost: Callable[[RobotError], None]) -> None:
        """Read port 2001 in a thread until ``close``. ``on_frame`` also gets the time of arrival."""

        def keep(frame: Frame, stamp: float) -> None:
            self._newest = frame
            on_frame(frame, stamp)

        def forget(error: RobotError) -> None:
            self._newest = None
            on_lost(error)

        self._stream = StreamReader(
            self._network,
            "feedback",
            FEEDBACK_PORT,
            lambda _: FrameDecoder(),
            keep,
            forget,
            period=FEEDBACK_PERIOD,
        )
        self._stream.start()

    def reach_text_port(self) -> None:
        """Connect to port 2000 and send nothing, since it has no harmless command."""
        self._text.poll()

    def close(self) -> None:
        for link in (self._stream, self._rpc, self._text, self.modbus_link):
            if link:
                link.close()
        self._newest = None
