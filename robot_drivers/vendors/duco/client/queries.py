"""The arm's state over the RPC."""

from __future__ import annotations

from robot_drivers.core.commands import Effect, command
from robot_drivers.vendors.duco.client.base import RpcCommands, first_values
from robot_drivers.vendors.duco.protocol.values import ControllerState, Values


class QueryCommands(RpcCommands):
    """Poses and speeds are in the base frame."""

    @command(Effect.READ)
    def get_robot_state(self) -> ControllerState:
        """The robot, program and safety states, and the operation mode."""
        return ControllerState(*first_values(self._call("get_robot_state"), 4, "get_robot_state"))

    @command(Effect.READ)
    def get_actual_joints_position(self) -> Values:
        """Measured joint positions, in rad."""
        return self._values("get_actual_joints_position")

    @command(Effect.READ)
    def get_actual_joints_speed(self) -> Values:
        """Measured joint speeds, in rad/s."""
        return self._values("get_actual_joints_speed")

    @command(Effect.READ)
    def get_actual_joints_acceleration(self) -> Values:
        """Measured joint accelerations, in rad/s^2."""
        return self._values("get_actual_joints_acceleration")

    @command(Effect.READ)
    def get_actual_joints_torque(self) -> Values:
        """Measured joint torques, in N m."""
        return self._values("get_actual_joints_torque")

    @command(Effect.READ)
    def get_target_joints_position(self) -> Values:
        """Commanded joint positions, in rad."""
        return self._values("get_target_joints_position")

    @command(Effect.READ)
    def get_target_joints_speed(self) -> Values:
        """Commanded joint speeds, in rad/s."""
        return self._values("get_target_joints_speed")

    @command(Effect.READ)
    def get_target_joints_acceleration(self) -> Values:
        """Commanded joint accelerations, in rad/s^2."""
        return self._values("get_target_joints_acceleration")

    @command(Effect.READ)
    def get_target_joints_torque(self) -> Values:
        """Commanded joint torques, in N m."""
        return self._values("get_target_joints_torque")

    @command(Effect.READ)
    def get_tcp_pose(self) -> Values:
        """The TCP's pose in the base frame."""
        return self._values("get_tcp_pose")

    @command(Effect.READ)
    def get_tcp_speed(self) -> Values:
        """The TCP's speed in the base frame."""
        return self._values("get_tcp_speed")

    @command(Effect.READ)
    def get_tcp_acceleration(self) -> Values:
        """The TCP's acceleration in the base frame."""
        return self._values("get_tcp_acceleration")

    @command(Effect.READ)
    def get_flange_pose(self) -> Values:
        """The flange's pose in the base frame."""
        return self._values("get_flange_pose")

    @command(Effect.READ)
    def get_flange_speed(self) -> Values:
        """The flange's speed in the base frame."""
        return self._values("get_flange_speed")

    @command(Effect.READ)
    def get_flange_acceleration(self) -> Values:
        """The flange's acceleration in the base frame."""
        return self._values("get_flange_acceleration")

    @command(Effect.READ)
    def get_tcp_force(self) -> Values:
        """The force and torque at the tool, in N and N m."""
        return self._values("get_tcp_force")

    @command(Effect.READ)
    def robotmoving(self) -> bool:
        """Whether the arm is moving."""
        return bool(self._call("robotmoving"))

    @command(Effect.READ)
    def get_last_error(self) -> list[str]:
        """The latest errors, which may be long past."""
        return [_text(line) for line in self._call("get_last_error")]

    @command(Effect.READ)
    def get_robot_version(self) -> str:
        """The controller's version. Older firmware lacks the call."""
        return _text(self._call("get_robot_version"))

    @command(Effect.READ, wire="getRobotStatus")
    def get_robot_status(self) -> dict[str, object]:
        """Joints, the TCP in the world frame, collision and last error in one reading."""
        return dict(vars(self._call("getRobotStatus")))


def _text(value: str | bytes) -> str:
    """thriftpy2 hands over bytes that are not UTF-8."""
    return value if isinstance(value, str) else value.decode("gb18030", errors="replace")
