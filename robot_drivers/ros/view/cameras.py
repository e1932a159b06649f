"""One vision node: its markers, and what /diagnostics says of its link."""

import contextlib
import math
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from visualization_msgs.msg import Marker, MarkerArray

from robot_drivers.core.errors import InvalidRequest
from robot_drivers.ros import qos
from robot_drivers.ros.convert import pose_from_message
from robot_drivers.ros.view.content import Body, Card, Content, Level, Shape, colour_of
from robot_drivers.ros.view.inbox import Inbox
from robot_drivers.ros.view.places import STALE_SECONDS, Places

# A part has two.
_MAX_MARKERS = 1000


class CameraView:
    #: The topic by which one is found.
    TOPIC, TYPE = "vision/markers", "visualization_msgs/msg/MarkerArray"

    def __init__(self, node: Any, namespace: str, places: Places) -> None:
        self.title, self._namespace, self._places = namespace or "/", namespace, places
        self._markers = Inbox(node, MarkerArray, f"{namespace}/vision/markers", qos.LATCHED)
        self._diagnostics = Inbox(node, DiagnosticArray, "/diagnostics", qos.TF)
        self._reports: dict[str, Any] = {}
        self._reported = -math.inf
        self._shapes: dict[str, tuple[Shape, ...]] = {}
        self._rows: tuple[tuple[str, str], ...] = ()

    def close(self) -> None:
        self._markers.close()
        self._diagnostics.close()

    def poll(self) -> None:
        for message in self._diagnostics.take():
            for item in message.status:
                node, _, task = item.name.rpartition(": ")
                # An arm's node may share the namespace.
                if f"/{node}".rpartition("/")[0] == self._namespace and item.hardware_id.startswith(
                    "mech_mind"
                ):
                    self._reports[task], self._reported = item, time.monotonic()
        if self._markers.poll():
            self._read(self._markers.message.markers)

    def show(self, content: Content) -> None:
        state, level, notes = self._state()
        for frame, shapes in self._shapes.items():
            place = self._places.find(frame)
            live = place.live and level != "unknown"
            content.bodies["markers", self.title, frame] = Body(place.pose, shapes, live)
        content.cards["camera", self.title] = Card(self.title, "vision", state, level, notes, self._rows)

    def _read(self, markers: list[Any]) -> None:
        """The vision node sends its whole picture each time."""
        added = [marker for marker in markers if marker.action == Marker.ADD]
        shapes: dict[str, list[Shape]] = {}
        for marker in added[:_MAX_MARKERS]:
            with contextlib.suppress(InvalidRequest):
                shape = _shape(marker)
                shapes.setdefault(marker.header.frame_id.lstrip("/"), []).append(shape)
        self._shapes = {frame: tuple(found) for frame, found in shapes.items()}
        rows = [("Parts", str(sum(marker.ns == "parts" for marker in added)))]
        rows += [("Path", f"{len(marker.points)} waypoints") for marker in added if marker.ns == "path"]
        if added:
            header = added[0].header
            rows.append(("Frame", header.frame_id))
            rows.append(("Seen at", time.strftime("%H:%M:%S", time.localtime(header.stamp.sec))))
        if left_out := len(added) - sum(map(len, shapes.values())):
            rows.append(("Not drawn", f"{left_out} markers: invalid, or past the limit of {_MAX_MARKERS}"))
        self._rows = tuple(rows)

    def _state(self) -> tuple[str, Level, tuple[str, ...]]:
        link, system = self._reports.get("link"), self._reports.get("system")
        if link is None:
            return "Waiting", "unknown", ("No diagnostics have arrived.",)
        if (silence := time.monotonic() - self._reported) > STALE_SECONDS:
            return "Stale", "unknown", (f"The node has been silent for {silence:.0f} s.",)
        if link.level != DiagnosticStatus.OK:
            return "Disconnected", "unknown", (link.message,)
        if system is not None and system.level in (DiagnosticStatus.WARN, DiagnosticStatus.ERROR):
            return "Not ready", "warning", (system.message,)
        return "Connected", "good", ()


def _shape(marker: Any) -> Shape:
    pose, size = pose_from_message(marker.pose), (marker.scale.x, marker.scale.y, marker.scale.z)
    points = tuple((point.x, point.y, point.z) for point in marker.points)
    if not all(math.isfinite(value) for vector in (size, *points) for value in vector):
        raise InvalidRequest("a marker holds a number that is not finite")
    if marker.type == Marker.CUBE:
        return Shape("box", pose, size, colour_of(marker.color.r, marker.color.g, marker.color.b))
    if marker.type == Marker.TEXT_VIEW_FACING:
        return Shape("text", pose, text=marker.text)
    if marker.type == Marker.LINE_STRIP and len(points) > 1:
        return Shape("line", pose, size, (213, 94, 0), points=points)
    raise InvalidRequest("the vision node makes no such marker")
