"""A thread for what the status does not tell: whether commands get through, the firmware, frames, modules."""

from __future__ import annotations

import contextlib
import math
import threading
import time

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


class Monitor:
    """Sends only reads. Its public values are replaced, and never altered."""

    def __init__(self, client: JakaClient, port: CommandPort) -> None:
        self.frames, self.extension = Frames(), ExtensionIO()
        self.robot_state: RobotState | None = None
        #: Found by asking, not from the version: firmware 1.5 lacks the command.
        self.has_motion_state = False
        #: When the first round ended.
        self.first_check_time = math.inf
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

    def read_frames(self) -> None:
        with self._reading:
            self.frames = read_frames(self._client)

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
            self._worker.closing.wait(_PERIOD)

    def _ask(self) -> str:
        try:
            self.robot_state = self._client.get_robot_state()
            self._read_tables()
        except RobotError as error:
            if self._port.setting_up:
                return self.problem
            self.robot_state, self.extension = None, ExtensionIO(self.extension.modules)
            return f"the command port fails: {error} (the port serves one client at a time)"
        return ""

    def _read_tables(self) -> None:
        if (generation := self._port.channel.generation) != self._probed:
            self._probe()
            self._probed, self._tables_due = generation, 0.0
        due = time.monotonic() >= self._tables_due
        if due:
            with contextlib.suppress(CommandRefused):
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
