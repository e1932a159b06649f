"""The cell's node."""

from collections.abc import Sequence
from typing import Any

from robot_drivers.core.errors import ConfigError
from robot_drivers.core.link import poll
from robot_drivers.ros.cell import joint_states, trajectory
from robot_drivers.ros.cell.member import Member
from robot_drivers.ros.cell.parameters import CELL
from robot_drivers.ros.node.claim import claim_namespace
from robot_drivers.ros.node.context import NodeContext
from robot_drivers.ros.node.process import run_node
from robot_drivers.ros.topics import CELL_TRAJECTORY

_BRAKING_SECONDS = 2.0


def main(argv: Sequence[str] | None = None) -> int:
    """Run the node until a signal ends it, and return the exit status. `argv` holds ROS arguments."""
    return run_node("cell_node", _build, argv)


def _build(node: Any) -> NodeContext:
    context = NodeContext(node, CELL)
    namespaces = [f"/{name.strip().strip('/')}" for name in context.parameters["arms"]]
    if not namespaces or len(set(namespaces)) != len(namespaces):
        raise ConfigError("parameter arms must name each arm's namespace once, such as [left, right]")
    if node.get_namespace() in namespaces:
        raise ConfigError("an arm has this node's namespace, and its joint_states; start it in another")
    claim_namespace(context, CELL_TRAJECTORY, "_cell_claim")
    members = [Member(namespace) for namespace in namespaces]
    joint_states.offer(context, members)
    trajectory.offer(context, members)
    for member in members:
        context.on_close(member.close)
        member.start()
    context.on_close(lambda: poll(lambda: context.idle, _BRAKING_SECONDS, 0.01))
    return context
