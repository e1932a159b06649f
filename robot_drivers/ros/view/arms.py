"""One arm, from its node's topics."""

import contextlib
import math
from collections.abc import Iterable
from typing import Any

from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from robot_drivers.core.description import Transform
from robot_drivers.core.errors import ConfigError, InvalidRequest
from robot_drivers.core.pose import Pose
from robot_drivers.msg import IOStates, RobotStatus
from robot_drivers.ros import qos
from robot_drivers.ros.convert import pose_from_message
from robot_drivers.ros.view.content import Body, Card, Content, Level, Shape
from robot_drivers.ros.view.figure import Figure
from robot_drivers.ros.view.inbox import Inbox
from robot_drivers.ros.view.places import STALE_SECONDS, Places

_TCP = (Shape("axes", size=(0.12,) * 3),)
# The first flag that is set names the state.
_STATES: tuple[tuple[str, str, Level], ...] = (
    ("emergency_stop", "Emergency stop", "alarm"),
    ("protective_stop", "Protective stop", "alarm"),
    ("in_error", "Error", "alarm"),
    ("freedrive", "Freedrive", "warning"),
    ("paused", "Paused", "warning"),
    ("moving", "Moving", "good"),
    ("ready", "Ready", "good"),
    ("enabled", "Not ready", "warning"),
    ("powered", "Disabled", "warning"),
)


class ArmView:
    """Links follow joint_states and not TF, where arms without a prefix have the same frames."""

    #: The topic by which one is found.
    TOPIC, TYPE = "status", "robot_drivers/msg/RobotStatus"

    def __init__(self, node: Any, namespace: str, places: Places) -> None:
        self.title, self._places = namespace or "/", places
        self._status = Inbox(node, RobotStatus, f"{namespace}/status", qos.LATCHED)
        self._description = Inbox(node, String, f"{namespace}/robot_description", qos.LATCHED)
        self._joints = Inbox(node, JointState, f"{namespace}/joint_states", qos.NEWEST)
        self._tcp = Inbox(node, PoseStamped, f"{namespace}/tcp_pose", qos.NEWEST)
        self._io = Inbox(node, IOStates, f"{namespace}/io_states", qos.LATCHED)
        self.figure: Figure | None = None
        self._problem = "No robot_description has arrived, so the arm is not drawn."
        self._positions: dict[str, float] = {}
        self.links: list[Transform] = []

    def close(self) -> None:
        for inbox in (self._status, self._description, self._joints, self._tcp, self._io):
            inbox.close()

    def poll(self) -> None:
        for inbox in (self._status, self._tcp, self._io):
            inbox.poll()
        if self._description.poll():
            self._describe(self._description.message.data)
        if self._joints.poll():
            # Another publisher may add joints of its own, such as a gripper's.
            self._positions.update(
                zip(self._joints.message.name, self._joints.message.position, strict=False)
            )
            if self.figure:
                known = {name: value for name, value in self._positions.items() if math.isfinite(value)}
                self.links = self.figure.transforms(known)

    def show(self, content: Content) -> None:
        state, level, notes = self._state()
        live = level != "unknown"
        root = self._places.find(self.figure.tree.root) if self.figure else None
        if root and not root.live:
            notes.append("TF no longer says where the arm stands.")
        poses: dict[str, Pose] = {}
        if self.figure and root and self._positions:
            poses[self.figure.tree.root] = root.pose
            for parent, child, pose in self.links:
                poses[child] = poses[parent] @ pose
            for link, pose in poses.items():
                if shapes := self.figure.shapes[link]:
                    content.bodies["link", self.title, link] = Body(pose, shapes, live and root.live)
            name = self.title if level in ("good", "warning") else f"{self.title}: {state}"
            content.bodies["name", self.title] = Body(
                root.pose, (Shape("text", Pose((0, 0, -0.1)), text=name),)
            )
            content.reaches[self.title] = (root.pose.position, self.figure.reach)
        if self._problem:
            notes.append(self._problem)
        rows = self._rows(content, poses) if live else []
        io = self._io.message if live and self._io.age <= STALE_SECONDS else IOStates()
        content.cards["arm", self.title] = Card(
            self.title,
            self.figure.name if self.figure else "arm",
            state,
            level,
            tuple(notes),
            tuple(rows),
            tuple(zip(io.digital_names, io.digital_values, strict=False)),
            tuple(zip(io.analog_names, io.analog_values, strict=False)),
        )

    def _describe(self, urdf: str) -> None:
        if self.figure:  # The node has restarted, perhaps in another place.
            self._places.doubt(self.figure.tree.root)
        self.figure, self.links, self._positions = None, [], {}
        try:
            self.figure = Figure(urdf)
        except ConfigError as error:
            self._problem = f"The arm is not drawn. robot_description: {error}"
        else:
            self._places.claim(self.figure.tree.links)
            self._problem = "Meshes are drawn as rods." if self.figure.has_meshes else ""

    def _state(self) -> tuple[str, Level, list[str]]:
        status = self._status.message
        if status is None:
            return "Waiting", "unknown", ["No status has arrived."]
        if self._status.age > STALE_SECONDS:
            return "Stale", "unknown", [f"The node has been silent for {self._status.age:.0f} s."]
        notes = [status.message] if status.message else []
        if not status.connected:
            return "Disconnected", "unknown", notes
        if self._joints.age > STALE_SECONDS:
            return "Stale", "unknown", [*notes, "No joint_states are arriving."]
        for flag, state, level in _STATES:
            if getattr(status, flag):
                return state, level, notes
        return "Powered off", "warning", notes

    def _rows(self, content: Content, poses: dict[str, Pose]) -> list[tuple[str, str]]:
        """The figures of a live arm. Also draws its TCP."""
        status, joints = self._status.message, self.figure.tree.joints if self.figure else {}
        turning = [
            value for name, value in self._positions.items() if name not in joints or joints[name].turns
        ]
        rows = [("Joints, rad", _figures(turning))]
        rows += [
            ("Gripper, m" if name.endswith("gripper_joint") else f"{name}, m", _figures([value]))
            for name, value in self._positions.items()
            if name in joints and not joints[name].turns
        ]
        if self._tcp.age <= STALE_SECONDS:
            with contextlib.suppress(InvalidRequest):
                tcp, frame = pose_from_message(self._tcp.message.pose), self._tcp.message.header.frame_id
                rows += [("TCP xyz, m", _figures(tcp.position)), ("TCP rpy, rad", _figures(tcp.rpy()))]
                if frame in poses:
                    content.bodies["tcp", self.title] = Body(poses[frame] @ tcp, _TCP)
        rows.append(("Speed", f"{status.speed_scaling:.0%}"))
        if status.owner:
            rows.append(("Motion", status.owner))
        if len(status.error_codes):
            rows.append(("Error codes", ", ".join(map(str, status.error_codes))))
        return rows


def _figures(values: Iterable[float]) -> str:
    return " ".join(f"{round(value, 3) + 0.0:.3f}" for value in values)  # Adding 0.0 turns -0.0 into 0.0.
