"""Read-only checks of a real controller, each with a remedy."""

from __future__ import annotations

import contextlib
import itertools
import statistics
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from robot_drivers.core.adapter.findings import Finding, Verdict
from robot_drivers.core.arm import Arm
from robot_drivers.core.arm.arm import session_of
from robot_drivers.core.errors import LinkError, RobotError
from robot_drivers.core.link import Network
from robot_drivers.core.model.fit import fit_model, rank_models
from robot_drivers.core.state import ArmState

_PINGS = 20
_NETWORK = "use a cable and a network of the controller's own, and check this machine's load"
_NO_ANSWER = "check the address, the vendor and the cable, and follow the set-up on the vendor's page"
_IDENTIFY = "`robot-drivers identify` writes a model file of this very arm"
#: m. A model that is further from the controller's pose lacks the arm's calibration.
_CALIBRATED = 0.0002


def examine_arm(arm: Arm[Any], ports: Mapping[str, int], seconds: float) -> Iterator[Finding]:
    """``arm`` is read-only and not open yet. Its feedback is watched for ``seconds``."""
    remedies: set[str] = set()
    for finding in _examine_arm(arm, ports, seconds):
        if finding.verdict is Verdict.FAILED and finding.remedy not in (_NETWORK, _NO_ANSWER):
            if finding.remedy in remedies:  # One cause fails several checks.
                continue
            remedies.add(finding.remedy)
        yield finding


def _examine_arm(arm: Arm[Any], ports: Mapping[str, int], seconds: float) -> Iterator[Finding]:
    probes = list(_probe(arm.host, ports))
    if not any(finding.verdict is Verdict.OK for finding in probes):
        yield Finding("ports", Verdict.FAILED, f"none answers: {probes[0].detail}", _NO_ANSWER)
        return
    yield from probes
    arm.open()
    try:
        arm.wait_connected()
    except RobotError as error:
        yield Finding("feedback", Verdict.FAILED, str(error), _NO_ANSWER)
    else:
        states, arrivals, losses = _listen(arm, seconds)
        yield _rate(arrivals, losses, arm.feedback_period)
        if states:
            yield _mode(states[-1])
            yield _model(arm, states[-1])
    yield from _guarded(arm.inspect)
    yield _round_trip(arm.ping, arm.servo_period, session_of(arm).adapter.settings_for)


def examine_camera(client: Any) -> Iterator[Finding]:
    """``client`` is a vision system's, and not open yet."""
    try:
        client.open()
        client.wait_connected(5.0)
    except RobotError as error:
        yield Finding("ports", Verdict.FAILED, str(error), _NO_ANSWER)
        return
    yield Finding("ports", Verdict.OK, "the interface takes a connection")
    yield from _guarded(client.inspect)
    yield _round_trip(client.ping, 0.1)


def finding_text(finding: Finding) -> str:
    line = f"{finding.verdict.value:8}{finding.subject:16} {finding.detail}"
    return f"{line}\n{'':8}{'remedy':16} {finding.remedy}" if finding.remedy else line


def _probe(host: str, ports: Mapping[str, int]) -> Iterator[Finding]:
    """A closed port is only a warning: the later checks fail if the driver needs it."""
    for name, number in ports.items():
        try:
            Network(host).connect(name, number).close()
        except LinkError as error:
            remedy = (
                "the vendor's page says what needs this port; check the controller's set-up and firewalls"
            )
            yield Finding(f"port {number}", Verdict.WARNING, str(error).split(";")[0], remedy)
        else:
            yield Finding(f"port {number}", Verdict.OK, f"{name} is open")


def _guarded(inspect: Callable[[], list[Finding]]) -> list[Finding]:
    try:
        return inspect()
    except RobotError as error:
        return [Finding("controller", Verdict.FAILED, str(error), _NO_ANSWER)]


def _listen(arm: Arm[Any], seconds: float) -> tuple[list[ArmState], list[float], list[str]]:
    states: list[ArmState] = []
    arrivals: list[float] = []  # Stamps would hide the network's jitter.
    feedback = session_of(arm).feedback
    losses: list[str] = []
    with contextlib.ExitStack() as listening:
        listening.callback(arm.on_state(states.append))
        listening.callback(feedback.states.add(lambda _: arrivals.append(feedback.arrival)))
        listening.callback(arm.on_status(lambda s: None if s.connected else losses.append(s.message)))
        time.sleep(seconds)
    return states, arrivals, losses


def _rate(arrivals: list[float], losses: list[str], period: float) -> Finding:
    if losses or len(arrivals) < 3:
        cause = losses[0] if losses else f"only {len(arrivals)} frames came"
        return Finding("feedback", Verdict.FAILED, f"it does not keep coming: {cause}", _NETWORK)
    gaps = [later - earlier for earlier, later in itertools.pairwise(arrivals)]
    rate = len(gaps) / sum(gaps)
    detail = (
        f"{len(arrivals)} frames of the expected layout at {rate:.1f} Hz (expected {1 / period:.0f}); "
        f"jitter {statistics.pstdev(gaps) * 1000:.1f} ms, longest gap {max(gaps) * 1000:.0f} ms"
    )
    if rate < 0.8 / period or max(gaps) > max(3.0 * period, 0.1):
        return Finding("feedback", Verdict.WARNING, detail, _NETWORK)
    return Finding("feedback", Verdict.OK, detail)


def _mode(state: ArmState) -> Finding:
    status = state.status
    cause, _, remedy = (status.blocked or status.fault()).partition("; ")
    if status.blocked:
        return Finding("mode", Verdict.FAILED, cause, remedy or _NO_ANSWER)
    if status.emergency_stop or status.protective_stop or status.in_error or status.freedrive:
        return Finding("mode", Verdict.WARNING, cause, remedy)
    return Finding("mode", Verdict.OK, cause or "the arm is enabled")


def _model(arm: Arm[Any], state: ArmState) -> Finding:
    fit = fit_model(arm.model, state.joints, state.tcp, state.tcp_offset)
    detail = (
        f"{arm.model.name} puts the TCP {fit.distance * 1000:.2f} mm and {fit.angle:.4f} rad "
        "from the controller's pose"
    )
    if fit.agrees:
        closer = f"; {_IDENTIFY}" if fit.error > _CALIBRATED and not state.status.moving else ""
        return Finding("model", Verdict.OK, detail + closer)
    if state.status.moving:
        return Finding("model", Verdict.WARNING, detail, "run doctor again while the arm stands")
    fits = rank_models(arm.vendor, state.joints, state.tcp, state.tcp_offset)
    if better := [fit.model.name for fit in fits if fit.agrees]:
        return Finding(
            "model", Verdict.FAILED, detail, f"use --model {' or '.join(better)}, which fits; or {_IDENTIFY}"
        )
    remedy = (
        f"no model fits, and {fits[0].model.name} is nearest ({fits[0].distance * 1000:.1f} mm); {_IDENTIFY}"
    )
    return Finding("model", Verdict.FAILED if state.tcp_offset else Verdict.WARNING, detail, remedy)


def _round_trip(
    ping: Callable[[], object],
    budget: float,
    settings_for: Callable[[float], Mapping[str, float]] = lambda _: {},
) -> Finding:
    times = []
    try:
        for _ in range(_PINGS):
            began = time.monotonic()
            ping()
            times.append(time.monotonic() - began)
    except RobotError as error:
        cause, _, remedy = str(error).partition("; ")
        return Finding("round trip", Verdict.FAILED, cause, remedy or _NO_ANSWER)
    median = statistics.median(times)
    detail = f"median {median * 1000:.1f} ms, longest {max(times) * 1000:.1f} ms, of {_PINGS}"
    if median > budget:
        slower = "".join(f"; or set {name} to {value:g}" for name, value in settings_for(median).items())
        return Finding(
            "round trip", Verdict.WARNING, f"{detail}; above {budget * 1000:g} ms", _NETWORK + slower
        )
    return Finding("round trip", Verdict.OK, detail)
