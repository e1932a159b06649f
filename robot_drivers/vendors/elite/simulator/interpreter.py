"""Port 30020: statements into the interpreter's queue, and the keywords that act at once."""

from __future__ import annotations

import ast
import collections
import re

from robot_drivers.core.commands import Effect
from robot_drivers.core.errors import ProtocolError
from robot_drivers.simulation import Peer
from robot_drivers.vendors.elite.protocol.lines import QUEUE_LIMIT
from robot_drivers.vendors.elite.protocol.modes import TaskState
from robot_drivers.vendors.elite.protocol.script import LONGEST_SCRIPT, parse
from robot_drivers.vendors.elite.simulator.controller import Controller

_MOST_CHARACTERS = 4 << 20
_SEMICOLON = re.compile(r"""("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|;""")


def parse_statement(text: str) -> ast.Module:
    """A block comes on one line, with a semicolon for each line break."""
    try:
        return parse(text)
    except SyntaxError:
        return parse(_SEMICOLON.sub(lambda match: match[1] or "\n", text))


def serve_interpreter(controller: Controller, peer: Peer) -> None:
    rest = b""
    held: collections.deque[str] = collections.deque()
    while True:
        *lines, rest = (rest + peer.recv(0.005 if held else None)).split(b"\n")
        if len(rest) > LONGEST_SCRIPT or sum(map(len, held)) > _MOST_CHARACTERS:
            raise ProtocolError("more text than the interpreter holds")
        for line in lines:
            if (text := line.decode(errors="replace").strip()) and not _keyword(controller, peer, text):
                held.append(text)
            _admit(controller, peer, held)
        _admit(controller, peer, held)


def _keyword(controller: Controller, peer: Peer, text: str) -> bool:
    queue, record = controller.queue, controller.simulator.record
    with controller.arm.lock:
        numbers = {
            "statelastexecuted": queue.last_executed,
            "statelastinterpreted": queue.last_interpreted,
            "statelastcleared": queue.last_cleared,
            "stateunexecuted": len(queue.waiting),
        }
        if text == "skipbuffer":
            queue.waiting.clear()
        elif text == "abort":
            if controller.arm.snapshot().activity in ("joint", "linear"):
                controller.arm.stop()
                if controller.task_state == TaskState.PAUSED:
                    controller.arm.pause()
        elif text not in numbers:
            return False
    record("interpreter", text, Effect.READ if text in numbers else Effect.STOP)
    if text in numbers:
        peer.reply(f"state: {numbers[text]}: {text}\n".encode())
    return True


def _admit(controller: Controller, peer: Peer, held: collections.deque[str]) -> None:
    """Answer statements, unless a ``clear_interpreter`` is still queued."""
    while held:
        with controller.arm.lock:
            if controller.queue.clearing:
                return
            text = held.popleft()
            controller.simulator.record("interpreter", "statement", Effect.MOTION, text[:200])
            verdict = _judge(controller, peer, text)
        peer.reply(f"{verdict}: {text}\n".encode())


def _judge(controller: Controller, peer: Peer, text: str) -> str:
    queue = controller.queue
    if controller.task is None:
        return "discard: Task is in an invalid state"
    if queue.held >= QUEUE_LIMIT or queue.characters > _MOST_CHARACTERS:
        return "discard: Too many interpreted messages"
    try:
        tree = parse_statement(text)
    except SyntaxError as error:
        return f"discard: Compile error:{error.msg} "
    if any(isinstance(node, ast.Name) and node.id == "start_thread" for node in ast.walk(tree)):
        return "discard: start_thread is not supported"
    called = [n.value.func for n in tree.body if isinstance(n, ast.Expr) and isinstance(n.value, ast.Call)]
    clears = any(isinstance(name, ast.Name) and name.id == "clear_interpreter" for name in called)
    return f"ack: {queue.add(text, peer, clears)}"
