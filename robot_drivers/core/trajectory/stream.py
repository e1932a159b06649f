"""Set-points at the controller's period from input that comes at any rate, and may stop."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robot_drivers.core.checks import check_joints, check_numbers, degrees_hint
from robot_drivers.core.errors import InvalidRequest, MotionFailed
from robot_drivers.core.state import ArmState, Joints
from robot_drivers.core.trajectory.entry import LOOK_AHEAD, elapsed_since
from robot_drivers.core.trajectory.points import Trajectory, read_points
from robot_drivers.core.trajectory.profile import SLOWEST, Profile
from robot_drivers.core.trajectory.setpoint import ServoContext, Setpoint
from robot_drivers.core.trajectory.spline import Sampler
from robot_drivers.core.trajectory.tolerances import ToleranceMonitor, Tolerances

#: rad. How far a target may be from the one before, beyond what the joint can travel meanwhile.
MAX_JUMP = 0.25
#: rad. An arm this far from its set-points is not following, and would leap to them once it can.
_FOLLOWING_ERROR = 0.35
#: A jog aims this many seconds ahead, or at the joint's limit, so that it brakes in time for that.
_JOG_HORIZON = 30.0
#: The TCP's speed at given joint speeds changes a little within one step.
_TCP_SLACK = 1.01
#: The weight of the newest interval between targets in their running mean.
_SMOOTHING = 0.25


@dataclass(frozen=True, slots=True)
class _Ramp:
    """Spreads the step to a new target over the time until the next one is expected."""

    origin: Joints
    target: Joints
    start: float
    end: float

    def at(self, now: float) -> Joints:
        if now >= self.end or self.end <= self.start:
            return self.target
        share = max(0.0, now - self.start) / (self.end - self.start)
        return tuple(a + share * (b - a) for a, b in zip(self.origin, self.target, strict=True))


@dataclass(frozen=True, slots=True)
class _Window:
    """A streamed trajectory, read by the real clock."""

    path: Sampler
    start: float
    end: float
    #: The input's value until the time given.
    hold: tuple[Joints, float]

    def at(self, now: float) -> Joints:
        positions, until = self.hold
        return positions if now < until else self.path.at(now - self.start).positions


@dataclass(frozen=True, slots=True)
class _Jog:
    velocities: Joints
    end: float


class StreamFollower:
    """A ``SetpointSource`` that follows its input within the velocity, acceleration and jerk limits.

    Every step plans to come to rest at the input's present value. So it trails a moving input by its
    braking distance, and in return does not overshoot when the input stops, turns or meets a limit.

    The ``set_`` methods may be called from any thread. They raise ``InvalidRequest``, which leaves the
    stream as it was, and return False once it has been braked or has ended.
    """

    goal_since, rest_speed = math.inf, 0.0

    def __init__(self, context: ServoContext, timeout: float, current: Setpoint) -> None:
        self._context, self._limits = context, context.limits
        self._timeout = timeout
        self._profile = Profile(current, context.limits.acceleration, context.limits.jerk)
        self._monitor = ToleranceMonitor(Tolerances(path=_FOLLOWING_ERROR), context)
        self._lock = threading.Lock()
        self._input: _Ramp | _Window | _Jog | None = None
        self._last_input = -math.inf
        self._interval = 0.0
        self._begun = math.inf
        self._closed = self._braking = False
        self._aim: tuple[Joints, Joints] | None = None

    @property
    def progress(self) -> float:
        return 0.0

    def set_target(self, positions: Sequence[float], now: float) -> bool:
        here = self._profile.state.positions
        target = check_joints(positions, self._limits, self._context.joint_names, here=here)
        with self._lock:
            if self._closed:
                return False
            origin, latest, waited = self._input_so_far(now)
            self._check_jump(latest, target, waited, "the target")
            self._interval += (waited - self._interval) * (_SMOOTHING if self._interval else 1.0)
            self._accept(_Ramp(origin, target, now, now + self._interval), now)
        return True

    def set_velocities(self, velocities: Sequence[float], now: float) -> bool:
        names = self._context.joint_names
        wanted = check_numbers(velocities, names, "velocities")
        for name, velocity, most in zip(names, wanted, self._limits.velocity, strict=True):
            if abs(velocity) > most:
                raise InvalidRequest(
                    f"velocities: {name} is {velocity:g} rad/s, above its velocity limit of {most:g}"
                    + degrees_hint(velocity, -most, most)
                )
        with self._lock:
            if self._closed:
                return False
            self._accept(_Jog(wanted, now), now)
        return True

    def set_trajectory(self, trajectory: Trajectory, now: float) -> bool:
        """Replace the input with a short trajectory, which need not end at rest."""
        spline = read_points(trajectory, self._context, self._profile.state.positions)
        elapsed = elapsed_since(trajectory.start_time, now, spline.end, self._timeout)
        reach = MAX_JUMP + np.diff(spline.times)[:, None] * self._limits.velocity
        for point in np.flatnonzero((abs(np.diff(spline.positions, axis=0)) > reach).any(axis=1))[:1]:
            before, after = spline.positions[point : point + 2].tolist()
            self._check_jump(
                before, after, spline.times[point + 1] - spline.times[point], f"point {point + 1}"
            )
        with self._lock:
            if self._closed:
                return False
            origin, _, waited = self._input_so_far(now)
            # A stamp a little ahead is a running source's look-ahead. One further ahead delays the start.
            begin = elapsed if elapsed > -LOOK_AHEAD else 0.0
            if (lead := float(spline.times[0]) - begin) > 0:
                earned = lead if self._input else min(lead, float(spline.times[0]))
                self._check_jump(origin, spline.positions[0].tolist(), waited + earned, "point 0")
                # The lead-in is linear, because the previous input may have had no velocity.
                spline = spline.with_lead_in(begin, Setpoint.at_rest(origin), order=0)
            else:
                self._check_jump(origin, Sampler(spline).at(begin).positions, waited, "the point now due")
            start = now - elapsed
            hold = (origin, start if begin > elapsed else -math.inf)
            self._accept(_Window(Sampler(spline), start, start + spline.end, hold), now)
        return True

    def begin(self, start: Setpoint, now: float) -> None:
        with self._lock:
            self._profile.state = start
            self._begun = now

    def restart(self, rest: Setpoint) -> None:
        with self._lock:
            self._profile.state, self._aim = rest, None
            self._profile.brake()

    def brake(self) -> None:
        with self._lock:
            self._closed = True

    def step(self, now: float, dt: float, state: ArmState, speed: float) -> Setpoint | None:
        with self._lock:
            given, profile = self._input, self._profile
            self._monitor.record(now, profile.state, state)
            self._monitor.check_path()
            # After a pause the input would be far ahead, so a pause ends the stream.
            self._closed = self._closed or speed <= 0
            if given is not None and not self._closed and not self._silent(now):
                self._follow(given, now, speed)
            elif not self._braking:
                self._start_braking()
            elif not profile.remaining:
                self._closed = True
                return None
            before = profile.state.positions
            after = self._within_tcp_limit(profile.state, profile.advance(dt))
            # A profile that ends on a limit may pass it by a rounding error, which controllers refuse.
            if (inside := self._clip(after.positions, before)) != after.positions:
                profile.state = Setpoint(inside, after.velocities, after.accelerations)
            return profile.state

    def _within_tcp_limit(self, before: Setpoint, after: Setpoint) -> Setpoint:
        """Joints that speed up apart from each other must not take the TCP past its limit together."""
        if not ((tcp := self._context.tcp) and (limit := tcp.limit())):
            return after
        allowed = max(limit * _TCP_SLACK, tcp.speed(before.positions, before.velocities))
        if (speed := tcp.speed(after.positions, after.velocities)) <= allowed:
            return after
        share, zeros = allowed / speed, (0.0,) * len(after.positions)
        positions = tuple(a + share * (b - a) for a, b in zip(before.positions, after.positions, strict=True))
        self._profile.state = Setpoint(positions, tuple(share * v for v in after.velocities), zeros)
        if self._aim:
            self._steer(self._aim)
        else:
            self._profile.brake()
        return self._profile.state

    def _silent(self, now: float) -> bool:
        given = self._input
        last = given.end if isinstance(given, _Window) else self._last_input
        # The time that the controller takes to enter servo mode is not the sender's silence.
        return now > max(last, self._last_input, self._begun) + self._timeout

    def _input_so_far(self, now: float) -> tuple[Joints, Joints, float]:
        """The input's present value, its newest value, and the seconds since that came."""
        given = self._input
        if given is None or isinstance(given, _Jog) or self._braking:
            return self._profile.state.positions, self._profile.state.positions, 0.0
        present = given.at(now)
        waited = min(max(0.0, now - self._last_input), self._timeout)
        return present, given.target if isinstance(given, _Ramp) else present, waited

    def _accept(self, given: _Ramp | _Window | _Jog, now: float) -> None:
        self._input, self._last_input, self._braking = given, now, False

    def _check_jump(self, origin: Sequence[float], target: Sequence[float], time: float, what: str) -> None:
        rows = zip(self._context.joint_names, origin, target, self._limits.velocity, strict=True)
        for name, old, new, most in rows:
            if abs(new - old) > (reach := MAX_JUMP + most * time):
                raise InvalidRequest(
                    f"{what} is too far for a stream: {name} would jump {abs(new - old):.4g} rad, from "
                    f"{old:.4g} to {new:.4g} (limit {reach:.4g}); stream from where the arm is, or use move_j"
                )

    def _follow(self, given: _Ramp | _Window | _Jog, now: float, speed: float) -> None:
        limits, here = self._limits, self._profile.state.positions
        if isinstance(given, _Jog):
            wanted = tuple(p + v * speed * _JOG_HORIZON for p, v in zip(here, given.velocities, strict=True))
            fastest = [abs(velocity) for velocity in given.velocities]
        else:
            wanted, fastest = given.at(now), list(limits.velocity)
        target, speeds = self._clip(wanted, here), tuple(v * speed for v in fastest)
        if (tcp := self._context.tcp) and (limit := tcp.limit()):
            # The joints keep their proportions, so that the arm slows as a whole.
            way = given.velocities if isinstance(given, _Jog) else tuple(np.subtract(target, here).tolist())
            way = tuple(part if goal != at else 0.0 for part, goal, at in zip(way, target, here, strict=True))
            along = tcp.along(here, way, speeds, limit)
            speeds = tuple(max(new, min(old, SLOWEST)) for new, old in zip(along, speeds, strict=True))
        # A slower jog is a joystick's noise.
        aim = target, tuple(v if v >= SLOWEST else 0.0 for v in speeds)
        if aim != self._aim:
            self._aim = aim
            self._steer(aim)

    def _steer(self, aim: tuple[Joints, Joints]) -> None:
        try:
            self._profile.move_to(*aim)
        except MotionFailed:  # Brake for this step; the next one tries again from another state.
            self._aim = None
            self._profile.brake()

    def _clip(self, positions: Joints, here: Joints) -> Joints:
        """An arm that stands outside its limits may come back in, and is not pulled in."""
        rows = zip(positions, here, self._limits.lower, self._limits.upper, strict=True)
        return tuple([min(max(value, min(lower, p)), max(upper, p)) for value, p, lower, upper in rows])

    def _start_braking(self) -> None:
        """Brake. After silence, finish the way to the last target if that takes little longer."""
        profile, aim = self._profile, self._aim
        to_target = profile.remaining
        self._braking, self._aim = True, None
        profile.brake()
        finish = not self._closed and not isinstance(self._input, _Jog)
        if aim and finish and to_target <= profile.remaining + self._timeout:
            self._steer(aim)
