"""Port 30001: the state at 10 Hz, and scripts and bare commands, none of which is answered."""

from __future__ import annotations

import ast
import contextlib
import re
import struct

from robot_drivers.core.commands import Effect
from robot_drivers.core.errors import ProtocolError, RobotError
from robot_drivers.simulation import Peer
from robot_drivers.vendors.elite.protocol.modes import TaskState
from robot_drivers.vendors.elite.protocol.primary import SECONDARY_MARK
from robot_drivers.vendors.elite.protocol.script import LONGEST_SCRIPT, parse
from robot_drivers.vendors.elite.simulator.controller import Controller, io_bits, robot_mode, safety_mode
from robot_drivers.vendors.elite.simulator.dashboard import COMMANDS
from robot_drivers.vendors.elite.simulator.task import Task, run_secondary

_END = re.compile(rb"\nend[ \t]*\r?\n")
#: Each does what this dashboard command does.
_BARE = {
    "power on": "robotControl -on",
    "power off": "robotControl -off",
    "set robotmode run": "brakeRelease",
    "pause task": "pause",
    "stop task": "stop",
    "set unlock protective stop": "unlockProtectiveStop",
    "restart safetyboard": "safety -r",
}


def serve_primary(controller: Controller, peer: Peer) -> None:
    peer.send(_package(200, bytes(6)))
    peer.start_stream(0.1, lambda: _state(controller))
    peer.serve(_request_length, lambda request: _handle(controller, request.decode(errors="replace")))


def _request_length(buffer: bytes) -> int:
    if not buffer.startswith((b"def ", b"sec ")):
        return buffer.find(b"\n") + 1
    if end := _END.search(buffer):
        return end.end()
    if len(buffer) > 2 * LONGEST_SCRIPT:
        raise ProtocolError(f"no end of the script in {len(buffer)} bytes")
    return 0


def _handle(controller: Controller, text: str) -> None:
    record, local = controller.simulator.record, controller.stored.control == "local"
    if text.startswith(("def ", "sec ")):
        # The functions that it calls are journalled as they run.
        record("primary", text[:3], Effect.SETUP if text[0] == "d" else Effect.READ, text[:2000])
        if not local:
            _run(controller, text)
    elif line := text.strip():
        command = COMMANDS.get(_BARE.get(line, ""))
        record("primary", line[:60], command.effect if command else Effect.WRITE)
        speed = re.fullmatch(r"set speed ([01]?\.?[0-9]{1,20})", line)
        with controller.arm.lock, contextlib.suppress(RobotError):
            if local:
                return
            if command:
                command.run(controller, "")
            elif speed:
                controller.arm.set_speed_scaling(float(speed[1]))
            else:
                controller.report_script_error(1, 0, f"neither a command nor a def or sec block: {line[:60]}")


def _run(controller: Controller, text: str) -> None:
    secondary = text.startswith("sec")
    try:
        whole, *rest = parse(text).body
        if not isinstance(whole, ast.FunctionDef) or len(rest) != 1:
            raise SyntaxError("every line between the first and end must be indented")
    except SyntaxError as error:
        mark = f"{SECONDARY_MARK} Exception: " if secondary else ""
        controller.report_script_error(
            error.lineno or 0, error.offset or 0, f"{mark}SyntaxError: {error.msg}"
        )
        return
    if secondary:
        run_secondary(controller, whole.body)
    else:
        Task(controller, whole.body)


def _package(kind: int, body: bytes) -> bytes:
    return struct.pack(">IB", len(body) + 5, kind) + body


def _state(c: Controller) -> bytes:
    with c.arm.lock:
        s, task = c.arm.snapshot(), c.task_state
    status, limits, analog, pack = s.status, s.model.limits, s.io.analog, struct.pack
    flags = (status.powered, status.emergency_stop, status.protective_stop)
    flags += (task == TaskState.PLAYING, task == TaskState.PAUSED)  # type: ignore[assignment]
    mode = pack(">Q7?BB", int(s.time * 1000), True, True, *flags, robot_mode(status), 0)
    mode += pack(">3dBB?I", status.speed_scaling, 1.0, 1.0, 0, 0, False, 0)
    joints = b"".join(
        pack(
            ">3d3i4fBi",
            actual,
            target,
            speed,
            0,
            0,
            0,
            0.0,
            48.0,
            30.0,
            0.0,
            253 if status.enabled else 255,
            0,
        )
        for actual, target, speed in zip(s.joints, s.commanded, s.velocities, strict=True)
    )
    cartesian = pack(">12d", *s.tcp.position, *s.tcp.rpy(), *s.tool.position, *s.tool.rpy())
    configuration = b"".join(pack(">2d", *pair) for pair in zip(limits.lower, limits.upper, strict=True))
    configuration += b"".join(pack(">2d", *p) for p in zip(limits.velocity, limits.acceleration, strict=True))
    # A joint's origin is Rx(alpha) Tx(a) Tz(d).
    origins = [joint.origin for joint in s.model.joints]
    a, alpha = [o.position[0] for o in origins], [o.rpy()[0] for o in origins]
    d = [-o.inverse().position[2] for o in origins]
    configuration += pack(">5d18d48x3I4x", 1.047, 1.396, 0.25, 1.2, 0.0, *a, *d, *alpha, 0, 0, 0)
    board = pack(">2I", io_bits(s, "I"), io_bits(s, "O"))
    for names in (("AI0", "AI1", "tool.AI0"), ("AO0", "AO1", "tool.AO0")):
        board += pack(">3B3d", *(c.domains[name] for name in names), *(analog[name] for name in names))
    board += pack(">4fB4x", 40.0, 48.0, 0.0, 0.0, safety_mode(status))
    tool = pack(">2B2d", c.domains["tool.AO0"], c.domains["tool.AI0"], analog["tool.AO0"], analog["tool.AI0"])
    tool += pack(">fBffB", 48.0, c.registers["tool_output_voltage"], 0.0, 30.0, 253)
    parts = {0: mode, 1: joints, 4: cartesian, 6: configuration, 3: board, 8: bytes(5), 2: tool}
    parts |= {10: bytes(38), 11: bytes(23)}
    return _package(16, b"".join(_package(kind, body) for kind, body in parts.items()))
