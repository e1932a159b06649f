"""The dashboard's commands."""

from __future__ import annotations

import contextlib
import posixpath
from typing import Annotated

from msgspec import Meta

from robot_drivers.core.commands import Effect, command
from robot_drivers.core.errors import CommandRefused, LinkError, NotConfirmed
from robot_drivers.core.link import poll
from robot_drivers.vendors.elite.client.links import Links

#: It must not read as one of the command's options.
_Text = Annotated[str, Meta(pattern=r"^[^\s-]", max_length=1000)]
_Word = Annotated[str, Meta(pattern=r"^[A-Za-z_]\w{0,63}\Z")]
_LOAD_TIME = 10.0


class ControlCommands:
    _links: Links

    def _ask(self, line: str, effect: Effect, expected: str = "") -> str:
        return self._links.dashboard.ask(line, effect, expected)

    @command(Effect.READ)
    def echo(self) -> None:
        """One round trip."""
        self._ask("echo", Effect.READ)

    @command(Effect.SETUP, wire="robotControl -on")
    def power_on(self) -> None:
        """Begin to power the arm. The brakes stay on."""
        self._ask("robotControl -on", Effect.SETUP, "Powering on")

    @command(Effect.SETUP, wire="robotControl -off", halts=True)
    def power_off(self) -> None:
        """Begin to cut the arm's power."""
        self._ask("robotControl -off", Effect.SETUP, "Powering off")

    @command(Effect.SETUP, wire="brakeRelease")
    def brake_release(self) -> None:
        """Begin to release the brakes."""
        self._ask("brakeRelease", Effect.SETUP, "Brake Releasing|Brake is released")

    @command(Effect.READ, wire="robotMode")
    def robot_mode(self) -> str:
        """Such as POWER_OFF, IDLE or RUNNING."""
        return self._ask("robotMode", Effect.READ, "robotMode:(.*)")

    @command(Effect.READ, wire="safety -s")
    def safety_status(self) -> str:
        """Such as NORMAL or PROTECTIVE_STOP."""
        return self._ask("safety -s", Effect.READ, "Safety status:(.*)")

    @command(Effect.READ, wire="safety -m")
    def safety_mode(self) -> str:
        """The safety mode's name."""
        return self._ask("safety -m", Effect.READ, "Safety mode:(.*)")

    @command(Effect.SETUP, wire="safety -r")
    def restart_safety(self) -> None:
        """Restart the safety board after a fault or a violation."""
        self._ask("safety -r", Effect.SETUP, "Restarting safety board")

    @command(Effect.SETUP, wire="unlockProtectiveStop")
    def unlock_protective_stop(self) -> None:
        """End a protective stop."""
        self._ask("unlockProtectiveStop", Effect.SETUP, "Protective stop unlocking")

    @command(Effect.SETUP, wire="closeSafetyDialog")
    def close_safety_dialog(self) -> None:
        """Close the pendant's safety dialog, which clears its alarm."""
        self._ask("closeSafetyDialog", Effect.SETUP, "closing .* dialog")

    @command(Effect.MOTION)
    def play(self) -> None:
        """Start the loaded task, or go on with a paused one."""
        self._ask("play", Effect.MOTION, "Starting task")

    @command(Effect.STOP, halts=True)
    def pause(self) -> None:
        """Pause the task."""
        self._ask("pause", Effect.STOP, "Pausing task")

    @command(Effect.STOP)
    def stop(self) -> None:
        """Stop the task, through the primary port and the dashboard."""
        with contextlib.suppress(LinkError):
            self._links.scripts.stop()
        try:
            self._ask("stop", Effect.STOP, "Stopping task")
        except CommandRefused:
            if self.task_status() != "stopped":
                raise

    @command(Effect.READ, wire="task -s")
    def task_status(self) -> str:
        """Running, paused or stopped, in lower case."""
        return self._ask("task -s", Effect.READ, "Task is (.*)")

    @command(Effect.READ, wire="task -ss")
    def is_task_saved(self) -> bool:
        """Whether the loaded task has no unsaved change."""
        return self._ask("task -ss", Effect.READ, "Task is (.*)") == "saved"

    @command(Effect.READ, wire="task")
    def loaded_task(self) -> str:
        """The loaded task's path."""
        return self._ask("task", Effect.READ, "Relative path:(.*)")

    @command(Effect.SETUP, wire="task -p")
    def load_task(self, path: _Text) -> None:
        """Load a stored task, and return once it shows as loaded: the reply comes before that."""
        self._ask(f"task -p {path}", Effect.SETUP, "^Loaded task")
        if not poll(lambda: _same_task(path, self.loaded_task()), _LOAD_TIME, 0.05):
            raise NotConfirmed(
                f"the loaded task is still {self.loaded_task()!r}, not {path!r}, after {_LOAD_TIME:g} s"
            )

    @command(Effect.READ, wire="configuration")
    def loaded_configuration(self) -> str:
        """The loaded configuration's path."""
        return self._ask("configuration", Effect.READ, "Relative path:(.*)")

    @command(Effect.SETUP, wire="configuration -p")
    def load_configuration(self, path: _Text) -> None:
        """Begin to load a stored configuration."""
        self._ask(f"configuration -p {path}", Effect.SETUP, "^Loading Configuration")

    @command(Effect.READ, wire="configuration -s")
    def is_configuration_modified(self) -> bool:
        """Whether the configuration has an unsaved change."""
        return "not modified" not in self._ask("configuration -s", Effect.READ, "modified")

    @command(Effect.READ)
    def status(self) -> str:
        """The controller's summary, in several lines."""
        return self._ask("status", Effect.READ, "RunningStatus")

    @command(Effect.WRITE, wire="speed -v")
    def set_speed(self, percent: Annotated[int, Meta(ge=2, le=100)]) -> str:
        """Move the speed slider. Returns the reply, whose wording no source gives."""
        return self._ask(f"speed -v {percent}", Effect.WRITE)

    @command(Effect.WRITE, wire="popup -s")
    def show_popup(self, text: _Text) -> None:
        """Show a dialog on the pendant."""
        self._ask(f"popup -s {_one_line(text)}", Effect.WRITE, "Showing popup")

    @command(Effect.WRITE, wire="popup -c")
    def close_popup(self) -> None:
        """Close that dialog."""
        self._ask("popup -c", Effect.WRITE, "Closing popup")

    @command(Effect.WRITE, wire="log -a")
    def add_log(self, text: _Text) -> None:
        """Write to the controller's log."""
        self._ask(f"log -a {_one_line(text)}", Effect.WRITE, "Log has been added")

    @command(Effect.READ, wire="robot -t")
    def robot_type(self) -> str:
        """The model, such as CS66."""
        return self._ask("robot -t", Effect.READ)

    @command(Effect.READ, wire="robot -s")
    def serial_number(self) -> str:
        """The serial number."""
        return self._ask("robot -s", Effect.READ)

    @command(Effect.READ, wire="robot -id")
    def robot_id(self) -> str:
        """The robot's id."""
        return self._ask("robot -id", Effect.READ)

    @command(Effect.READ)
    def version(self) -> str:
        """The controller's software version."""
        return self._ask("version", Effect.READ, "Version:(.*)")

    @command(Effect.READ, wire="remoteControl -s")
    def remote_control(self) -> str:
        """REMOTE, LOCAL, or NONE while the feature is off. Empty if the controller does not say."""
        return self._links.dashboard.read_control()

    @command(Effect.SETUP, wire="remoteControl -on")
    def remote_control_on(self) -> None:
        """Take control from the pendant. It needs automatic mode."""
        self._switch_control("-on", "REMOTE")

    @command(Effect.SETUP, wire="remoteControl -off")
    def remote_control_off(self) -> None:
        """Hand control back to the pendant."""
        self._switch_control("-off", "LOCAL")

    @command(Effect.READ, wire="variable -get")
    def get_variable(self, name: _Word) -> str:
        """The reply about a global variable, as it came."""
        return self._ask(f"variable -get {name}", Effect.READ)

    @command(Effect.WRITE, wire="variable -set")
    def set_variable(self, name: _Word, value: bool | int | float) -> str:
        """Set a global variable. Returns the reply, whose wording no source gives."""
        return self._ask(f"variable -set {name} {value}", Effect.WRITE)

    @command(Effect.READ)
    def usage(self, name: _Word | None = None) -> str:
        """The dashboard's help on one command, or on all."""
        return self._ask(f"usage {name or ''}".strip(), Effect.READ)

    @command(Effect.SETUP)
    def reboot(self) -> None:
        """Restart the controller."""
        self._links.dashboard.ask_last("reboot")

    @command(Effect.SETUP)
    def shutdown(self) -> None:
        """Switch the controller off."""
        self._links.dashboard.ask_last("shutdown")

    def _switch_control(self, option: str, wanted: str) -> None:
        reply = self._ask(f"remoteControl {option}", Effect.SETUP)
        if (mode := self.remote_control()) != wanted and "enabled" not in reply:
            raise CommandRefused(
                f"the control mode is {mode or 'unknown'}, not {wanted} ({reply[:200]}); on the pendant, "
                "switch on Settings, System, Remote Control, and choose automatic mode"
            )


def _same_task(asked: str, shown: str) -> bool:
    """The controller shows a path from its task folder, perhaps with the extension."""
    asked, shown = (posixpath.normpath(path.strip()).removesuffix(".task") for path in (asked, shown))
    return asked == shown or (asked.startswith("/") and asked.endswith("/" + shown.lstrip("/")))


def _one_line(text: str) -> str:
    return text.replace("\r", "\\r").replace("\n", "\\n")
