"""What `robot-drivers doctor` checks on a JAKA. It sends only reads."""

from __future__ import annotations

import contextlib

from robot_drivers.core.adapter.findings import Finding, Verdict
from robot_drivers.core.errors import CommandRefused, RobotError
from robot_drivers.vendors.jaka.arm.monitor import Monitor
from robot_drivers.vendors.jaka.arm.source import StateSource
from robot_drivers.vendors.jaka.arm.states import IO_KEYS, NEEDED_KEYS, missing
from robot_drivers.vendors.jaka.client import JakaClient
from robot_drivers.vendors.jaka.client.contest import TAKEN_REMEDY, Contest


def inspect_stream(source: StateSource) -> list[Finding]:
    subject, streamed = "status stream", source.streamed
    if source.stream_problem or streamed is None:
        detail = str(source.stream_problem or "port 10000 has sent nothing")
        return [
            Finding(subject, Verdict.WARNING, detail, "check port 10000; without it, state must be polled")
        ]
    if absent := missing(streamed, NEEDED_KEYS + IO_KEYS):
        remedy = (
            "switch these keys on in the controller's optional data settings; until then they must be polled"
        )
        return [Finding(subject, Verdict.WARNING, f"it lacks {', '.join(absent)}", remedy)]
    if source.polling:
        remedy = "check the network, and set the period of port 10000 to 100 ms or less"
        return [Finding(subject, Verdict.WARNING, "it stalls, so state is polled", remedy)]
    detail = f"complete; user frame {streamed.current_user_id} and tool {streamed.current_tool_id} are active"
    return [Finding(subject, Verdict.OK, detail)]


def inspect_commands(client: JakaClient, monitor: Monitor, contest: Contest) -> list[Finding]:
    try:
        version = client.get_version()
        monitor.check()
        findings = [_firmware(version, monitor.has_motion_state), *_leftovers(client, monitor)]
    except RobotError as error:
        remedy = "check that port 10001 can be reached, and close its other clients: it serves only one"
        findings = [] if contest.losses else [Finding("command port", Verdict.FAILED, str(error), remedy)]
    if contest.losses:
        detail = "the controller closed a working connection, as it does when another client takes the port"
        findings.append(Finding("command port", Verdict.FAILED, detail, TAKEN_REMEDY))
    return findings


def _firmware(version: str, has_motion_state: bool) -> Finding:
    detail = f"{version}, which answers like {'1.7' if has_motion_state else '1.5'}"
    if version.startswith(("1.", "3.")):
        return Finding("firmware", Verdict.OK, detail)
    remedy = "only 1.5 to 1.7 and 3.x are known to speak this protocol; try each kind of motion slowly first"
    return Finding("firmware", Verdict.WARNING, detail, remedy)


def _leftovers(client: JakaClient, monitor: Monitor) -> list[Finding]:
    findings = []
    with contextlib.suppress(CommandRefused):
        if client.is_in_servo_move():
            remedy = "end the program that uses it; the driver leaves the mode before its next motion"
            findings.append(Finding("servo mode", Verdict.WARNING, "the controller is in servo mode", remedy))
    with contextlib.suppress(CommandRefused):
        if client.get_collision_level() == 0:
            remedy = "choose a level in the JAKA app, or with set_collision_level"
            findings.append(Finding("collision detection", Verdict.WARNING, "it is switched off", remedy))
    if monitor.extension.modules and not monitor.extension.running:
        detail = "modules are set up but not running, so the ext pins have no values"
        findings.append(Finding("extension IO", Verdict.WARNING, detail, "start them in the JAKA app"))
    return findings
