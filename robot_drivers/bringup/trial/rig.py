"""What the checks of a trial work with: the arm, a record of where it goes, and a fence around it."""

from __future__ import annotations

import contextlib
import itertools
import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from robot_drivers.core.arm import Arm
from robot_drivers.core.arm.arm import session_of
from robot_drivers.core.arm.motion.handle import Motion
from robot_drivers.core.errors import LinkError, RobotError
from robot_drivers.core.link import Connection, WireEvent, poll
from robot_drivers.core.link.recorder import Recorder
from robot_drivers.core.pose import Pose
from robot_drivers.core.state import ArmState, Joints
from robot_drivers.core.trajectory.points import Trajectory
from robot_drivers.vendors import make_arm

#: m and m/s of a Cartesian move. It takes long enough for a controller to miss a dead driver.
STEP, SPEED = 0.03, 0.01
#: The most rad that joint 1 swings, and the seconds that this takes.
SWING, SWING_TIME = 0.03, 2.0
#: The arm is stopped once its TCP has gone this many m, or a joint this many rad.
FENCE, JOINT_FENCE = 0.06, 0.35
_LONGEST_MOVE = 60.0
#: Seconds that an arm without a driver must stand. A late stop by the controller then hits nothing else.
_DEAD_REST = 1.2
REPORT = "send us the report and the capture"


class Wrong(Exception):
    """The controller does not behave as assumed."""

    def __init__(self, seen: str, remedy: str = REPORT) -> None:
        super().__init__(seen)
        self.remedy = remedy


class Skipped(Exception):
    """Nothing was settled. The message gives the reason and, after a semicolon, the remedy."""


@dataclass(frozen=True)
class Check:
    subject: str
    #: What it will do, as a question to the operator. A check that only reads has none.
    question: str
    #: Returns what it saw, or raises.
    run: Callable[[Rig], str]
    #: Why it cannot be run on this arm, as for ``Skipped``. It only reads, and comes before the question.
    obstacle: Callable[[Rig], str] = lambda _: ""
    moves: bool = True


class Rig:
    def __init__(
        self,
        vendor: str,
        host: str,
        options: dict[str, Any],
        recorder: Recorder | None,
        say: Callable[[str], None],
    ) -> None:
        """``options`` are keywords of ``make_arm``."""
        self.vendor, self.host, self.options, self.say = vendor, host, options, say
        #: The settings that the trial has found to be right.
        self.advice: dict[str, float] = {}
        #: The states since the check began, and how the arm left the fence, if it did.
        self.states: list[ArmState] = []
        self.escape = ""
        self._recorder, self._tap, self._dead = recorder, recorder.tap if recorder else None, False
        self._fenced = self._moves = False
        self.arm: Arm[Any] = self.make()

    def make(self, **more: Any) -> Arm[Any]:
        """Another driver of this arm, not open yet."""
        return make_arm(self.vendor, self.host, **{"tap": self._pass_on, **self.options, **more})

    def connect(self) -> None:
        """In place of the driver so far."""
        self.arm.close()
        self._dead, self.arm = False, self.make()
        self.arm.on_state(self._note)
        self.arm.open()
        self.arm.wait_connected()
        poll(lambda: not self.arm.status.blocked, 1.0, 0.02)  # A port that takes one client frees itself.

    def close(self) -> None:
        self.arm.close()

    def use(self, settings: dict[str, float]) -> None:
        self.advice.update(settings)
        self.options.update(settings)
        self.connect()

    @contextlib.contextmanager
    def fenced(self, moves: bool) -> Iterator[None]:
        """A check runs in the block, from wherever the arm stands. No motion of its own outlasts it."""
        self.start = self.arm.state
        self.states, self.escape, self._fenced, self._moves = [self.start], "", True, moves
        try:
            yield
        except BaseException:
            with contextlib.suppress(RobotError):
                if moves:  # Otherwise any motion is someone else's.
                    self.halt()
            raise
        finally:
            self._fenced = False

    def halt(self) -> None:
        status = self.arm.status
        if status.owner or status.moving or status.paused:
            self.arm.stop()

    @property
    def scaling(self) -> float:
        return self.start.status.speed_scaling

    def tcp(self, joints: Joints) -> Pose:
        """By the model, since the controller's own pose is on trial."""
        return self.arm.model.fk(joints) @ (self.start.tcp_offset or Pose.IDENTITY)

    def gone(self, state: ArmState) -> float:
        """How many metres the TCP is from where the check began."""
        return self.tcp(state.joints).distance_to(self.tcp(self.start.joints))

    def outside(self, state: ArmState) -> str:
        if (turn := apart(state.joints, self.start.joints)) > JOINT_FENCE:
            return f"a joint turned {math.degrees(turn):.0f} degrees"
        return f"the TCP went {gone * 1000:.0f} mm" if (gone := self.gone(state)) > FENCE else ""

    def line(self) -> Motion:
        """Away from what the tool points at."""
        return self.arm.move_l(self.start.tcp @ Pose((0.0, 0.0, -STEP)), speed=SPEED)

    def swing(self) -> Joints:
        """Where joint 1 has taken the TCP at most a step, towards the middle of its range."""
        first, *others = self.start.joints
        limits, radius = self.arm.limits, math.hypot(*self.start.tcp.position)
        way = (limits.lower[0] + limits.upper[0]) / 2.0 - first
        return (first + math.copysign(min(SWING, STEP / max(radius, STEP)), way), *others)

    def stream(self, target: Joints) -> Motion:
        rest = [0.0] * len(target)
        return self.arm.follow_trajectory(
            Trajectory([0.0, SWING_TIME], [self.arm.state.joints, target], [rest, rest])
        )

    def joint_move(self, target: Joints) -> None:
        """In about a second, and never above 5 % of the joints' speed."""
        pairs = zip(target, self.arm.state.joints, self.arm.limits.velocity, strict=True)
        share = max(abs(end - start) / top for end, start, top in pairs)
        self.wait(self.arm.move_j(target, velocity_scaling=min(max(share, 0.01), 0.05)))

    def back(self) -> None:
        self.joint_move(self.start.joints)

    def wait(self, motion: Motion) -> None:
        motion.wait(_LONGEST_MOVE)

    def under_way(self, motion: Motion, share: float = 0.1) -> None:
        """Return once that much of it is done, and the arm is seen to move."""

        def going() -> bool:
            return motion.progress > share and apart(self.arm.state.joints, self.start.joints) > 1e-3

        if not poll(lambda: motion.done or going(), _LONGEST_MOVE, 0.005) or motion.done:
            motion.wait(0.0)
            raise Wrong("the move was over before it could be interrupted")

    def kill(self, begin: Callable[[], Motion], share: float) -> tuple[Motion, list[ArmState]]:
        """That far into a motion, close the sockets without a word, as the kernel does for a killed driver.

        Also returns the states from then until the arm stood. Then a new driver stops the arm.
        """
        states: list[ArmState] = []
        watcher = self.make(tap=self._tap, feedback_only=True)
        try:
            watcher.open()
            watcher.wait_connected()
            self.under_way(motion := begin(), share)
            states.append(self.arm.state)
            logging.disable(logging.ERROR)  # A dead driver has nothing to say.
            self._dead = True
            session_of(self.arm).adapter.close()
            watcher.on_state(states.append)
            stood, longest = session_of(watcher).feedback.still_for, 2.0 * STEP / SPEED / self.scaling
            poll(lambda: stood() > _DEAD_REST or self.outside(watcher.state), longest, 0.02)
            return motion, [*states]
        finally:
            watcher.close()
            if self._dead:
                self.close()
                logging.disable(logging.NOTSET)
                self.connect()
                self.arm.stop()

    def _pass_on(self, connection: Connection, event: WireEvent, data: bytes) -> None:
        if self._dead and event is WireEvent.SENT:
            raise LinkError("the driver is dead")
        if self._tap:
            self._tap(connection, event, data)

    def _note(self, state: ArmState) -> None:
        if self._recorder:
            self._recorder.note(state)
        if self._fenced:
            self.states.append(state)
            if self._moves and not self.escape and (escape := self.outside(state)):
                self.escape = escape
                with contextlib.suppress(RobotError):  # The motion reports it.
                    self.arm.stop()


def apart(one: Joints, other: Joints) -> float:
    return max(abs(a - b) for a, b in zip(one, other, strict=True))


def crossing(samples: Sequence[tuple[float, float]], level: float) -> float:
    """When the values of these pairs of a time and a value first reach ``level``."""
    for (then, before), (now, after) in itertools.pairwise(samples):
        if before < level <= after:
            return then + (now - then) * (level - before) / (after - before)
    raise Wrong("the feedback does not show the move that was asked for")
