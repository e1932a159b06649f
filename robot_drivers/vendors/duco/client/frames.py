"""The tool, the work object and kinematics over the RPC."""

from __future__ import annotations

from typing import Annotated

from msgspec import Meta

from robot_drivers.core.commands import Effect, command
from robot_drivers.core.pose import Six
from robot_drivers.vendors.duco.client.base import RpcCommands
from robot_drivers.vendors.duco.protocol.values import Name, Values

_Load = tuple[Annotated[float, Meta(ge=0, le=35)], float, float, float]


class FrameCommands(RpcCommands):
    """A load is a mass in kg, then its centre in m. A frame that is left out is the active one."""

    @command(Effect.SETUP)
    def set_tool_data(self, name: Name, offset: Six, load: _Load, inertia: Six = (0, 0, 0, 0, 0, 0)) -> None:
        """Define a tool and make it the active one. The inertia is xx, xy, xz, yy, yz, zz in kg m^2."""
        self._do("set_tool_data", name, offset, load, inertia)

    @command(Effect.SETUP)
    def set_load_data(self, load: _Load) -> None:
        """Set the load that the tool holds: kg, then its centre in the tool's frame."""
        self._do("set_load_data", load)

    @command(Effect.SETUP)
    def set_wobj(self, name: Name, pose: Six) -> None:
        """Define a work object and make it the active one."""
        self._do("set_wobj", name, pose)

    @command(Effect.SETUP)
    def set_wobj_offset(self, pose: Six, active: bool = True) -> None:
        """Shift the work object for later moves, or end the shift."""
        self._do("set_wobj_offset", pose, active)

    @command(Effect.READ)
    def get_tcp_offset(self) -> Values:
        """The active tool's offset."""
        return self._values("get_tcp_offset")

    @command(Effect.READ)
    def get_wobj(self) -> Values:
        """The active work object."""
        return self._values("get_wobj")

    @command(Effect.READ)
    def get_tool_load(self) -> Values:
        """The active tool's mass and centre."""
        return self._values("get_tool_load", count=4)

    @command(Effect.READ)
    def cal_fkine(self, joints: Six, tool: Six | None = None, wobj: Six | None = None) -> Values:
        """Forward kinematics."""
        return self._values("cal_fkine", joints, tool or (), wobj or ())

    @command(Effect.READ)
    def cal_ikine(
        self, pose: Six, near: Six | None = None, tool: Six | None = None, wobj: Six | None = None
    ) -> Values:
        """Inverse kinematics. The answer for an unreachable pose is not documented, so check it."""
        return tuple(self._call("cal_ikine", pose, near or (), tool or (), wobj or ())[:6])
