"""Hears topics at little cost: DDS queues and stamps the messages, and a thread fetches them in batches."""

import threading
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, WrenchStamped
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState
from tf2_msgs.msg import TFMessage

from robot_drivers.msg import IOStates, RobotStatus

_SHARED = {"/tf": TFMessage, "/diagnostics": DiagnosticArray}
_OTHERS = {"tcp_pose": PoseStamped, "wrench": WrenchStamped, "io_states": IOStates, "status": RobotStatus}
_QUEUE = QoSProfile(depth=4000)
_FETCH_PERIOD = 0.05


class Heard(NamedTuple):
    """One message of joint_states."""

    #: When DDS had it in this process.
    time: float
    stamp: float
    joints: tuple[float, ...]


class Topics:
    """Subscribes to every default topic of the arms in `namespaces`. `node` must have no executor."""

    def __init__(self, node: Any, namespaces: list[str]) -> None:
        self._node = node
        self._joints: dict[str, list[tuple[bytes, Any]]] = {namespace: [] for namespace in namespaces}
        self._subscriptions: list[tuple[Any, list[tuple[bytes, Any]] | None]] = []
        others = _SHARED | {f"{space}/{name}": kind for space in namespaces for name, kind in _OTHERS.items()}
        self._statuses: dict[str, list[tuple[bytes, Any]]] = {f"{space}/status": [] for space in namespaces}
        for name, kind in others.items():
            self._subscriptions.append((self._subscribe(kind, name), self._statuses.get(name)))
        for namespace, kept in self._joints.items():
            self._subscriptions.append((self._subscribe(JointState, f"{namespace}/joint_states"), kept))
        self._fetching, self._closing = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def flowing(self) -> bool:
        return all(self._joints.values())

    def ready(self) -> bool:
        """Whether every node would accept a goal. Joint states begin a moment earlier."""
        return all(
            kept and deserialize_message(kept[-1][0], RobotStatus).ready for kept in self._statuses.values()
        )

    def joint_states(self, namespace: str, since: float) -> list[Heard]:
        self._fetch()
        heard = []
        for data, info in self._joints[namespace][:]:
            if (at := info["received_timestamp"] * 1e-9) >= since:
                message = deserialize_message(data, JointState)
                stamp = message.header.stamp.sec + message.header.stamp.nanosec * 1e-9
                heard.append(Heard(at, stamp, tuple(message.position)))
        return heard

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        for subscription, _ in self._subscriptions:
            self._node.destroy_subscription(subscription)

    def _subscribe(self, kind: Any, name: str) -> Any:
        return self._node.create_subscription(kind, name, lambda _: None, _QUEUE, raw=True)

    def _fetch(self) -> None:
        with self._fetching:
            for subscription, kept in self._subscriptions:
                while taken := subscription.handle.take_message(subscription.msg_type, True):
                    if kept is not None:
                        kept.append(taken)

    def _run(self) -> None:
        while not self._closing.wait(_FETCH_PERIOD):
            self._fetch()
