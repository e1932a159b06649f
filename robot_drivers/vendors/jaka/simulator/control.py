"""Power, state and the controller's own settings."""

from __future__ import annotations

import threading
from typing import Annotated

from msgspec import Meta

from robot_drivers.core.commands import Effect
from robot_drivers.vendors.jaka.protocol.values import (
    Positive,
)
from robot_drivers.vendors.jaka.simulator.controller import Controller
from robot_drivers.vendors.jaka.simulator.handlers import Bit, Handlers, Members, require
from robot_drivers.vendors.jaka.simulator.status import event_of, status_members

handles = Handlers()

_VERSIONS = {"1.5": "1.5.14_13_X64", "1.7": "1.7.1_46_X64", "3.2": "3.2.0"}


@handles(Effect.SETUP)
def power_on(c: Controller) -> Members:
    c.arm.power_on()
    return {"power status": "True"}


@handles(Effect.SETUP)
def power_off(c: Controller) -> None:
    require(not c.arm.status.enabled)
    c.switch_servo_mode(False)
    c.arm.power_off()


@handles(Effect.SETUP)
def enable_robot(c: Controller) -> Members:
    c.arm.enable()
    return {"enabled status": "True"}


@handles(Effect.SETUP)
def disable_robot(c: Controller) -> None:
    require(not c.arm.status.moving)
    c.arm.disable()


@handles(Effect.SETUP)
def shutdown(c: Controller) -> None:
    """The session closes the ports after the reply."""
    c.arm.power_off()


@handles(Effect.SETUP)
def quit(c: Controller) -> None:
    """The session ends after the reply."""


@handles(Effect.SETUP)
def clear_error(c: Controller) -> None:
    c.notice = 0
    if c.stored.clear_time:
        timer = threading.Timer(c.stored.clear_time, c.arm.clear_error)
        timer.daemon = True
        timer.start()
    else:
        c.arm.clear_error()


@handles(Effect.WRITE)
def set_network_exception_handle(
    c: Controller, timeLimit: Positive, motType: Annotated[int, Meta(ge=0, le=2)]
) -> None:
    c.network_loss = (min(timeLimit / 1000.0, 86_400.0), motType)


@handles(Effect.READ)
def get_version(c: Controller) -> Members:
    return {"version": _VERSIONS[c.firmware]}


@handles(Effect.READ)
def get_robot_state(c: Controller) -> Members:
    mode = c.arm.status
    if not c.newer:
        return {
            "enable": "robot_enabled" if mode.enabled else "robot_disabled",
            "power": "powered_on" if mode.powered else "powered_off",
        }
    event, text = event_of(c, mode)
    return {"enable": mode.enabled, "power": int(mode.powered), "errcode": event, "msg": text}


@handles(Effect.READ)
def get_data(c: Controller) -> Members:
    return status_members(c)


@handles(Effect.READ)
def protective_stop_status(c: Controller) -> Members:
    stopped = int(c.arm.status.protective_stop)
    return {"protective_stop": stopped if c.newer else str(stopped)}


@handles(Effect.READ, newer=True)
def emergency_stop_status(c: Controller) -> Members:
    return {"emergency_stop": int(c.arm.status.emergency_stop)}


@handles(Effect.READ, newer=True)
def is_on_limit(c: Controller) -> Members:
    return {"on_limit": 0}


@handles(Effect.READ, newer=True)
def get_motion_state(c: Controller) -> Members:
    s = c.arm.snapshot()
    return {
        "queue": s.queued,
        "queue_full": False,
        "active_queue": min(s.queued, 1),
        "inpos": not s.status.moving,
        "collision": int(s.status.protective_stop),
        "paused": s.status.paused,
        "err_add_line": 0,
        "soft_limit": 0,
        "estop": int(s.status.emergency_stop),
        "motion_line": s.current_id,
    }


@handles(Effect.WRITE)
def rapid_rate(c: Controller, rate_value: float) -> None:
    c.arm.set_speed_scaling(rate_value)


@handles(Effect.READ, newer=True)
def get_rapid_rate(c: Controller) -> Members:
    return {"value": c.arm.status.speed_scaling}


@handles(Effect.SETUP)
def torque_control_enable(c: Controller, enable_flag: Bit) -> None:
    require(not (enable_flag and c.in_servo_mode))
    c.arm.set_freedrive(bool(enable_flag))


@handles(Effect.READ)
def drag_status(c: Controller) -> Members:
    guided = c.arm.status.freedrive
    return {"drag_status": guided if c.newer else str(guided)}


@handles(Effect.READ, newer=True)
def get_drag_status(c: Controller) -> Members:
    return {"status": int(c.arm.status.freedrive)}


@handles(Effect.SETUP, newer=True)
def set_port10000_delay_ms(
    c: Controller, port10000_delay_ms: Annotated[float, Meta(ge=1, le=10_000)]
) -> None:
    c.stored.status_period = port10000_delay_ms / 1000.0


@handles(Effect.SETUP, newer=True)
def setOptionalInfoConfig(c: Controller, section: str, key: str, value: Bit) -> None:
    require(section == "ATTROPTIONALDATA" and key in status_members(c))
    (c.stored.omitted_keys.discard if value else c.stored.omitted_keys.add)(key)
