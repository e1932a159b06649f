"""Runs the checks, asking before each."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Callable, Iterable, Iterator

from robot_drivers.bringup.doctor import examine_arm
from robot_drivers.bringup.trial.rig import JOINT_FENCE, REPORT, Check, Rig, Skipped, Wrong, apart
from robot_drivers.core.adapter.findings import Finding, Verdict
from robot_drivers.core.errors import RobotError
from robot_drivers.core.link import poll
from robot_drivers.core.state import Joints, alarmed
from robot_drivers.vendors import get_vendor

#: Takes a question, and says whether the operator agrees.
Ask = Callable[[str], bool]

#: What `doctor` may find wrong, and enabling put right.
_CURABLE = ("mode", "TCP mode", "round trip")
#: Below this global speed the moves take too long.
_LEAST_SCALING = 0.2
_AGAIN = "run the trial again to settle it"


def examine(rig: Rig) -> Iterator[Finding]:
    """`doctor`'s findings. Nothing is moved after one that has failed."""
    ports = {**get_vendor(rig.vendor).adapter_class().ports, **rig.options.get("ports", {})}
    with contextlib.closing(rig.make(read_only=True)) as arm:
        for finding in examine_arm(arm, ports, 1.0):
            curable = finding.verdict is Verdict.FAILED and finding.subject in _CURABLE
            yield dataclasses.replace(finding, verdict=Verdict.WARNING) if curable else finding


def run_checks(rig: Rig, checks: Iterable[Check], ask: Ask) -> Iterator[Finding]:
    """An arm that the trial has enabled is disabled again."""
    rig.connect()
    enabling = False
    try:
        if enabling := not rig.arm.status.enabled and ask("Power the arm on and enable it"):
            rig.arm.enable()
        for check in checks:
            began = rig.arm.state.joints
            yield (finding := _settle(rig, check, ask))
            if check.moves and finding.verdict is Verdict.FAILED:
                _offer_return(rig, began, ask)
    finally:
        if enabling and rig.arm.status.enabled:
            rig.arm.disable()


def _settle(rig: Rig, check: Check, ask: Ask) -> Finding:
    try:
        _require(rig, check)
        if check.question:
            if not ask(check.question):
                raise Skipped(f"you declined; {_AGAIN}")
            _require(rig, check)  # The answer may have been long in coming.
        with rig.fenced(check.moves):
            detail = check.run(rig)
        if not rig.escape:
            return Finding(check.subject, Verdict.OK, detail)
        raise Wrong("")
    except Skipped as reason:
        cause, _, remedy = str(reason).partition("; ")
        return Finding(check.subject, Verdict.WARNING, f"not checked: {cause}", remedy or _AGAIN)
    except (Wrong, RobotError) as error:
        escape, rig.escape = rig.escape, ""
        detail = f"{escape}, further than asked, so the trial stopped the arm" if escape else str(error)
        return Finding(check.subject, Verdict.FAILED, detail, getattr(error, "remedy", REPORT))


def _offer_return(rig: Rig, began: Joints, ask: Ask) -> None:
    """A check that has failed leaves the arm where it is."""

    def is_near() -> bool:
        ready = poll(lambda: rig.arm.status.ready, 1.0, 0.02)
        return ready and 1e-3 < apart(rig.arm.state.joints, began) < 1.2 * JOINT_FENCE

    if is_near() and ask("Move the joints slowly back to where that check began") and is_near():
        rig.joint_move(began)


def _require(rig: Rig, check: Check) -> None:
    arm = rig.arm
    if check.moves:
        if not poll(lambda: arm.status.ready, 1.0, 0.02):
            off = not (arm.status.enabled or alarmed(arm.status))
            raise Skipped(f"the arm is not enabled; {_AGAIN}" if off else arm.status.message)
        if mismatch := arm.model_mismatch():
            raise Skipped(mismatch)
        if (scaling := arm.status.speed_scaling) < _LEAST_SCALING:
            raise Skipped(f"the global speed is {scaling:.0%}; raise it to {_LEAST_SCALING:.0%} or more")
    if obstacle := check.obstacle(rig):
        raise Skipped(obstacle)
