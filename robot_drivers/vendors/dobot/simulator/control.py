"""Power, alarms, projects, stopping and drag mode."""

from __future__ import annotations

from robot_drivers.core.commands import Effect
from robot_drivers.vendors.dobot.protocol import alarms
from robot_drivers.vendors.dobot.protocol.codes import ErrorCode
from robot_drivers.vendors.dobot.protocol.feedback import RobotMode
from robot_drivers.vendors.dobot.simulator.controller import Controller, radians
from robot_drivers.vendors.dobot.simulator.handlers import Handlers
from robot_drivers.vendors.dobot.simulator.signature import (
    BIT,
    Refusal,
    integer,
    real,
    text,
)

handles = Handlers()

#: How long a project goes on after its last move, so that an empty one is seen to run.
_PROJECT_TAIL = 1.0


@handles("RequestControl", Effect.SETUP)
def _request_control(c: Controller) -> None:
    if c.arm.status.enabled or c.released_brakes:
        raise Refusal
    c.tcp_mode = True


@handles("PowerOn", Effect.SETUP)
def _power_on(c: Controller) -> None:
    def finish() -> None:
        if not c.arm.status.emergency_stop:
            c.arm.power_on()

    c.later(c.power_on_time, finish)


@handles("EnableRobot", Effect.SETUP, optional=[real(0, 30), *[real(-999, 999)] * 3, BIT])
def _enable_robot(c: Controller, *load: float) -> None:
    if len(load) in (2, 3):
        raise Refusal(ErrorCode.PARAMETER_COUNT)
    if c.released_brakes:
        raise Refusal
    c.arm.enable()
    c.flag_latched = c.habits.pause_flag == "latched"
    if c.habits.pause_flag == "held":
        c.queue_held = True
        c.arm.pause()
    if load:
        x, y, z = load[1:4] or (0, 0, 0)
        c.arm.set_payload(load[0], (x / 1000, y / 1000, z / 1000))


@handles("DisableRobot", Effect.SETUP)
def _disable_robot(c: Controller) -> None:
    c.arm.disable()


@handles("ClearError", Effect.SETUP)
def _clear_error(c: Controller) -> None:
    c.arm.clear_error()
    if not c.arm.status.in_error:
        c.stop_alarm = alarms.EMERGENCY_BUTTON


@handles("RunScript", Effect.MOTION, text)
def _run_script(c: Controller, name: str) -> None:
    if name not in c.stored.projects or c.mode(c.arm.snapshot()) != RobotMode.IDLE:
        raise Refusal
    for joints in c.stored.projects[name]:
        c.arm.move_joints(radians(joints), 0.5)
    c.project = c.arm.queue_wait(_PROJECT_TAIL)


@handles("Stop", Effect.STOP)
def stop(c: Controller) -> None:
    c.arm.stop()
    c.queue_held = c.stop_holds_queue or c.habits.pause_flag == "held"
    if c.queue_held:
        c.arm.pause()


@handles("Pause", Effect.STOP)
def _pause(c: Controller) -> None:
    if not c.arm.status.enabled:
        raise Refusal
    c.queue_held = False
    c.arm.pause()


@handles("Continue", Effect.MOTION)
def _continue(c: Controller) -> None:
    if c.flag_latched and not c.arm.status.paused:
        raise Refusal
    c.queue_held = False
    c.arm.resume()


@handles("EmergencyStop", Effect.STOP, BIT)
def emergency_stop(c: Controller, press: int = 1) -> None:
    if press and not c.arm.status.emergency_stop:
        c.software_stop, c.stop_alarm = True, alarms.SOFTWARE_EMERGENCY_STOP
        c.arm.press_emergency_stop()
    elif not press and c.software_stop:  # No command releases the button.
        c.software_stop = False
        c.arm.release_emergency_stop()


@handles("BrakeControl", Effect.SETUP, integer(1, 6), BIT)
def _brake_control(c: Controller, joint: int, release: int) -> None:
    if c.arm.status.enabled:
        raise Refusal
    (c.released_brakes.add if release else c.released_brakes.discard)(joint)


@handles("StartDrag", Effect.SETUP)
def _start_drag(c: Controller) -> None:
    c.arm.set_freedrive(True)


@handles("StopDrag", Effect.SETUP)
def _stop_drag(c: Controller) -> None:
    c.arm.set_freedrive(False)
