"""A status message as an ``ArmState``."""

from __future__ import annotations

import math

from robot_drivers.core.adapter import AdapterContext
from robot_drivers.core.adapter.units import RADIANS, to_pose, wrench_at
from robot_drivers.core.model.fit import fit_model
from robot_drivers.core.pose import Pose, Six, Vector3
from robot_drivers.core.state import ArmState, ArmStatus, Joints, Wrench
from robot_drivers.vendors.jaka.arm.monitor import FORCE_POINT, MOUNTING, Monitor
from robot_drivers.vendors.jaka.arm.pins import Pins
from robot_drivers.vendors.jaka.client import ExtensionIO, Status
from robot_drivers.vendors.jaka.protocol import events

#: No state is published without these.
NEEDED_KEYS = (
    "joint_actual_position",
    "actual_position",
    "powered_on",
    "enabled",
    "inpos",
    "paused",
    "drag_status",
    "emergency_stop",
    "protective_stop",
    "rapidrate",
    "current_tool_id",
    "current_user_id",
)
#: These are worth polling for, too.
IO_KEYS = ("din", "dout", "ain", "aout", "tio_din", "tio_dout")

_LOADING, _PAUSED, _RUNNING = 1, 2, 3
#: Extension pins are read on the command port, and are left out once it has owed a reply for this long.
_EXTENSION_AGE = 0.25
_NO_EXTENSION = ExtensionIO()
_FLANGE_ONLY = "the active user frame is unknown without the command port, so the pose is the flange's"


def missing(status: Status, keys: tuple[str, ...]) -> list[str]:
    return [key for key in keys if getattr(status, key) is None]


#: m by which an arm may differ from its model.
_CALIBRATION = 0.005
#: rad from one frame to the next that are no noise.
_MOVED = 2e-4


class StateBuilder:
    """For one thread at a time."""

    def __init__(self, context: AdapterContext, monitor: Monitor, pins: Pins) -> None:
        self._model, self._feedback, self._network = context.model, context.feedback, context.network
        self._monitor, self._pins, self._feedback_only = monitor, pins, context.feedback_only
        self._seen: tuple[object, ...] = ()
        self._mode = ArmStatus()
        #: The controller's world frame, in ``base``.
        self.world = Pose.IDENTITY
        self._mounting: Vector3 | None = None
        self._fitted: tuple[Joints, Pose, Pose] | None = None

    def build(self, s: Status, stamp: float) -> ArmState:
        """``s`` must have the needed keys."""
        assert s.joint_actual_position and s.actual_position
        monitor = self._monitor
        joints = tuple([angle * RADIANS for angle in s.joint_actual_position])
        tool, user = (
            monitor.frames.tools.get(s.current_tool_id or 0),
            monitor.frames.users.get(s.current_user_id or 0),
        )
        note, tcp = "", None
        if user is None:
            note = "" if tool else _FLANGE_ONLY
        else:
            tcp = to_pose(*s.actual_position)
            tcp = self._in_base(joints, tcp if user is Pose.IDENTITY else user @ tcp, tool)
        if tcp is None:
            tool = tool or Pose.IDENTITY
            tcp = self._model.fk(joints) @ tool
        force, blocked = s.contact_force, monitor.problem or self._feedback.silent_port
        stale = blocked or stamp - self._network.unanswered.get(("command", ""), stamp) > _EXTENSION_AGE
        return ArmState(
            stamp,
            joints,
            tcp,
            self._status(s, blocked, note),
            self._pins.state(s, _NO_EXTENSION if stale else monitor.extension),
            tcp_offset=tool,
            wrench=self._wrench(force, tool) if force and tool else None,
        )

    def _in_base(self, joints: Joints, tcp: Pose, tool: Pose | None) -> Pose | None:
        """A pose in the world frame, without the mounting angle. None while that is unknown."""
        if tool and (self._mounting or not self._fits(joints, tcp, tool)):
            if self._feedback_only:  # A pose that is only turned about the base's origin is a mounted arm's.
                off = (self._model.fk(joints) @ tool @ tcp.inverse()).position
                return None if math.hypot(*off) < _CALIBRATION else tcp
            if (mounting := self._monitor.setting(MOUNTING)) is None:
                return None
            if mounting != self._mounting:
                # No source gives the angle's direction, and a model file of the user's may hold it already.
                turn = to_pose(0.0, 0.0, 0.0, *mounting)
                turns = (Pose.IDENTITY, turn.inverse(), turn) if any(mounting) else (Pose.IDENTITY,)
                self.world = min(turns, key=lambda t: fit_model(self._model, joints, t @ tcp, tool).error)
                self._mounting = mounting
        return tcp if self.world is Pose.IDENTITY else self.world @ tcp

    def _fits(self, joints: Joints, tcp: Pose, tool: Pose) -> bool:
        """Nobody mounts a moving arm anew, so one that fitted is not checked again until it stands."""
        last, seen = self._fitted, (joints, tcp, tool)
        known = last is not None and (seen == last or math.dist(joints, last[0]) > _MOVED)
        self._fitted = seen if known or fit_model(self._model, *seen).agrees else None
        return self._fitted is not None

    def _wrench(self, force: Six, tool: Pose) -> Wrench | None:
        """The sensor is taken to measure at the flange, in its axes, unless it is set to the TCP."""
        point = "tcp" if tool is Pose.IDENTITY else self._monitor.setting(FORCE_POINT)
        return wrench_at(Pose.IDENTITY if point == "tcp" else tool, force) if point else None

    def _status(self, s: Status, blocked: str, note: str) -> ArmStatus:
        event, text = s.event, s.errmsg
        if event is None and (polled := self._monitor.robot_state):
            event, text = polled.event, polled.message
        seen = (
            s.powered_on,
            s.enabled,
            s.inpos,
            s.paused,
            s.drag_status,
            s.emergency_stop,
            s.protective_stop,
            s.on_soft_limit,
            s.interp_state,
            s.rapidrate,
            event,
            text,
            blocked,
            note,
        )
        if seen != self._seen:
            self._seen, self._mode = seen, _mode(s, event or 0, text or "", blocked, note)
        return self._mode


def _mode(s: Status, event: int, text: str, blocked: str, note: str) -> ArmStatus:
    # A log entry, such as "powered on", is no alarm.
    told = events.is_error(event) or event in events.MOVE_REFUSALS
    notes = (
        events.describe_event(event, text) if told else "",
        "a joint is at a soft limit" if s.on_soft_limit else "",
        note,
    )
    return ArmStatus(
        powered=bool(s.powered_on),
        enabled=bool(s.enabled),
        moving=not s.inpos or s.interp_state in (_LOADING, _RUNNING),
        paused=bool(s.paused) or s.interp_state == _PAUSED,
        emergency_stop=bool(s.emergency_stop),
        protective_stop=bool(s.protective_stop),
        in_error=events.is_error(event) and not (s.protective_stop and events.is_collision(event)),
        freedrive=bool(s.drag_status),
        speed_scaling=min(max(s.rapidrate or 0.0, 0.0), 1.0),
        error_codes=(event,) if told else (),
        message="; ".join(filter(None, notes)),
        blocked=blocked,
    )
