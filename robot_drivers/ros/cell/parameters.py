"""The parameters of the cell node. Needs no ROS."""

from robot_drivers.ros.node.parameters import Parameter

CELL = (
    Parameter("arms", (), "The namespaces of the arms' nodes. Required.", item=str),
    *(
        Parameter(name, default, description, least, 10.0, changeable=True)
        for name, default, least, description in (
            ("start_delay", 0.2, 0.05, "s for every node to receive its part, before the first starts."),
            ("sync_tolerance", 0.1, 0.05, "s by which one arm's set-points may trail another's."),
            ("silence_timeout", 0.35, 0.1, "s without feedback from one arm, after which all are stopped."),
        )
    ),
)
