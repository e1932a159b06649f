"""Servo mode, with its cycle and its speed limit."""

from __future__ import annotations

import math
import time
from typing import Annotated

from msgspec import Meta

from robot_drivers.core.commands import Effect
from robot_drivers.core.pose import Six
from robot_drivers.vendors.jaka.protocol.events import BROKEN_STREAM
from robot_drivers.vendors.jaka.protocol.messages import EXCEPTION, NOT_IN_SERVO_MODE
from robot_drivers.vendors.jaka.protocol.values import SERVO_CYCLE, SERVO_SPEED_LIMIT, Positive
from robot_drivers.vendors.jaka.simulator.controller import Controller, radians
from robot_drivers.vendors.jaka.simulator.handlers import Bit, Handlers, Members, Refusal, require

handles = Handlers()

_Steps = Annotated[int, Meta(ge=1, le=1_000_000)]
_FILTER_MEMBERS = (
    (),
    ("lpf_cf",),
    ("nlf_max_vr", "nlf_max_ar", "nlf_max_jr"),
    ("mmf_max_buf", "mmf_kp", "mmf_kv", "mmf_ka"),
    ("nlf_max_vr", "nlf_max_ar", "nlf_max_jr", "nlf_max_vp", "nlf_max_ap", "nlf_max_jp"),
    ("mmf_max_buf", "mmf_kp"),
)
#: rad/s. Below this, a joint can stop at once.
_CREEP = 0.06
_Optional = Positive | None


@handles(Effect.SETUP)
def servo_move(c: Controller, relFlag: Bit) -> None:
    s = c.arm.snapshot()
    if relFlag:
        require(not s.status.fault() and not s.queued and s.activity != "jog")
    elif s.activity == "servo":
        c.arm.stop()
    c.queue_end = (0.0, 0.0)
    c.switch_servo_mode(bool(relFlag))


@handles(Effect.READ)
def is_in_servomove(c: Controller) -> Members:
    return {"in_servomove": c.in_servo_mode}


@handles(Effect.MOTION)
def servo_j(c: Controller, relFlag: Bit, jointPosition: Six, stepNum: _Steps = 1) -> None:
    pairs = zip(c.arm.planned_joints, radians(jointPosition), strict=True)
    _follow(c, [start * relFlag + value for start, value in pairs], stepNum, "servoj")


@handles(Effect.MOTION)
def servo_p(c: Controller, relFlag: Bit, catPosition: Six, stepNum: _Steps = 1) -> None:
    _require_mode(c, "servop")
    pose = c.to_base(catPosition, c.arm.fk(c.arm.planned_joints) if relFlag else None)
    _follow(c, list(c.arm.ik(pose)), stepNum, "servop")


@handles(Effect.SETUP)
def set_servo_move_filter(
    c: Controller,
    filter_type: Annotated[int, Meta(ge=0, le=5)],
    lpf_cf: _Optional = None,
    nlf_max_vr: _Optional = None,
    nlf_max_ar: _Optional = None,
    nlf_max_jr: _Optional = None,
    nlf_max_vp: _Optional = None,
    nlf_max_ap: _Optional = None,
    nlf_max_jp: _Optional = None,
    mmf_max_buf: _Optional = None,
    mmf_kp: _Optional = None,
    mmf_kv: _Optional = None,
    mmf_ka: _Optional = None,
) -> None:
    given = locals()
    settings = {key: given[key] for key in ("filter_type", *_FILTER_MEMBERS[filter_type])}
    if None in settings.values():
        raise Refusal(EXCEPTION)
    require(not c.in_servo_mode)
    c.servo_filter = settings


def _require_mode(c: Controller, name: str) -> None:
    if not c.in_servo_mode:
        raise Refusal(NOT_IN_SERVO_MODE, f"{name} command can only be excuted in servo move mode")


def _queue_up(c: Controller, period: float, speed: float) -> None:
    """The drives take a set-point each cycle. One that comes over a cycle late finds that they had none."""
    now, (end, last_speed) = time.monotonic(), c.queue_end
    c.queue_end = (max(now, end) + period, speed)
    if now > end + SERVO_CYCLE and last_speed > _CREEP:
        c.dry_runs += 1
        if c.stored.stream_alarms and not c.servo_filter["filter_type"]:
            c.arm.raise_error(BROKEN_STREAM, "Joint 1 acceleration too large")
            raise Refusal


def _follow(c: Controller, target: list[float], steps: int, name: str) -> None:
    arm, period = c.arm, steps * SERVO_CYCLE
    arm.referee.see(target, period, queued=True)
    _require_mode(c, name)
    require(not arm.status.fault())
    step = max(abs(new - old) for new, old in zip(target, arm.planned_joints, strict=True))
    if math.degrees(step) > SERVO_SPEED_LIMIT * period + 1e-9:
        # Whether a real reply tells of this is unknown. Silence is what a client must survive.
        c.ignored_set_points += 1
        return
    _queue_up(c, period, step / period)
    lag = arm.servo_lag
    try:
        if cutoff := c.servo_filter.get("lpf_cf"):
            arm.servo_lag += 1.0 / (math.tau * max(cutoff, 0.01))
        arm.servo(target, period, queued=True, seen=True)
    finally:
        arm.servo_lag = lag
