"""The groups of commands, joined with the feedback stream."""

from __future__ import annotations

from collections.abc import Callable

from robot_drivers.core.commands import Effect, command
from robot_drivers.core.errors import LinkError, RobotError
from robot_drivers.core.link import Network, StreamReader
from robot_drivers.vendors.dobot.client.control import ControlCommands
from robot_drivers.vendors.dobot.client.dashboard import Dashboard
from robot_drivers.vendors.dobot.client.following import FollowingCommands
from robot_drivers.vendors.dobot.client.io import IOCommands
from robot_drivers.vendors.dobot.client.modbus import ModbusCommands
from robot_drivers.vendors.dobot.client.moves import MoveCommands
from robot_drivers.vendors.dobot.client.queries import QueryCommands
from robot_drivers.vendors.dobot.client.registers import RegisterCommands
from robot_drivers.vendors.dobot.client.settings import SettingCommands
from robot_drivers.vendors.dobot.protocol.feedback import FEEDBACK_PERIODS, FeedbackDecoder, Frame


class DobotClient(
    ControlCommands,
    SettingCommands,
    QueryCommands,
    IOCommands,
    ModbusCommands,
    RegisterCommands,
    MoveCommands,
    FollowingCommands,
):
    """One controller. Commands connect on demand; ``listen`` starts the feedback."""

    def __init__(self, network: Network, dashboard: Dashboard | None = None) -> None:
        self._network = network
        self._dashboard = dashboard or Dashboard(network)
        self._reader: StreamReader[Frame] | None = None
        self._frame: Frame | None = None

    @property
    def frame(self) -> Frame:
        """The newest feedback frame, with every field as an attribute."""
        frame = self._frame
        if frame is None:
            raise LinkError(f"no feedback from {self._network.host}")
        return frame

    @command(Effect.READ, wire="feedback port")
    def get_feedback(self) -> dict[str, object]:
        """Every field of the newest feedback frame."""
        return self.frame.as_dict()

    def listen(
        self,
        on_frame: Callable[[Frame, float], None],
        on_lost: Callable[[RobotError], None],
        port: int = 30004,
    ) -> None:
        """Read a feedback port in a thread until ``close``. ``on_frame`` also gets the time of arrival."""

        def arrived(frame: Frame, stamp: float) -> None:
            self._frame = frame
            on_frame(frame, stamp)

        def lost(error: RobotError) -> None:
            self._frame = None
            on_lost(error)

        period = FEEDBACK_PERIODS[port]
        self._reader = StreamReader(
            self._network,
            "feedback",
            port,
            lambda _: FeedbackDecoder(),
            arrived,
            lost,
            silence=max(1.0, 3 * period),
            period=period,
        )
        self._reader.start()

    def close(self) -> None:
        self._dashboard.close()
        if self._reader:
            self._reader.close()
        self._frame = None
