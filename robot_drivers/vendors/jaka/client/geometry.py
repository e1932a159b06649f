"""Frames, the payload, collision detection and kinematics."""

from __future__ import annotations

from typing import Annotated

from msgspec import Meta

from robot_drivers.core.commands import Effect, command
from robot_drivers.core.pose import Six, Vector3
from robot_drivers.vendors.jaka.client.base import CommandGroup
from robot_drivers.vendors.jaka.protocol.messages import Reply
from robot_drivers.vendors.jaka.protocol.values import (
    Centroid,
    Coordinates,
    DhParameters,
    JointAngles,
    Mass,
    Name,
    Payload,
)

_Editable = Annotated[int, Meta(ge=1, le=10)]
_Frame = Annotated[int, Meta(ge=0, le=10)]


class GeometryCommands(CommandGroup):
    @command(Effect.SETUP)
    def set_tool_offsets(self, id: _Editable, offset: Coordinates, name: Name) -> None:
        """Define a tool frame, from the flange."""
        self._send(self.set_tool_offsets, tooloffset=offset, id=id, name=name)
        self._port.after_frame_change()

    @command(Effect.SETUP)
    def set_tool_id(self, id: _Frame) -> None:
        """Choose the active tool. 0 is the flange."""
        self._send(self.set_tool_id, tool_id=id)

    @command(Effect.READ)
    def get_tool_offsets(self) -> list[Six]:
        """Every tool frame, by its id."""
        return self._ask(self.get_tool_offsets, lambda r: r.rows("tool_offsets"))

    @command(Effect.SETUP)
    def set_user_offsets(self, id: _Editable, offset: Coordinates, name: Name) -> None:
        """Define a user frame, from the world."""
        self._send(self.set_user_offsets, userffset=offset, id=id, name=name)
        self._port.after_frame_change()

    @command(Effect.SETUP)
    def set_user_id(self, id: _Frame) -> None:
        """Choose the active user frame. 0 is the world, which the mounting angle turns from the base."""
        self._send(self.set_user_id, user_frame_id=id)

    @command(Effect.READ)
    def get_user_offsets(self) -> list[Six]:
        """Every user frame, by its id."""
        return self._ask(self.get_user_offsets, lambda r: r.rows("user_offsets"))

    @command(Effect.READ)
    def get_installation_angle(self) -> Vector3:
        """The mounting angle as rx, ry, rz. Not in the manual."""
        reply = self._probe(self.get_installation_angle)
        return reply.shaped(tuple[list[float], Vector3], "installation_angle")[1]

    @command(Effect.SETUP)
    def set_payload(self, mass: Mass, centroid: Centroid) -> None:
        """Set the load, in kg and mm from the flange."""
        self._send(self.set_payload, mass=mass, centroid=centroid)

    @command(Effect.READ)
    def get_payload(self) -> Payload:
        """The load."""
        return self._get(self.get_payload, "", Payload)

    @command(Effect.SETUP, wire="set_clsn_sensitivity")
    def set_collision_level(self, level: Annotated[int, Meta(ge=0, le=5)]) -> None:
        """Stop at a contact force of `level` x 25 N. 0 switches collision detection off."""
        self._send(self.set_collision_level, sensitivityVal=level)

    @command(Effect.READ, wire="get_clsn_sensitivity")
    def get_collision_level(self) -> int:
        """The collision level. 0 is off."""
        return self._get(self.get_collision_level, "sensitivityLevel", int)

    @command(Effect.READ)
    def kine_forward(self, joints: JointAngles) -> Six:
        """The active tool's pose in the active user frame, at these joint angles."""
        return self._ask(self.kine_forward, lambda r: r.six("cartPosition"), jointPosition=joints)

    @command(Effect.READ)
    def kine_inverse(self, pose: Coordinates, near: JointAngles) -> Six:
        """The joint angles for a pose, on the branch of `near`."""
        return self._ask(
            self.kine_inverse, lambda r: r.six("jointPosition"), jointPosition=near, cartPosition=pose
        )

    @command(Effect.READ)
    def get_joint_pos(self) -> Six:
        """The joint angles. Newer firmware probably gives the commanded ones."""
        return self._ask(self.get_joint_pos, lambda r: r.six("joint_pos"))

    @command(Effect.READ)
    def get_tcp_pos(self) -> Six:
        """The active tool's pose in the active user frame."""
        return self._ask(self.get_tcp_pos, lambda r: r.six("tcp_pos"))

    @command(Effect.READ, wire="get_dh_param")
    def get_dh_parameters(self) -> DhParameters:
        """The arm's Denavit-Hartenberg parameters, in Craig's form."""
        return self._ask(self.get_dh_parameters, _dh_parameters)


def _dh_parameters(reply: Reply) -> DhParameters:
    """The manual has four members, and JAKA's SDK reads four rows."""
    if "dh_param" in reply.members:
        return DhParameters(*reply.rows("dh_param", 4))
    return DhParameters(*(reply.six(key) for key in ("alpha", "a", "d", "joint_homeoff")))
