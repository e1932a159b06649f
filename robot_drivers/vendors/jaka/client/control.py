"""Power, state, programs and variables."""

from __future__ import annotations

from typing import Annotated, Literal

from msgspec import Meta

from robot_drivers.core.adapter.adapter import POWER_TIME
from robot_drivers.core.commands import Effect, command
from robot_drivers.core.errors import InvalidRequest
from robot_drivers.vendors.jaka.client.base import CommandGroup
from robot_drivers.vendors.jaka.protocol.messages import Reply
from robot_drivers.vendors.jaka.protocol.status import Status
from robot_drivers.vendors.jaka.protocol.values import MotionState, Name, RobotState, Variable

#: The reply to these commands waits for relays and brakes.
_SWITCHING_TIME = POWER_TIME
_STATE_WORDS = {"powered_on": True, "powered_off": False, "robot_enabled": True, "robot_disabled": False}


class ControlCommands(CommandGroup):
    @command(Effect.SETUP)
    def power_on(self) -> None:
        """Power the arm on, which takes several seconds."""
        self._send(self.power_on, _SWITCHING_TIME)

    @command(Effect.SETUP, halts=True)
    def power_off(self) -> None:
        """Cut the arm's power. It must be disabled."""
        self._send(self.power_off, _SWITCHING_TIME)

    @command(Effect.SETUP)
    def enable_robot(self) -> None:
        """Enable the arm and release its brakes."""
        self._send(self.enable_robot, _SWITCHING_TIME)

    @command(Effect.SETUP, halts=True)
    def disable_robot(self) -> None:
        """Disable the arm. It must stand."""
        self._send(self.disable_robot, _SWITCHING_TIME)

    @command(Effect.SETUP, halts=True)
    def shutdown(self) -> None:
        """Switch off the arm and the controller. Only the cabinet's button starts them again."""
        self._send(self.shutdown, _SWITCHING_TIME)

    @command(Effect.SETUP)
    def quit(self) -> None:
        """Have the controller close this connection. The next command opens a new one."""
        self._send(self.quit)
        self._port.channel.reset()

    @command(Effect.SETUP)
    def clear_error(self) -> None:
        """Recover from a collision or an error. The arm may need enabling afterwards."""
        self._send(self.clear_error, _SWITCHING_TIME)

    @command(Effect.WRITE)
    def set_network_exception_handle(
        self,
        milliseconds: Annotated[int, Meta(ge=1, le=3_600_000)],
        action: Literal["keep", "pause", "abort"],
    ) -> None:
        """Choose what a motion does once the link has been lost for that long."""
        kind = ("keep", "pause", "abort").index(action)
        self._send(self.set_network_exception_handle, timeLimit=milliseconds, motType=kind)

    @command(Effect.READ)
    def get_version(self) -> str:
        """The controller's firmware, such as 1.7.1_46_X64."""
        return self._get(self.get_version, "version", str)

    @command(Effect.READ)
    def get_robot_state(self) -> RobotState:
        """Whether the arm is powered and enabled."""
        return self._ask(self.get_robot_state, _robot_state)

    @command(Effect.READ)
    def get_data(self) -> Status:
        """Most of the status message. Not in the manual."""
        return self._get(self.get_data, "", Status)

    @command(Effect.READ)
    def get_motion_state(self) -> MotionState:
        """The motion queue. Not in the manual, nor in firmware 1.5."""
        return self._get(self.get_motion_state, "", MotionState)

    @command(Effect.READ)
    def protective_stop_status(self) -> bool:
        """Whether a collision has stopped the arm."""
        return self._get(self.protective_stop_status, "protective_stop", bool)

    @command(Effect.READ)
    def emergency_stop_status(self) -> bool:
        """Whether the emergency stop is pressed. Not in the manual, nor in firmware 1.5."""
        return self._get(self.emergency_stop_status, "emergency_stop", bool)

    @command(Effect.SETUP)
    def load_program(self, name: Name) -> None:
        """Load a program by its ASCII file name, such as pick.jks or, for a recording, track/pick.jks."""
        if not name.isascii():
            raise InvalidRequest(f"load_program: the controller takes ASCII names only, not {name!r}")
        self._send(self.load_program, 10.0, programName=name)

    @command(Effect.READ)
    def get_loaded_program(self) -> str:
        """The loaded program's file name."""
        return self._get(self.get_loaded_program, "programName", str)

    @command(Effect.MOTION)
    def play_program(self) -> None:
        """Run the loaded program."""
        self._send(self.play_program, 10.0)

    @command(Effect.WRITE, halts=True)
    def pause_program(self) -> None:
        """Hold the running program or move."""
        self._send(self.pause_program)

    @command(Effect.MOTION)
    def resume_program(self) -> None:
        """Go on after a pause."""
        self._send(self.resume_program)

    @command(Effect.STOP)
    def stop_program(self) -> None:
        """Stop the running program or move, and drop queued moves. A jog needs `jog_stop`."""
        self._send(self.stop_program)

    @command(Effect.READ)
    def get_program_state(self) -> str:
        """One of idle, running and paused."""
        return self._get(self.get_program_state, "programState", str)

    @command(Effect.READ, wire="query_user_defined_variable")
    def get_variables(self) -> list[Variable]:
        """The user's system variables."""
        return self._get(self.get_variables, "var_list", list[Variable])

    @command(Effect.WRITE, wire="modify_user_defined_variable")
    def set_variable(self, id: Annotated[int, Meta(ge=0)], alias: Name, value: float) -> None:
        """Give an existing system variable a name and a value."""
        self._send(self.set_variable, id_new=id, alias_new=alias, value_new=value)


def _robot_state(reply: Reply) -> RobotState:
    """Firmware 1.5 answers in words, and later firmware with flags and the present error."""

    def flag(key: str) -> bool:
        word = _STATE_WORDS.get(str(reply.members.get(key)))
        return reply.shaped(bool, key) if word is None else word

    return RobotState(
        flag("power"), flag("enable"), reply.shaped(Status).event, str(reply.members.get("msg", ""))
    )
