"""/diagnostics, and log messages about the link, alarms and the model."""

import dataclasses
import math
import time
from collections.abc import Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from robot_drivers.core.arm import Arm
from robot_drivers.core.arm.arm import session_of
from robot_drivers.core.state import ArmState, ArmStatus, RobotStatus, alarmed
from robot_drivers.ros import qos
from robot_drivers.ros.node.context import NodeContext

_FLAGS = [field.name for field in dataclasses.fields(ArmStatus) if field.default is False]


class Diagnostics:
    """Three items a second: the link, the controller and the model."""

    def __init__(self, context: NodeContext, arm: Arm[Any], urdf_mismatch: str) -> None:
        self._context, self._arm, self._urdf_mismatch = context, arm, urdf_mismatch
        self._publisher = context.node.create_publisher(DiagnosticArray, "/diagnostics", qos.STREAM)
        self._name = context.node.get_fully_qualified_name().lstrip("/")
        self._hardware = f"{arm.model.vendor} {arm.model.name} at {context.parameters['host']}"
        self._counted = (time.monotonic(), 0)
        self._frames, self._losses, self._arrival = 0, 0, math.nan
        self._connected = self._warned = False
        self._link_problem = self._alarm = self._blocked = self._other_tool = ""
        session_of(arm).feedback.states.add(self._count)
        arm.on_status(self._log_change)
        if urdf_mismatch:
            context.logger.warning(urdf_mismatch)
        context.every_second(self._report)

    def _count(self, _: ArmState) -> None:
        self._frames += 1
        self._arrival = time.monotonic()

    def _log_change(self, status: RobotStatus) -> None:
        logger = self._context.logger
        if status.connected and not self._connected:
            logger.info(f"connected to the {self._hardware}")
        self._losses += self._connected and not status.connected
        self._connected = status.connected
        problem = "" if status.connected else status.message
        if problem and problem != self._link_problem and not self._context.closing:
            logger.warning(f"{problem}; trying again")
        alarm = status.message if alarmed(status) else ""
        if alarm and alarm != self._alarm:
            logger.error(alarm)
        self._link_problem, self._alarm = problem, alarm

    def _report(self) -> None:
        arm = self._arm
        status = arm.status
        # Not at each change: a command port is "not answering" for a moment at every start.
        if status.blocked and status.blocked != self._blocked:
            self._context.logger.warning(status.blocked)
        self._blocked = status.blocked
        if (other_tool := arm.tool_mismatch()) and other_tool != self._other_tool:
            self._context.logger.warning(other_tool)
        self._other_tool = other_tool
        mismatch = arm.model_mismatch() if status.connected else ""
        if mismatch and not self._warned:
            self._warned = True
            self._context.logger.warning(mismatch)
        (then, before), self._counted = self._counted, (time.monotonic(), self._frames)
        if not self._publisher.get_subscription_count():
            return
        rate = (self._counted[1] - before) / (self._counted[0] - then)
        items = [self._link(status, rate), self._controller(status), self._model(status, mismatch)]
        message = DiagnosticArray(status=items)
        message.header.stamp = self._context.clock.message()
        self._publisher.publish(message)

    def _link(self, status: RobotStatus, rate: float) -> Any:
        values = {
            "connected": status.connected,
            "state age (s)": f"{time.monotonic() - self._arrival:.3f}" if self._frames else "",
            "state rate (Hz)": f"{rate:.1f}",
            "losses of feedback": self._losses,
            "servo overruns": self._arm.servo_overruns,
        }
        if status.connected:
            return self._item("link", DiagnosticStatus.OK, "connected", values)
        return self._item("link", DiagnosticStatus.ERROR, status.message, values)

    def _controller(self, status: RobotStatus) -> Any:
        if not status.connected:
            return self._item("controller", DiagnosticStatus.STALE, "not connected", {})
        values = {name: getattr(status, name) for name in (*_FLAGS, "speed_scaling", "owner")}
        values["error_codes"] = ", ".join(map(str, status.error_codes))
        if alarmed(status):
            level = DiagnosticStatus.ERROR
        else:
            level = DiagnosticStatus.WARN if status.fault() else DiagnosticStatus.OK
        return self._item("controller", level, status.message or "ready", values)

    def _model(self, status: RobotStatus, mismatch: str) -> Any:
        values = {"model": self._arm.model.name, "evidence": self._arm.model.evidence}
        if problem := mismatch or self._urdf_mismatch:
            return self._item("model", DiagnosticStatus.WARN, problem, values)
        if not status.connected:
            return self._item("model", DiagnosticStatus.STALE, "not connected", values)
        return self._item("model", DiagnosticStatus.OK, "no disagreement with the controller's pose", values)

    def _item(self, task: str, level: bytes, text: str, values: Mapping[str, object]) -> Any:
        return DiagnosticStatus(
            level=level,
            name=f"{self._name}: {task}",
            message=text,
            hardware_id=self._hardware,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
