"""What `robot-drivers doctor` checks on a Dobot. It sends only reads."""

from __future__ import annotations

from robot_drivers.core.adapter.findings import Finding, Verdict, check_robot_type
from robot_drivers.core.errors import RobotError
from robot_drivers.vendors.dobot.client.dashboard import (
    TCP_MODE_REMEDY,
    V3_REASON,
    Dashboard,
    Generation,
    NotTcpMode,
    PortOccupied,
)
from robot_drivers.vendors.dobot.protocol.codes import ErrorCode, describe_error
from robot_drivers.vendors.dobot.protocol.feedback import ROBOT_TYPES, Frame


def inspect_dashboard(dashboard: Dashboard, frame: Frame | None) -> list[Finding]:
    try:
        code = dashboard.identify().code
    except NotTcpMode:
        return [Finding("TCP mode", Verdict.FAILED, "the controller is not in TCP mode", TCP_MODE_REMEDY)]
    except PortOccupied:
        detail = "another client holds the dashboard port"
        return [Finding("dashboard", Verdict.FAILED, detail, "close that client: the port serves only one")]
    except RobotError as error:
        return [Finding("dashboard", Verdict.FAILED, str(error), "check that port 29999 can be reached")]
    tcp_mode = Finding("TCP mode", Verdict.OK, "the controller takes commands")
    if dashboard.generation is Generation.V3:
        return [
            tcp_mode,
            Finding("firmware", Verdict.FAILED, V3_REASON, "ask Dobot about V4 for this cabinet"),
        ]
    if dashboard.generation is None:
        verdict = Verdict.FAILED if code == ErrorCode.LICENCE_EXPIRED else Verdict.WARNING
        detail = f"the controller does not tell its generation now (error {code})"
        return [tcp_mode, Finding("firmware", verdict, detail, describe_error(code))]
    detail = "V4"
    if frame:
        detail += ", 4.6 or later by its safety byte" if frame.safety is not None else ", probably before 4.6"
    return [tcp_mode, Finding("firmware", Verdict.OK, detail)]


def inspect_frame(frame: Frame, model: str) -> list[Finding]:
    reported = ROBOT_TYPES.get(frame.robot_type, f"type {frame.robot_type}")
    findings = [check_robot_type("dobot", reported, model)]
    detail = f"user frame {frame.user} and tool {frame.tool} are active"
    findings.append(Finding("frames", Verdict.OK, detail))
    if frame.auto_manual_mode:
        detail = "manual/automatic switching is on, so the driver cannot ask for TCP mode"
        findings.append(
            Finding("operating mode", Verdict.WARNING, detail, "switch it off in DobotStudio Pro")
        )
    if frame.six_force_online == 2:
        findings.append(Finding("force sensor", Verdict.WARNING, "it reports a fault", "check its cable"))
    return findings
