"""Frames, the payload, collision detection and kinematics."""

from __future__ import annotations

import math
from typing import Annotated

from msgspec import Meta

from robot_drivers.core.commands import Effect
from robot_drivers.core.errors import Unreachable
from robot_drivers.core.pose import Six, Vector3
from robot_drivers.vendors.jaka.protocol.messages import FAILED, NO_SOLUTION
from robot_drivers.vendors.jaka.protocol.values import NotNegative
from robot_drivers.vendors.jaka.simulator.controller import Controller, degrees, radians
from robot_drivers.vendors.jaka.simulator.handlers import Handlers, Members, Refusal, require

handles = Handlers()

_Editable = Annotated[int, Meta(ge=1, le=10)]
_Frame = Annotated[int, Meta(ge=0, le=10)]


@handles(Effect.SETUP)
def set_tool_offsets(c: Controller, tooloffset: Six, id: _Editable, name: str) -> None:
    c.stored.tools[id] = _bounded(tooloffset)
    c.apply_tool()


@handles(Effect.SETUP)
def set_tool_id(c: Controller, tool_id: _Frame) -> None:
    c.stored.tool_id = tool_id
    c.apply_tool()


@handles(Effect.READ, newer=True)
def get_curr_tool_id(c: Controller) -> Members:
    return {"id": c.stored.tool_id}


@handles(Effect.READ, newer=True)
def get_curr_user_id(c: Controller) -> Members:
    return {"id": c.stored.user_id}


@handles(Effect.READ)
def get_tool_offsets(c: Controller) -> Members:
    return {"tool_offsets": list(c.stored.tools)}


@handles(Effect.SETUP)
def set_user_offsets(c: Controller, userffset: Six, id: _Editable, name: str) -> None:
    c.stored.users[id] = _bounded(userffset)


@handles(Effect.SETUP)
def set_user_id(c: Controller, user_frame_id: _Frame) -> None:
    c.stored.user_id = user_frame_id


@handles(Effect.READ)
def get_user_offsets(c: Controller) -> Members:
    return {"user_offsets": list(c.stored.users)}


@handles(Effect.READ, newer=True)
def get_installation_angle(c: Controller) -> Members:
    x, y, z, w = c.stored.mounting.orientation
    return {"installation_angle": [[w, x, y, z], degrees(c.stored.mounting.rpy())]}


@handles(Effect.SETUP)
def set_payload(c: Controller, mass: NotNegative, centroid: Vector3) -> None:
    x, y, z = (value / 1000.0 for value in centroid)
    c.arm.set_payload(mass, (x, y, z))


@handles(Effect.READ)
def get_payload(c: Controller) -> Members:
    s = c.arm.snapshot()
    return {"centroid": [round(value * 1000.0, 5) for value in s.payload_center], "mass": s.payload}


@handles(Effect.SETUP)
def set_clsn_sensitivity(c: Controller, sensitivityVal: Annotated[int, Meta(ge=0, le=5)]) -> None:
    require(not c.arm.status.freedrive)
    c.stored.collision_level = sensitivityVal


@handles(Effect.READ)
def get_clsn_sensitivity(c: Controller) -> Members:
    return {"sensitivityLevel": c.stored.collision_level}


@handles(Effect.READ)
def kine_forward(c: Controller, jointPosition: Six) -> Members:
    return {"cartPosition": c.to_user(c.arm.fk(radians(jointPosition)))}


@handles(Effect.READ)
def kine_inverse(c: Controller, jointPosition: Six, cartPosition: Six) -> Members:
    try:
        return {"jointPosition": degrees(c.arm.ik(c.to_base(cartPosition), radians(jointPosition)))}
    except Unreachable:
        raise Refusal(NO_SOLUTION if c.newer else FAILED) from None


@handles(Effect.READ)
def get_joint_pos(c: Controller) -> Members:
    return {"joint_pos": degrees(c.arm.snapshot().commanded)}


@handles(Effect.READ)
def get_tcp_pos(c: Controller) -> Members:
    return {"tcp_pos": c.to_user(c.arm.fk(c.arm.snapshot().commanded))}


@handles(Effect.READ, newer=True)
def get_actual_joint_pos(c: Controller) -> Members:
    return {"position": degrees(c.arm.joints)}


@handles(Effect.READ, newer=True)
def get_actual_tcp_pos(c: Controller) -> Members:
    return {"position": c.to_user(c.arm.tcp)}


@handles(Effect.READ)
def get_dh_param(c: Controller) -> Members:
    """Craig's form, in mm and degrees, of the model's joints. Offsets that it cannot express are lost."""
    rows = []
    for joint in c.arm.model.joints:
        m = joint.transform(0.0).matrix()
        alpha, theta = degrees((math.atan2(-m[1, 2], m[2, 2]), math.atan2(-m[0, 1], m[0, 0])))
        rows.append((alpha, round(m[0, 3] * 1000.0, 3), round(float(m[:3, 3] @ m[:3, 2]) * 1000.0, 3), theta))
    columns = list(zip(*rows, strict=True))
    return (
        {"dh_param": columns}
        if c.newer
        else dict(zip(("alpha", "a", "d", "joint_homeoff"), columns, strict=True))
    )


def _bounded(offset: Six) -> Six:
    require(max(map(abs, offset)) <= 1e6)
    return offset
