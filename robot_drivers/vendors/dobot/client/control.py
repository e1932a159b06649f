"""Power, alarms, projects, stopping and drag mode (manual 2.1)."""

from __future__ import annotations

from typing import Annotated

from msgspec import Meta

from robot_drivers.core.adapter.adapter import POWER_TIME
from robot_drivers.core.commands import Effect, command
from robot_drivers.core.errors import CommandRefused, InvalidRequest
from robot_drivers.vendors.dobot.client.base import CommandGroup
from robot_drivers.vendors.dobot.protocol.codes import ErrorCode
from robot_drivers.vendors.dobot.protocol.syntax import Quoted

_Offset = Annotated[float, Meta(ge=-999, le=999)]
#: The reply to these commands waits for relays and brakes.
_SWITCHING_TIME = 15.0


class ControlCommands(CommandGroup):
    @command(Effect.SETUP, wire="RequestControl")
    def request_control(self) -> None:
        """Switch the controller to TCP mode. From firmware 4.6, and only while the arm is disabled."""
        self._call(self.request_control)

    @command(Effect.SETUP, wire="PowerOn")
    def power_on(self) -> None:
        """Power the arm on, which takes 10 to 60 s."""
        self._call(self.power_on, timeout=POWER_TIME)

    @command(Effect.SETUP, wire="EnableRobot")
    def enable_robot(
        self,
        load: Annotated[float, Meta(ge=0)] | None = None,
        center: tuple[_Offset, _Offset, _Offset] | None = None,
        check: bool | None = None,
    ) -> None:
        """Enable the arm, with a load in kg centred at mm. `check` disables it again if the load differs."""
        if (center is not None and load is None) or (check is not None and center is None):
            raise InvalidRequest("enable_robot: center needs load, and check needs both")
        self._call(self.enable_robot, optional=(load, *(center or ()), check), timeout=POWER_TIME)

    @command(Effect.SETUP, wire="DisableRobot", halts=True)
    def disable_robot(self) -> None:
        """Disable the arm."""
        self._call(self.disable_robot, timeout=_SWITCHING_TIME)

    @command(Effect.SETUP, wire="ClearError")
    def clear_error(self) -> None:
        """Clear the alarms whose cause is gone."""
        self._call(self.clear_error, timeout=_SWITCHING_TIME)

    @command(Effect.MOTION, wire="RunScript")
    def run_script(self, project: str) -> None:
        """Run a stored project. Blockly projects are stored with the prefix `blockly_`."""
        plain_word = project.isalnum() and project[0].isalpha()
        self._call(self.run_script, project if plain_word else Quoted(project), timeout=_SWITCHING_TIME)

    @command(Effect.STOP, wire="Stop")
    def stop(self) -> None:
        """Stop the project, or brake and drop the queued commands. V3 gets `ResetRobot()`."""
        try:
            self._call(self.stop)
        except CommandRefused as error:
            if error.code != ErrorCode.UNKNOWN_COMMAND:
                raise
            self._dashboard.call("ResetRobot", Effect.STOP)

    @command(Effect.STOP, wire="Pause")
    def pause(self) -> None:
        """Hold the queued motion or the project."""
        self._call(self.pause)

    @command(Effect.MOTION, wire="Continue")
    def resume(self) -> None:
        """Go on with the paused motion or project."""
        self._call(self.resume)

    @command(Effect.STOP, wire="EmergencyStop")
    def emergency_stop(self) -> None:
        """Press the software emergency stop, which disables the arm and raises an alarm."""
        try:
            self._call(self.emergency_stop, 1)
        except CommandRefused as error:
            if error.code != ErrorCode.PARAMETER_COUNT:
                raise
            self._call(self.emergency_stop)  # V3 takes no argument.

    @command(Effect.SETUP, wire="EmergencyStop")
    def release_emergency_stop(self) -> None:
        """Release the software emergency stop. Its alarm stays until it is cleared."""
        self._call(self.release_emergency_stop, 0)

    @command(Effect.SETUP, wire="BrakeControl")
    def brake_control(self, joint: Annotated[int, Meta(ge=1, le=6)], release: bool) -> None:
        """Release or apply a joint's brake while the arm is disabled. A released joint falls unless held."""
        self._call(self.brake_control, joint, release)

    @command(Effect.SETUP, wire="StartDrag", halts=True)
    def start_drag(self) -> None:
        """Let the arm be moved by hand."""
        self._call(self.start_drag)

    @command(Effect.SETUP, wire="StopDrag")
    def stop_drag(self) -> None:
        """Leave drag mode."""
        self._call(self.stop_drag)
