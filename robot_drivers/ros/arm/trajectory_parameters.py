"""The default tolerances of FollowJointTrajectory. MoveIt sends none, so these decide what success means."""

from robot_drivers.core.trajectory.tolerances import DEFAULTS
from robot_drivers.ros.node.parameters import Parameter

#: The parameter for each field of ``Tolerances``.
TOLERANCES = {
    kind: Parameter(f"trajectory.{name}", DEFAULTS[kind], description, above=0.0, maximum=most)
    for kind, name, most, description in (
        ("start", "start_tolerance", 0.2, "rad from the arm to a first point that is due at once."),
        ("path", "path_tolerance", 10.0, "rad that a joint may be off its trajectory, beyond the known lag."),
        ("goal", "goal_tolerance", 0.1, "rad from the last point within which a trajectory succeeds."),
        ("goal_velocity", "stopped_velocity", 0.5, "rad/s below which a joint counts as at rest."),
        ("goal_time", "goal_time", 600.0, "s after the last point by which the arm must rest there."),
    )
}
PARAMETERS = tuple(TOLERANCES.values())
