"""Script functions for the arm's set-up, its state and its geometry."""

# mypy: disable-error-code="empty-body"
from __future__ import annotations

from typing import Annotated, Literal

from msgspec import Meta

from robot_drivers.core.commands import Effect
from robot_drivers.core.pose import Six, Vector3
from robot_drivers.vendors.elite.client.functions.declare import (
    Angles,
    Functions,
    Metres,
    Name,
    Place,
    Runs,
    Text,
    function,
)

_Index = Annotated[int, Meta(ge=0)]


class ArmActions(Functions):
    @function(Effect.SETUP)
    def set_tcp(self, pose: Place) -> None:
        """Set the TCP's pose on the flange."""

    @function(Effect.SETUP)
    def set_payload(
        self,
        m: Annotated[float, Meta(ge=0, le=50)],
        cog: tuple[Metres, Metres, Metres],
        inertia: Six | None = None,
    ) -> None:
        """Set the load's mass, centre of gravity and inertia (xx, yy, zz, xy, xz, yz)."""

    @function(Effect.SETUP)
    def set_gravity(self, d: Vector3) -> None:
        """Set the acceleration that the base feels: away from the earth's centre."""

    @function(Effect.SETUP)
    def set_collision_detect_enabled(self, enabled: bool) -> None:
        """Switch collision detection."""

    @function(Effect.SETUP)
    def set_dyn_collision_force_min_ratio(self, ratio: Annotated[int, Meta(ge=10, le=100)]) -> None:
        """Set the collision sensitivity in percent."""

    @function(Effect.SETUP)
    def zero_ftsensor(self) -> None:
        """Take the present wrench as zero."""

    @function(Effect.WRITE)
    def textmsg(self, s1: Text) -> None:
        """Write to the pendant's log."""

    @function(Effect.WRITE)
    def popup(
        self,
        s: Text,
        title: Text = "Popup",
        warning: bool = False,
        error: bool = False,
        blocking: bool = False,
    ) -> None:
        """Show a dialog on the pendant. It can block only within a `Script`."""


class ArmQueries(Functions):
    @function(Effect.READ)
    def get_actual_joint_positions(self) -> Six:
        """The measured joint angles."""

    @function(Effect.READ)
    def get_actual_joint_speeds(self) -> Six:
        """The measured joint speeds."""

    @function(Effect.READ)
    def get_actual_tcp_pose(self) -> Six:
        """The measured TCP pose."""

    @function(Effect.READ)
    def get_actual_tcp_speed(self) -> Six:
        """The measured TCP speed, in the base's axes."""

    @function(Effect.READ)
    def get_actual_tool_flange_pose(self) -> Six:
        """The measured flange pose."""

    @function(Effect.READ)
    def get_target_joint_positions(self) -> Six:
        """The commanded joint angles."""

    @function(Effect.READ)
    def get_target_joint_speeds(self) -> Six:
        """The commanded joint speeds."""

    @function(Effect.READ)
    def get_target_tcp_pose(self) -> Six:
        """The commanded TCP pose."""

    @function(Effect.READ)
    def get_target_tcp_speed(self) -> Six:
        """The commanded TCP speed."""

    @function(Effect.READ)
    def get_target_waypoint(self) -> Six:
        """The pose at which the running move ends."""

    @function(Effect.READ)
    def get_tcp_offset(self) -> Six:
        """The TCP's pose on the flange."""

    @function(Effect.READ)
    def get_target_payload_mass(self) -> float:
        """The load's mass."""

    @function(Effect.READ)
    def get_target_payload_cog(self) -> Vector3:
        """The load's centre of gravity."""

    @function(Effect.READ)
    def get_joint_torques(self) -> Six:
        """The joint torques."""

    @function(Effect.READ)
    def get_joint_temperatures(self) -> Six:
        """The joint temperatures in degrees Celsius."""

    @function(Effect.READ)
    def get_controller_temperature(self) -> float:
        """The main board's temperature in degrees Celsius."""

    @function(Effect.READ)
    def force(self) -> float:
        """The size of the force on the TCP."""

    @function(Effect.READ)
    def get_tcp_force(self, enable_compensation: bool = True) -> Six:
        """The wrench in the TCP's axes, with or without the load removed."""

    @function(Effect.READ)
    def is_collision_detect_enabled(self) -> bool:
        """Whether collision detection is on."""

    @function(Effect.READ)
    def get_dyn_collision_force_min_ratio(self) -> int:
        """The collision sensitivity in percent."""

    @function(Effect.READ)
    def encoder_get_tick_count(self, encoder_index: Literal[0, 1]) -> float:
        """A conveyor encoder's count."""

    @function(Effect.READ)
    def encoder_unwind_delta_tick_count(self, encoder_index: Literal[0, 1], delta_tick_count: float) -> float:
        """A difference of counts, corrected for the encoder's wrap."""

    @function(Effect.READ)
    def get_forward_kin(self, q: Angles | None = None, tcp: Place | None = None) -> Six:
        """The TCP pose at these joint angles."""

    @function(Effect.READ)
    def get_inverse_kin(self, p: Place, qnear: Angles | None = None, tcp: Place | None = None) -> Six:
        """The joint angles for a pose, nearest to `qnear`."""

    @function(Effect.READ)
    def get_inverse_kin_has_solution(
        self, p: Place, qnear: Angles | None = None, tcp: Place | None = None
    ) -> bool:
        """Whether the pose can be reached."""

    @function(Effect.READ)
    def get_all_inverse_kin(self, p: Place, tcp: Place | None = None) -> list[Six]:
        """Every solution, with angles within plus or minus pi."""

    @function(Effect.READ)
    def is_within_safety_limits(self, p: Place, qnear: Angles | None = None) -> bool:
        """Whether the pose is reachable within the safety settings."""

    @function(Effect.READ, wire="is_within_safety_limits", by_name=True)
    def joints_within_safety_limits(self, q: Angles) -> bool:
        """The same for joint angles."""

    @function(Effect.READ)
    def pose_add(self, p_1: Place, p_2: Place) -> Six:
        """Add the positions and multiply the rotations."""

    @function(Effect.READ)
    def pose_sub(self, p_to: Place, p_from: Place) -> Six:
        """Subtract the positions and divide the rotations."""

    @function(Effect.READ)
    def pose_trans(self, p_from: Place, p_from_to: Place) -> Six:
        """A pose given in another's frame, in the base frame."""

    @function(Effect.READ)
    def pose_inv(self, p_from: Place) -> Six:
        """The inverse pose."""

    @function(Effect.READ)
    def pose_dist(self, p_from: Place, p_to: Place) -> float:
        """The distance between the poses' six numbers."""

    @function(Effect.READ)
    def point_dist(self, p_from: Place, p_to: Place) -> float:
        """The distance between positions."""

    @function(Effect.READ)
    def interpolate_pose(self, p_from: Place, p_to: Place, alpha: float) -> Six:
        """The pose at a fraction of the way."""

    @function(Effect.READ)
    def rpy2rotvec(self, rpy_vector: Vector3) -> Vector3:
        """Roll, pitch and yaw as a rotation vector."""

    @function(Effect.READ)
    def rotvec2rpy(self, rotation_vector: Vector3) -> Vector3:
        """A rotation vector as roll, pitch and yaw."""

    @function(Effect.READ)
    def wrench_trans(self, t_from_to: Place, w_from: Six) -> Six:
        """A wrench in another frame."""

    @function(Effect.WRITE, Runs.ALONE)
    def load_micro_line_file(
        self,
        file_name: Name,
        interval_time: Annotated[int, Meta(ge=1)],
        pos_type: Literal[0, 1] = 0,
        unit_type: Literal[0, 1] = 0,
    ) -> int:
        """Load a file of joint (0) or pose (1) points, `interval_time` ms apart. Returns its index."""

    @function(Effect.READ)
    def get_micro_line_values_by_index(
        self, micro_line_index: _Index, pos_type: Literal[0, 1], line_index: _Index
    ) -> Six:
        """One point of a loaded file."""

    @function(Effect.READ)
    def get_steptime(self) -> float:
        """The control cycle in seconds."""

    @function(Effect.READ)
    def controller_timestamp(self) -> float:
        """The controller's clock in seconds."""

    @function(Effect.READ)
    def get_task_path(self) -> str:
        """The folder that holds the tasks."""
