"""What `robot-drivers doctor` checks on an Elite. It sends only reads."""

from __future__ import annotations

import math

from robot_drivers.core.adapter.findings import Finding, Verdict, check_robot_type
from robot_drivers.core.checks import tightest
from robot_drivers.core.errors import RobotError
from robot_drivers.core.model import ArmModel
from robot_drivers.core.pose import Pose
from robot_drivers.vendors.elite.arm.states import reported_limits
from robot_drivers.vendors.elite.client import EliteClient
from robot_drivers.vendors.elite.client.dashboard import REMOTE_REMEDY
from robot_drivers.vendors.elite.client.links import Links
from robot_drivers.vendors.elite.protocol.primary import State
from robot_drivers.vendors.elite.protocol.programs import is_old

_UPDATE = "update the controller to 2.14.5 or later"
#: Calibration moves the flange by a millimetre or two.
_CALIBRATION = 0.005


def inspect_rtsi(links: Links) -> list[Finding]:
    version = links.rtsi.version
    if not version:
        return []
    if is_old(version):
        findings = [
            Finding("firmware", Verdict.WARNING, f"{version} is older than Elite's SDK supports", _UPDATE)
        ]
    else:
        findings = [Finding("firmware", Verdict.OK, version)]
    if links.rtsi.missing:
        findings.append(Finding("RTSI", Verdict.WARNING, f"no {', '.join(links.rtsi.missing)}", _UPDATE))
    try:
        links.rtsi.read(links.programs.outputs)
    except RobotError as error:
        return [*findings, Finding("registers", Verdict.FAILED, str(error), _UPDATE)]
    return [*findings, Finding("registers", Verdict.OK, "scripts can report back through RTSI")]


def inspect_commands(links: Links, client: EliteClient, model: ArmModel) -> list[Finding]:
    try:
        findings = [
            _control(client.remote_control()),
            check_robot_type("elite", client.robot_type(), model.name),
        ]
    except RobotError as error:
        findings = [Finding("dashboard", Verdict.FAILED, str(error), "check that port 29999 can be reached")]
    if (state := links.primary.state) is None:
        detail = links.primary.problem or "it has sent no state"
        return [*findings, Finding("primary port", Verdict.FAILED, detail, "check that port 30001 is open")]
    findings.append(Finding("primary port", Verdict.OK, "it reports the controller's state"))
    return [*findings, _calibration(state, model), _limits(state, model)] if state.dh_a else findings


def _control(mode: str) -> Finding:
    if mode == "LOCAL":
        return Finding("remote mode", Verdict.FAILED, "the controller is in local mode", REMOTE_REMEDY)
    if mode == "REMOTE":
        return Finding("remote mode", Verdict.OK, "the controller takes commands, and the pendant is locked")
    if mode == "NONE":
        return Finding("remote mode", Verdict.OK, "the feature is off: network and pendant both command")
    remedy = "check on the pendant that it is in Remote"
    return Finding("remote mode", Verdict.WARNING, "the controller does not tell its mode", remedy)


def _limits(state: State, model: ArmModel) -> Finding:
    kept = vars(tightest(model.limits, reported_limits(state)))
    tighter = [kind for kind, ours in vars(model.limits).items() if math.dist(ours, kept[kind]) > 0.01]
    if not tighter:
        return Finding("joint limits", Verdict.OK, f"the controller allows all that the {model.name} does")
    detail = (
        f"the controller's {' and '.join(tighter)} limits are tighter than the {model.name}'s, and are kept"
    )
    return Finding(
        "joint limits", Verdict.WARNING, detail, "give MoveIt the model that `robot-drivers identify` writes"
    )


def _calibration(state: State, model: ArmModel) -> Finding:
    """Compare the model with the arm's own modified DH parameters, at the model's home."""
    flange, off = Pose.IDENTITY, math.inf
    if math.isfinite(sum(state.dh_a + state.dh_d + state.dh_alpha)):
        for a, d, alpha, angle in zip(state.dh_a, state.dh_d, state.dh_alpha, model.home, strict=True):
            flange = flange @ Pose.from_rpy(a, 0, 0, alpha, 0, 0) @ Pose.from_rpy(0, 0, d, 0, 0, angle)
        off = flange.distance_to(model.fk(model.home))
    detail = f"the arm's own DH parameters put the flange {off * 1000:.1f} mm from the {model.name}'s"
    if off < _CALIBRATION:
        return Finding("calibration", Verdict.OK, detail)
    remedy = "check the model; planned paths and the URDF are off by as much"
    return Finding("calibration", Verdict.WARNING, detail, remedy)
