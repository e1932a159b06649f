"""The controller's side of a real-time recipe."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

from robot_drivers.core.errors import ConfigError, InvalidRequest, LinkError
from robot_drivers.simulation import Peer
from robot_drivers.vendors.duco.client.lines import Line, UdpLine
from robot_drivers.vendors.duco.protocol.fieldbus import pack_bits, unpack_bits
from robot_drivers.vendors.duco.protocol.recipes import (
    SYSTEM_INPUTS,
    SYSTEM_OUTPUTS,
    Layout,
    Recipe,
    RecipeDecoder,
)
from robot_drivers.vendors.duco.simulator.controller import Controller

_PERIOD = 0.004
#: The bank that each byte of a variable sets, and the index of its lowest bit.
_BITS = {
    "DigitalOutputCommand": [("digital_outputs", 0), ("digital_outputs", 8), ("tool_outputs", 0)],
    "BitInputReg": [("fun_reg_in", 0), ("fun_reg_in", 8), *(("bool_reg_in", i) for i in range(0, 64, 8))],
}
_NUMBERS = {"WordInputReg": "word_reg_in", "FloatInputReg": "float_reg_in"}
_SIGNALS = (
    "digital_inputs",
    "tool_inputs",
    "digital_outputs",
    "tool_outputs",
    "function_inputs",
    "function_outputs",
)


class RecipeSession:
    """Sends the outputs every 4 ms, and applies each frame of inputs."""

    def __init__(
        self,
        controller: Callable[[], Controller],
        record: Callable[[object], None],
        inputs: Recipe | None,
        outputs: Recipe | None,
    ) -> None:
        self._controller, self._record, self._outputs = controller, record, outputs
        self._set = _variables(inputs, Layout.system_inputs(*SYSTEM_INPUTS))
        self._sent = _variables(outputs, Layout.system_outputs(*SYSTEM_OUTPUTS))
        if any(variable.startswith("Force") for variable, _ in self._set.values()):
            raise ConfigError("the simulator does not model force sensors that a recipe feeds")
        self._decoder = RecipeDecoder(inputs) if inputs else None
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None

    def serve(self, peer: Peer) -> None:
        """Over TCP, until the connection ends."""
        peer.start_stream(_PERIOD, self._frame)
        while True:
            self._apply(peer.recv())

    def start(self, line: Line) -> None:
        """Over UDP or a serial port, until ``close``."""
        self._thread = threading.Thread(target=self._run, args=(line,), name="simulated recipe", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread:
            self._thread.join()

    def _run(self, line: Line) -> None:
        due = time.monotonic()
        with contextlib.closing(line), contextlib.suppress(LinkError):
            while not self._closing.is_set():
                silent = not self._outputs or (isinstance(line, UdpLine) and line.peer is None)
                self._apply(line.receive(0.1 if silent else due - time.monotonic()))
                if not silent and (now := time.monotonic()) >= due and (frame := self._frame()):
                    due = max(due + _PERIOD, now)
                    with contextlib.suppress(LinkError):  # A wire does not care whether anyone reads it.
                        line.send(frame)

    def _frame(self) -> bytes | None:
        if self._outputs is None:
            return None
        variables = _system_outputs(self._controller().values())
        data = [variables[variable][index] for variable, index in self._sent.values()]
        with contextlib.suppress(InvalidRequest):
            return self._outputs.encode(dict(zip(self._sent, data, strict=True)))
        return None

    def _apply(self, data: bytes) -> None:
        for values in self._decoder.feed(data) if self._decoder else ():
            self._record(values)
            c = self._controller()
            with c.arm.lock:
                for name, (variable, index) in self._set.items():
                    if variable in _NUMBERS:
                        c.set(_NUMBERS[variable], index, values[name])
                        continue
                    bank, first = _BITS[variable][index]
                    bits = unpack_bits(bytes([int(values[name])]))
                    for offset, bit in enumerate(bits[:2] if bank == "tool_outputs" else bits):
                        c.set(bank, first + offset, bit)


def _variables(recipe: Recipe | None, known: Layout) -> dict[str, tuple[str, int]]:
    """Each field's variable, and its index from 0."""
    found = {}
    for name, kind in recipe.layout.fields.items() if recipe else ():
        if known.fields.get(name) != kind:
            raise ConfigError(f"{name} is no system variable of that direction; the simulator has no others")
        variable, _, index = name.rstrip("]").partition("[")
        found[name] = (variable, int(index) - 1)
    return found


def _system_outputs(v: Mapping[str, Any]) -> dict[str, Any]:
    state = (*v["joint_positions"], 0.0, *v["tcp_pose"], *v["flange_force"], *v["tool"], *v["tool_load"])
    return {
        "DigitalSignalStatus": b"".join(pack_bits(v[bank]) for bank in _SIGNALS),
        "RobotState": (*state, 0.0, 0.0, 0.0),
        "BitOutputReg": pack_bits(v["fun_reg_out"] + v["bool_reg_out"]),
        "WordOutputReg": v["word_reg_out"],
        "FloatOutputReg": v["float_reg_out"],
    }
