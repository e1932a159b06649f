"""Port 29999."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass

from robot_drivers.core.commands import Effect
from robot_drivers.core.errors import NotReady, RobotError
from robot_drivers.simulation import Peer
from robot_drivers.vendors.elite.protocol.lines import ECHO_REPLY
from robot_drivers.vendors.elite.protocol.modes import TaskState
from robot_drivers.vendors.elite.protocol.script import parse, script_body
from robot_drivers.vendors.elite.simulator.controller import Control, Controller, robot_mode, safety_mode
from robot_drivers.vendors.elite.simulator.task import Task

_GREETING = """EliRobot dashboard shell, version {}.
These shell commands are defined internally.  Type `help` to see this list.
Type `help name` to find out more about the function `name`.
Type `usage name` to displays the usage for given command or all commands if none is specified."""
_TASK_WORDS = {TaskState.PLAYING: "running", TaskState.PAUSED: "paused", TaskState.STOPPED: "stopped"}


@dataclass(frozen=True)
class _Command:
    effect: Effect
    #: Takes the controller and the argument. What it returns fills the gap in ``reply``.
    run: Callable[[Controller, str], object]
    reply: str = "{}"
    #: Refused in local mode.
    remote: bool = False


def _require(condition: object) -> None:
    if not condition:
        raise NotReady("refused")


def _version(c: Controller) -> str:
    return ".".join(map(str, c.stored.version))


def _play(c: Controller, _: str) -> None:
    _require(not c.arm.status.fault())
    if c.task:
        c.pause(False)
    else:
        _require(c.loaded_task in c.stored.tasks)
        Task(c, parse("\n".join(script_body(c.stored.tasks[c.loaded_task], "def"))).body)


def _load(c: Controller, path: str) -> str:
    _require(path in c.stored.tasks and not c.task)
    c.load(path)
    return path


def _configure(c: Controller, path: str) -> str:
    _require(path in c.stored.configurations and not c.task)
    c.configuration = path
    return path


def _unlock(c: Controller, _: str) -> None:
    if not c.arm.status.in_error:
        c.arm.clear_error()


def _restart_safety(c: Controller, _: str) -> None:
    c.arm.power_off()
    c.arm.clear_error()


def _speed(c: Controller, percent: str) -> str:
    _require(percent.isdecimal() and len(percent) < 4 and 2 <= int(percent) <= 100)
    c.arm.set_speed_scaling(int(percent) / 100.0)
    return percent


def _status(c: Controller, _: str) -> str:
    status = c.arm.status
    running = {TaskState.PLAYING: "RUNNING", TaskState.PAUSED: "PAUSE"}.get(c.task_state, "STOP")
    return (
        f"RobotMode: {robot_mode(status).name}\nSafetyMode: {safety_mode(status).name}\n"
        f"Target Speed Fraction: {round(status.speed_scaling * 100)}\nRunningStatus: {running}"
    )


def _control(mode: Control) -> Callable[[Controller, str], None]:
    def switch(c: Controller, _: str) -> None:
        _require(c.stored.control != "none")
        c.stored.control = mode

    return switch


def _popup(c: Controller, text: str) -> str:
    c.popup = text
    return text


def _variable(c: Controller, name: str) -> object:
    value = c.task.scope.names.get(name) if c.task else None
    _require(isinstance(value, int | float | str))
    return f"{value!r}"


def _set_variable(c: Controller, argument: str) -> object:
    name, _, text = argument.partition(" ")
    _variable(c, name)
    try:
        value = (
            text == "True"
            if text in ("True", "False")
            else int(text[:70])
            if text.lstrip("-").isdecimal()
            else float(text)
        )
    except ValueError:
        raise NotReady("refused") from None
    if c.task:
        c.task.scope.names[name] = value
    return value


def _later(action: str) -> Callable[[Controller, str], None]:
    """The reply goes out first."""

    def run(c: Controller, _: str) -> None:
        timer = threading.Timer(0.1, lambda: c.retired or getattr(c.simulator, action)())
        timer.daemon = True
        timer.start()

    return run


def _nothing(c: Controller, _: str) -> None:
    return None


_READ, _SETUP, _WRITE = Effect.READ, Effect.SETUP, Effect.WRITE
#: By a command and its option. Replies that no source gives are made up.
COMMANDS: dict[str, _Command] = {
    "echo": _Command(_READ, _nothing, ECHO_REPLY),
    "robotMode": _Command(_READ, lambda c, _: robot_mode(c.arm.status).name, "robotMode: {}"),
    "robotControl -on": _Command(_SETUP, lambda c, _: c.arm.power_on(), "Powering on", True),
    "robotControl -off": _Command(_SETUP, lambda c, _: c.arm.power_off(), "Powering off", True),
    "brakeRelease": _Command(_SETUP, lambda c, _: c.arm.enable(), "Brake Releasing", True),
    "safety -s": _Command(_READ, lambda c, _: safety_mode(c.arm.status).name, "Safety status: {}"),
    "safety -m": _Command(_READ, lambda c, _: safety_mode(c.arm.status).name, "Safety mode: {}"),
    "safety -r": _Command(_SETUP, _restart_safety, "Restarting safety board", True),
    "unlockProtectiveStop": _Command(_SETUP, _unlock, "Protective stop unlocking...", True),
    "closeSafetyDialog": _Command(_SETUP, _nothing, "closing safety dialog"),
    "play": _Command(Effect.MOTION, _play, "Starting task", True),
    "pause": _Command(Effect.STOP, lambda c, _: c.pause(True), "Pausing task", True),
    "stop": _Command(Effect.STOP, lambda c, _: c.stop(), "Stopping task", True),
    "task": _Command(_READ, lambda c, _: c.loaded_task, "Relative path:{}"),
    "task -s": _Command(_READ, lambda c, _: _TASK_WORDS[c.task_state], "Task is {}"),
    "task -r": _Command(
        _READ, lambda c, _: "" if c.task and not c.task.paused else "not ", "Task is {}running"
    ),
    "task -ss": _Command(_READ, _nothing, "Task is saved"),
    "task -p": _Command(_SETUP, _load, "Loaded task: {}", True),
    "configuration": _Command(_READ, lambda c, _: c.configuration, "configuration: Relative path:{}"),
    "configuration -p": _Command(_SETUP, _configure, "Loading Configuration : {}", True),
    "configuration -s": _Command(_READ, _nothing, "The configuration is not modified"),
    "status": _Command(_READ, _status),
    "speed": _Command(_READ, lambda c, _: round(c.arm.status.speed_scaling * 100), "Speed: {}"),
    "speed -v": _Command(_WRITE, _speed, "Speed: {}"),
    "popup -s": _Command(_WRITE, _popup, "Showing popup with text:{}"),
    "popup -c": _Command(_WRITE, lambda c, _: _popup(c, ""), "Closing popup"),
    "log -a": _Command(_WRITE, lambda c, text: c.log.append(text[:1023]), "Log has been added."),
    "robot -t": _Command(_READ, lambda c, _: c.arm.model.name.upper()),
    "robot -s": _Command(_READ, _nothing, "SIMULATED"),
    "robot -id": _Command(_READ, _nothing, "0"),
    "version": _Command(
        _READ,
        lambda c, _: _version(c),
        "Project: RT ROBOT\nVersion: {}\nBuildDate: none\nCommitHashInfo: none",
    ),
    "remoteControl -s": _Command(_READ, lambda c, _: c.stored.control.upper()),
    "remoteControl -status": _Command(_READ, lambda c, _: str(c.stored.control == "remote").lower()),
    "remoteControl -on": _Command(_SETUP, _control("remote"), "Remote control mode enabled."),
    "remoteControl -off": _Command(_SETUP, _control("local"), "Remote control mode disabled."),
    "variable -get": _Command(_READ, _variable),
    "variable -set": _Command(_WRITE, _set_variable),
    "help": _Command(_READ, lambda c, _: "\n".join(COMMANDS)),
    "usage": _Command(
        _READ, lambda c, name: "\n".join(key for key in COMMANDS if key.startswith(name)) or "none"
    ),
    "quit": _Command(_READ, _nothing, "Bye"),
    "reboot": _Command(_SETUP, _later("reboot"), "Rebooting", True),
    "shutdown": _Command(_SETUP, _later("down"), "Shutting down", True),
}


def serve_dashboard(controller: Controller, peer: Peer) -> None:
    def answer(request: bytes) -> bytes | None:
        line = request.decode(errors="replace").strip()
        if line == "quit":
            peer.reply(_lines(_answer(controller, line)))
            peer.close()
        return _lines(_answer(controller, line)) if line and not peer.closed else None

    peer.send(_lines(_GREETING.format(_version(controller))))
    peer.serve(lambda buffer: buffer.find(b"\n") + 1, answer)


def _answer(controller: Controller, line: str) -> str:
    word, _, argument = line.partition(" ")
    name = word
    if word == "popup" and argument.startswith("-s"):  # Elite's SDK puts no space before the text.
        name, argument = "popup -s", argument[2:].lstrip()
    elif argument.startswith("-"):
        option, _, argument = argument.partition(" ")
        name = f"{word} {option}"
    command = COMMANDS.get(name)
    controller.simulator.record("dashboard", name[:60], command.effect if command else _WRITE, argument[:200])
    if command is None:
        return f"Unknown command: {name[:60]}"
    if command.remote and controller.stored.control == "local":
        return (
            f"Command [{word}] is not supported in local control mode. Please close local control mode first."
        )
    try:
        with controller.arm.lock:
            return command.reply.format(command.run(controller, argument))
    except RobotError:
        return f"Failed to execute: {word}"


def _lines(text: str) -> bytes:
    return (text.replace("\n", "\r\n") + "\r\n").encode(errors="replace")
