"""Port 30004: one client's recipes and streams."""

from __future__ import annotations

import functools
import struct
from collections.abc import Callable

from robot_drivers.core.commands import Effect
from robot_drivers.core.errors import ProtocolError
from robot_drivers.simulation import Peer
from robot_drivers.vendors.elite.protocol import rtsi
from robot_drivers.vendors.elite.protocol.rtsi import FrameDecoder, Kind, Recipe
from robot_drivers.vendors.elite.simulator.controller import Controller
from robot_drivers.vendors.elite.simulator.variables import INPUTS, OUTPUTS, Reader, apply_inputs

_LAST_ID = 254
#: Each takes a thread.
_MOST_OUTPUT_RECIPES = 8
_MOST_NAMES = 1000


def serve_rtsi(controller: Controller, peer: Peer) -> None:
    session, decoder = _Session(controller, peer), FrameDecoder()
    while True:
        for kind, payload in decoder.feed(peer.recv()):
            session.handle(Kind(kind), payload)


class _Session:
    def __init__(self, controller: Controller, peer: Peer) -> None:
        self._controller, self._peer = controller, peer
        self._inputs: dict[int, Recipe] = {}
        self._outputs: list[tuple[Recipe, float]] = []
        self._streams: list[Callable[[], None]] = []
        self._started = False

    def handle(self, kind: Kind, payload: bytes) -> None:
        controller = self._controller
        effect = Effect.WRITE if kind is Kind.DATA else Effect.READ
        controller.simulator.record("rtsi", kind.name.lower(), effect)
        if kind is Kind.DATA:
            if self._started and payload and (recipe := self._inputs.get(payload[0])):
                values = recipe.decode(payload)
                with controller.arm.lock:
                    apply_inputs(controller, values)
        elif kind is Kind.PROTOCOL_VERSION:
            self._reply(kind, bytes([payload == b"\0\1"]))
        elif kind is Kind.CONTROLLER_VERSION:
            self._reply(kind, struct.pack(">4I", *controller.stored.version))
        elif kind is Kind.INPUTS:
            self._reply(kind, self._set_up_inputs(_names(payload)))
        elif kind is Kind.OUTPUTS:
            if len(payload) < 8:
                raise ProtocolError("an output recipe without a frequency")
            self._reply(kind, self._set_up_outputs(_names(payload[8:]), *struct.unpack_from(">d", payload)))
        elif kind in (Kind.START, Kind.PAUSE):
            self._switch(kind)

    def _reply(self, kind: Kind, payload: bytes) -> None:
        self._peer.reply(rtsi.encode(kind, payload))

    def _switch(self, kind: Kind) -> None:
        while self._streams:
            self._streams.pop()()
        self._started = kind is Kind.START and bool(self._inputs or self._outputs)
        self._reply(kind, bytes([self._started or kind is Kind.PAUSE]))
        for recipe, period in self._outputs if self._started else ():
            readers = [OUTPUTS[name][1] for name in recipe.names]
            self._streams.append(
                self._peer.start_stream(period, functools.partial(self._frame, recipe, readers))
            )

    def _frame(self, recipe: Recipe, readers: list[Reader]) -> bytes:
        controller = self._controller
        with controller.arm.lock:
            snapshot = controller.arm.snapshot()
            values = [read(controller, snapshot) for read in readers]
        return recipe.encode(values)

    def _next_id(self, types: list[str]) -> int:
        """0 if the recipe is refused."""
        id = len(self._inputs) + len(self._outputs) + 1
        return 0 if self._started or id > _LAST_ID or {rtsi.NOT_FOUND, rtsi.IN_USE} & set(types) else id

    def _set_up_outputs(self, names: list[str], frequency: float) -> bytes:
        missing = self._controller.stored.missing
        types = [OUTPUTS[n][0] if n in OUTPUTS and n not in missing else rtsi.NOT_FOUND for n in names]
        allowed = 0.01 <= frequency <= rtsi.TOP_FREQUENCY and len(self._outputs) < _MOST_OUTPUT_RECIPES
        if id := self._next_id(types) if allowed else 0:
            self._outputs.append((Recipe(id, names, types), 1.0 / frequency))
        return bytes([id]) + ",".join(types).encode()

    def _set_up_inputs(self, names: list[str]) -> bytes:
        controller = self._controller

        def kind(name: str) -> str:
            if name not in INPUTS or name in controller.stored.missing:
                return rtsi.NOT_FOUND
            owner = controller.owners.get(name, self._peer)
            taken = name in controller.stored.fieldbus or (owner is not self._peer and not owner.closed)
            return rtsi.IN_USE if taken else INPUTS[name]

        with controller.arm.lock:
            types = [kind(name) for name in names]
            if id := self._next_id(types):
                self._inputs[id] = Recipe(id, names, types)
                controller.owners.update(dict.fromkeys(names, self._peer))
        return bytes([id]) + ",".join(types).encode()


def _names(payload: bytes) -> list[str]:
    names = payload.decode("ascii", "replace").split(",")
    if len(names) > _MOST_NAMES:
        raise ProtocolError(f"a recipe of {len(names)} variables")
    return names
