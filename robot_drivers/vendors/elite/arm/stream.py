"""Set-points to the streaming script, through RTSI's input registers."""

from __future__ import annotations

import contextlib

from robot_drivers.core.errors import LinkError, MotionFailed
from robot_drivers.core.state import Joints
from robot_drivers.vendors.elite.arm.options import EliteOptions
from robot_drivers.vendors.elite.client.links import Links
from robot_drivers.vendors.elite.client.scripts import Task
from robot_drivers.vendors.elite.protocol.programs import LARGEST_STEP, Phase


class Stream:
    def __init__(self, links: Links, options: EliteOptions) -> None:
        self._links, self._options, self._registers = links, options, links.programs.inputs
        self._task: Task | None = None
        self._count = 0
        self._last: Joints = ()

    def begin(self, period: float) -> None:
        links, o = self._links, self._options
        links.rtsi.claim(self._registers)
        self._last = links.rtsi.sample["actual_joint_positions"]
        self._task = links.scripts.start(
            lambda ticket: links.programs.stream(
                ticket, period, o.servo_lookahead, o.servo_gain, o.stream_timeout
            ),
            "the streaming script",
        )

    def send(self, positions: Joints, due: float) -> None:
        task, rtsi = self._task, self._links.rtsi
        if task is None:
            raise MotionFailed("the streaming script has not been started")
        if task.phase == Phase.SILENT:
            raise MotionFailed(
                f"the controller got no set-point for {self._options.stream_timeout:g} s and braked; "
                "check the network and this computer's load"
            )
        if task.phase == Phase.LEAP:
            raise MotionFailed(
                f"set-points were lost, and the controller braked rather than leap {LARGEST_STEP:g} rad; "
                "check the network and this computer's load"
            )
        task.done()
        self._count = self._count % 2**30 + 1
        self._last = positions
        with self._links.gate.sending(self._links.gate.ticket(), "the set-point"):
            rtsi.write(self._registers, (self._count, *positions), due)

    def end(self) -> None:
        task, self._task = self._task, None
        if task and task.running:
            # If this is lost, the script ends by itself.
            with contextlib.suppress(LinkError):
                self._links.rtsi.write(self._registers, (-task.ticket, *self._last))
