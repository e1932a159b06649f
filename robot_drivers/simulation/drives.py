"""The ways in which the joints are driven. Each is a function of time, however seldom it is asked."""

from __future__ import annotations

import abc
import math
from collections import deque
from collections.abc import Callable, Sequence

from robot_drivers.core.errors import MotionFailed
from robot_drivers.core.model import ArmModel
from robot_drivers.core.pose import Pose
from robot_drivers.core.state import JointLimits, Joints
from robot_drivers.simulation.paths import JERK_TIME, Path, check_limits, mix, turn
from robot_drivers.simulation.profile import Profile

_SERVO_STEP = 0.004
_SERVO_SMOOTHING = 0.008
_SPEED_SMOOTHING = 0.02  # set-points arrive unevenly, and a stop must not brake from a spike
_SERVO_LINGER = 0.06  # a stream with a short gap is still one motion
_SERVO_BRAKE = 0.08
_SETTLED = 2e-5  # rad from its last set-point at which the arm is there, and has nothing to brake
_MAX_SET_POINTS = 10_000
_JOG_STEP = 0.02


class Drive(abc.ABC):
    def __init__(self, now: float, joints: Joints) -> None:
        self.time, self.joints = now, joints
        self.velocities: Joints = (0.0,) * len(joints)
        self.progress = 0.0

    @abc.abstractmethod
    def advance(self, now: float) -> bool:
        """Go on to ``now``. True if it has ended, at ``self.time``. Raises RobotError if it cannot go on."""

    @abc.abstractmethod
    def stop(self) -> Drive:
        """The drive that brings the arm to rest from here."""

    def set_rate(self, scaling: float) -> None:  # noqa: B027
        """Follow the global speed, which is 0 while paused."""


class PathDrive(Drive):
    """Along a path to ``reach``, a fraction of it."""

    def __init__(self, now: float, joints: Joints, path: Path, scaling: float, reach: float) -> None:
        super().__init__(now, joints)
        self._path, self._reach = path, reach
        self._state = ([0.0], [0.0], [0.0])
        self._stopping = False
        self.set_rate(scaling)

    def set_rate(self, scaling: float) -> None:
        if not self._stopping:
            path = self._path
            self._held = not scaling
            goal = None if self._held else [path.length * self._reach]
            speed = [path.speed * scaling]
            self._profile = Profile(self.time, self._state, speed, [path.acceleration], [path.jerk], goal)

    def stop(self) -> Drive:
        self.set_rate(0.0)
        self._stopping = True
        return self

    def advance(self, now: float) -> bool:
        rests = now >= self._profile.end
        ended = rests and (self._stopping or not self._held)
        self.time = max(self._profile.end, self.time) if ended else now
        self._state = self._profile.at(min(now, self._profile.end))
        if rests:
            self._state = (self._state[0], [0.0], [0.0])
        (distance,), (speed,), _ = self._state
        path = self._path
        progress = self._reach if rests and not self._held else min(max(distance / path.length, 0.0), 1.0)
        if progress != self.progress:
            self.joints, self.progress = path.joints(progress), progress
        step = 1e-4 if progress < 0.5 else -1e-4
        beside = path.joints(progress + step) if speed else self.joints
        scale = speed / path.length / step
        self.velocities = tuple((b - a) * scale + 0.0 for a, b in zip(self.joints, beside, strict=True))
        return ended


class Dwell(Drive):
    """Stands still for a time, which does not run during a pause, or until a condition holds."""

    def __init__(
        self, now: float, joints: Joints, seconds: float, until: Callable[[], bool] | None = None
    ) -> None:
        super().__init__(now, joints)
        self._left, self._until, self._held = seconds, until, False

    def set_rate(self, scaling: float) -> None:
        self._held = not scaling

    def stop(self) -> Drive:
        return Dwell(self.time, self.joints, 0.0)

    def advance(self, now: float) -> bool:
        if self._held:
            self.time = now
            return False
        if now - self.time >= self._left:
            self.time += self._left
            self.progress = 1.0
            return True
        self._left -= now - self.time
        self.time = now
        return bool(self._until and self._until())


class Jog(Drive):
    """Holds joint speeds until a deadline, then brakes."""

    def __init__(self, now: float, joints: Joints, velocities: Joints, model: ArmModel) -> None:
        super().__init__(now, joints)
        self._model = model
        self._state = (list(joints), list(velocities), [0.0] * len(joints))
        self.velocities = velocities

    def steer(self, speeds: Sequence[float], accelerations: Sequence[float], deadline: float) -> None:
        self._accelerations, self._deadline = accelerations, deadline if any(speeds) else math.inf
        self._braking = not any(speeds)
        jerks = [value / JERK_TIME for value in accelerations]
        # A gentler jerk would take so long to undo a harder acceleration that the speed would overshoot.
        positions, velocities, present = self._state
        present = [min(max(value, -most), most) for value, most in zip(present, accelerations, strict=True)]
        self._profile = Profile(self.time, (positions, velocities, present), speeds, accelerations, jerks)

    def stop(self) -> Drive:
        self.steer([0.0] * len(self._accelerations), self._accelerations, math.inf)
        return self

    def advance(self, now: float) -> bool:
        while True:
            if self.time >= self._deadline:
                self.stop()
            end = self._profile.end if self._braking else math.inf
            if self.time >= min(now, end):
                return self.time >= end
            then = min(now, end, self._deadline, self.time + _JOG_STEP)
            before, self._state = self._state[0], self._profile.at(then)
            self._step(before, then - self.time)
            self.time = then

    def _step(self, before: list[float], seconds: float) -> None:
        self.joints, self.velocities = check_limits(self._model, self._state[0]), tuple(self._state[1])


class ToolJog(Jog):
    """The same for the TCP's linear and angular speed, in the base's axes."""

    def __init__(self, now: float, joints: Joints, model: ArmModel, tool: Pose) -> None:
        super().__init__(now, joints, (0.0,) * len(joints), model)
        self._state = ([0.0] * 6, [0.0] * 6, [0.0] * 6)
        self._pose, self._to_flange = model.fk(joints) @ tool, tool.inverse()

    def _step(self, before: list[float], seconds: float) -> None:
        dx, dy, dz, *rotation = (b - a for a, b in zip(before, self._state[0], strict=True))
        x, y, z = self._pose.position
        self._pose = Pose((x + dx, y + dy, z + dz), (turn(rotation) @ self._pose).orientation)
        joints = check_limits(self._model, self._model.ik_step(self._pose @ self._to_flange, self.joints))
        if seconds > 1e-4:  # over less, the solver's tolerance would show as speed
            self.velocities = tuple((b - a) / seconds for a, b in zip(self.joints, joints, strict=True))
        if any(abs(v) > most for v, most in zip(self.velocities, self._model.limits.velocity, strict=True)):
            raise MotionFailed("the jog needs more than a joint's top speed, as near a singularity")
        self.joints = joints


class _Brake(Drive):
    """Slows evenly to rest at ``end``."""

    def __init__(self, now: float, joints: Joints, end: Joints) -> None:
        super().__init__(now, joints)
        self._start, self._end, self._due = joints, end, now + (_SERVO_BRAKE if end != joints else 0.0)

    def stop(self) -> Drive:
        return self

    def advance(self, now: float) -> bool:
        self.time = min(now, self._due)
        left = (self._due - self.time) / _SERVO_BRAKE
        self.joints = mix(self._end, self._start, left**2)
        pairs = zip(self._start, self._end, strict=True)
        self.velocities = tuple((end - start) * 2 * left / _SERVO_BRAKE for start, end in pairs)
        return now >= self._due


class Servo(Drive):
    """Joins set-points with straight lines, a lag later, and follows that lightly smoothed."""

    def __init__(self, now: float, joints: Joints, model: ArmModel) -> None:
        super().__init__(now, joints)
        self._model = model
        self._knots: deque[tuple[float, Joints]] = deque([(now, joints)])
        self._smoothing = 0.0
        self._reference, self._heard = joints, now

    @property
    def waiting(self) -> int:
        """Set-points not yet reached."""
        return len(self._knots) - 1

    @property
    def target(self) -> Joints:
        return self._knots[-1][1]

    def add(self, joints: Joints, period: float, lag: float, queued: bool) -> None:
        now, knots = self.time, self._knots
        self._heard = now
        if len(knots) > _MAX_SET_POINTS:
            raise MotionFailed(f"more than {_MAX_SET_POINTS} set-points are waiting")
        self._smoothing = min(_SERVO_SMOOTHING, max(lag - period, 0.0) / 2)
        due = now + max(lag - self._smoothing, period)
        if queued:
            due = max(due, knots[-1][0] + period)
        while len(knots) > 1 and knots[-1][0] >= due:
            knots.pop()
        if len(knots) == 1:
            knots[0] = (max(now, due - period), self._reference)
        knots.append((due, joints))

    def stop(self) -> Drive:
        if all(math.dist(self.joints, joints) < _SETTLED for _, joints in self._knots):
            return _Brake(self.time, self.target, self.target)
        # It never brakes past what it was sent: a stop must not take the arm further than silence would.
        sent = zip(self.joints, *(joints for _, joints in self._knots), strict=True)
        end = tuple(
            min(max(values[0] + speed * _SERVO_BRAKE / 2, min(values)), max(values))
            for values, speed in zip(sent, self.velocities, strict=True)
        )
        return _Brake(self.time, self.joints, end)

    def advance(self, now: float) -> bool:
        while self.time < now:
            then = min(now, self.time + _SERVO_STEP)
            self._follow(self._reference_at(then), then - self.time, self._model.limits)
            self.time = then
            due, target = self._knots[-1]
            if then > max(due, self._heard + _SERVO_LINGER) and math.dist(self.joints, target) < _SETTLED:
                self.joints = target
                return True
        return False

    def _reference_at(self, time: float) -> Joints:
        knots = self._knots
        while len(knots) > 1 and knots[1][0] <= time:
            knots.popleft()
        since, start = knots[0]
        if len(knots) == 1 or time <= since:
            return start
        due, end = knots[1]
        return mix(start, end, (time - since) / (due - since))

    def _follow(self, reference: Joints, seconds: float, limits: JointLimits) -> None:
        # The exact response of a first-order filter to a ramp, so that the step size does not add lag.
        ratio = seconds / self._smoothing if self._smoothing else math.inf
        kept, behind = math.exp(-ratio), -math.expm1(-ratio) / ratio
        steps = [
            min(max(new - at + (at - old) * kept - (new - old) * behind, -most * seconds), most * seconds)
            for at, old, new, most in zip(
                self.joints, self._reference, reference, limits.velocity, strict=True
            )
        ]
        self._reference = reference
        self.joints = tuple([at + step for at, step in zip(self.joints, steps, strict=True)])
        speeds = [step / seconds for step in steps]
        self.velocities = mix(self.velocities, speeds, -math.expm1(-seconds / _SPEED_SMOOTHING))
