"""A thread for what the status does not tell: whether commands get through, the firmware, frames, modules."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from typing import Any

from robot_drivers.core.errors import CommandRefused, ProtocolError, RobotError
from robot_drivers.core.link import Worker
from robot_drivers.vendors.jaka.arm.frames import Frames, read_frames
from robot_drivers.vendors.jaka.client import ExtensionIO, JakaClient, RobotState
from robot_drivers.vendors.jaka.client.port import CommandPort
from robot_drivers.vendors.jaka.protocol.messages import EXCEPTION

#: Below the least ``network_timeout``, in case the controller takes silence for a lost link.
_PERIOD = 0.15
#: Frames and modules that were changed in JAKA's app show within this many seconds.
_TABLE_PERIOD = 2.0
#: Settings that few arms need and not every firmware tells, by their commands, with what holds otherwise.
MOUNTING, FORCE_POINT = "get_installation_angle", "get_torque_ref_point"
_USUAL = {MOUNTING: (0.0, 0.0, 0.0), FORCE_POINT: "sensor"}


class Monitor:
    """Sends only reads. Its public values are replaced, and never altered."""

    def __init__(self, client: JakaClient, port: CommandPort) -> None:
        self.frames, self.extension = Frames(), ExtensionIO()
        self.robot_state: RobotState | None = None
        #: Found by asking, not from the version: firmware 1.5 lacks the command.
        self.has_motion_state = False
        #: When the first round ended.
        self.first_check_time = math.inf
        #: When a round first ended with every setting read that was asked for.
        self.settled_time = math.inf
        self.settings: dict[str, Any] = {}
        #: When they or the tools were last seen to change. Only a later state allows for that.
        self.change_time = 0.0
        self._wanted: frozenset[str] = frozenset()
        #: Why commands fail. Empty if they get through.
        self.problem = ""
        self._client, self._port = client, port
        self._probed = -1
        self._tables_due = 0.0
        self._checking, self._reading = threading.Lock(), threading.Lock()
        self._worker = Worker("jaka monitor", self._run)

    def start(self) -> None:
        self.problem = "the command port has not answered yet"
        self._worker.start()

    def close(self) -> None:
        """Call after closing the client, which ends the request in flight."""
        self._worker.close()

    def check(self) -> None:
        """Bring everything that is due up to date now."""
        with self._checking:
            problem = self._ask()
            if problem and not self.problem:
                problem = self._ask()  # A stop may have cut the first attempt off.
            self.problem = problem

    def setting(self, command: str) -> Any:
        """One of ``_USUAL``, which is read with the frames from now on. None while it is on its way."""
        if command not in self._wanted:
            self._wanted, self.settled_time = self._wanted | {command}, math.inf
        absent = not self._worker.started or (self.problem and self.first_check_time < math.inf)
        return self.settings.get(command, _USUAL[command] if absent else None)

    def suspend(self) -> None:
        """Leave the port to the set-points, which show as well whether commands get through."""
        with self._checking:
            self._port.streaming = True

    def read_frames(self) -> None:
        with self._reading:
            known = self.frames.tools, self.settings
            self.settings = {command: self._read_setting(command) for command in self._wanted}
            with contextlib.suppress(CommandRefused):
                self.frames = read_frames(self._client)
            if (self.frames.tools, self.settings) != known:
                self.change_time = time.monotonic()

    def read_extension(self) -> None:
        with self._reading:
            try:
                self.extension = self._client.get_extension_io()
            except (CommandRefused, ProtocolError):
                self.extension = ExtensionIO(self.extension.modules)

    def _run(self) -> None:
        while not self._worker.closing.is_set():
            if not self._port.setting_up:
                self.check()
            self.first_check_time = min(self.first_check_time, time.monotonic())
            if self.problem or self._is_complete():
                self.settled_time = min(self.settled_time, time.monotonic())
            self._worker.closing.wait(_PERIOD)

    def _is_complete(self) -> bool:
        return self._wanted <= self.settings.keys()

    def _read_setting(self, command: str) -> Any:
        try:
            return getattr(self._client, command)()
        except (CommandRefused, ProtocolError):
            return self.settings.get(command, _USUAL[command])

    def _ask(self) -> str:
        try:
            if not self._port.streaming:
                self.robot_state = self._client.get_robot_state()
                self._read_tables()
            elif self.extension.modules:
                self.read_extension()
        except RobotError as error:
            if self._port.setting_up:
                return self.problem
            self.robot_state, self.extension = None, ExtensionIO(self.extension.modules)
            failure = f"the command port fails: {error} (the port serves one client at a time)"
            return self._port.contest.problem or failure
        return self._port.contest.problem

    def _read_tables(self) -> None:
        if (generation := self._port.channel.generation) != self._probed:
            self._probe()
            self._probed, self._tables_due = generation, 0.0
        due = time.monotonic() >= self._tables_due or not self._is_complete()
        if due:
            self.read_frames()
            self._tables_due = time.monotonic() + _TABLE_PERIOD
        if due or self.extension.modules:
            self.read_extension()

    def _probe(self) -> None:
        try:
            self._client.get_motion_state()
            self.has_motion_state = True
        except CommandRefused as refusal:
            self.has_motion_state = refusal.code != EXCEPTION
