"""The checks that move the arm, for every vendor. Each ends where it began."""

from __future__ import annotations

import itertools
import math
import statistics
import time
from collections.abc import Callable, Sequence

from robot_drivers.bringup.trial.rig import (
    SPEED,
    STEP,
    SWING,
    SWING_TIME,
    Check,
    Rig,
    Wrong,
    apart,
    crossing,
)
from robot_drivers.core.adapter import Capability
from robot_drivers.core.adapter.moves import TURNING_LEVER
from robot_drivers.core.arm.arm import session_of
from robot_drivers.core.errors import InvalidRequest
from robot_drivers.core.pose import Pose
from robot_drivers.core.state import ArmState, Joints

RETRACT = f"Move the TCP {STEP * 1000:g} mm against the tool's direction at {SPEED * 1000:g} mm/s"
TURN = f"Turn joint 1 by up to {math.degrees(SWING):.1f} degrees in {SWING_TIME:g} s"
#: The factor by which a speed may differ from the one asked for.
_SPEED_SLACK = 1.3
#: rad of a turn of the tool, and its speed: 2 % of half a turn a second, since Dobot takes whole percent.
_TURN, _TURN_SPEED = 0.1, 0.02 * math.pi
_ARC_TURN = 0.035
#: rad. The most that a joint may need for a step of the TCP.
_LARGEST_JOINT_STEP = 0.25
#: The share of a cubic's time in which it goes from a quarter to three quarters of its way.
_MIDDLE_HALF = 0.3473
#: rad by which a joint may pass the last set-point.
_OVERSHOOT = 0.003


def cartesian_obstacle(rig: Rig) -> str:
    """Near a singularity, a small step of the TCP is a large one of the joints."""
    model, here = rig.arm.model, rig.arm.state.joints
    tool = rig.arm.state.tcp_offset or Pose.IDENTITY
    try:
        ends = (
            Pose((0.0, 0.0, -STEP)),
            Pose((STEP / 2.0, 0.0, -STEP / 2.0)),
            Pose.from_rpy(0, 0, 0, 0, 0, _TURN),
        )
        solutions = [model.ik_step(model.fk(here) @ tool @ end @ tool.inverse(), here) for end in ends]
        if max(apart(joints, here) for joints in solutions) < _LARGEST_JOINT_STEP:
            return ""
    except InvalidRequest:
        pass
    return "the arm stands near a singularity; bend its elbow and its wrist from the pendant, and try again"


def _pace(rig: Rig, way: Callable[[ArmState], float], length: float) -> float:
    """The speed over the middle half of a move. ``way`` says how far it has got."""
    samples = [(state.stamp, way(state)) for state in (*rig.states, rig.arm.state)]
    return length / 2.0 / (crossing(samples, 0.75 * length) - crossing(samples, 0.25 * length))


def _judge(rig: Rig, seen: float, asked: float, unit: str, remedy: str) -> str:
    """Go back, and compare the two speeds."""
    rig.back()
    asked *= rig.scaling
    detail = f"{seen:.1f} {unit}, for {asked:.1f} asked at a global speed of {rig.scaling:.0%}"
    if not 1.0 / _SPEED_SLACK < seen / asked < _SPEED_SLACK:
        raise Wrong(detail, f"{remedy}, and send us the report and the capture")
    return detail


def _joint_move(rig: Rig) -> str:
    target = rig.swing()
    rig.joint_move(target)
    states = [*rig.states]
    rig.back()
    if not states[-1].velocities:
        return "it arrived; the controller reports no joint speeds"
    summed = sum(b.velocities[0] * (b.stamp - a.stamp) for a, b in itertools.pairwise(states))
    ratio = summed / (target[0] - rig.start.joints[0])
    if not 1.0 / _SPEED_SLACK < ratio < _SPEED_SLACK:
        raise Wrong(f"the reported joint speeds are {ratio:.3g} times the true ones")
    return f"it arrived, and the reported joint speeds add up to {ratio:.0%} of the way"


def _line(rig: Rig) -> str:
    rig.wait(rig.line())
    return _judge(
        rig, _pace(rig, rig.gone, STEP) * 1000, SPEED * 1000, "mm/s", "do not rely on move_l's speed"
    )


def _arc(rig: Rig) -> str:
    """Half a circle, whose chord is the step."""
    via = Pose.from_rpy(STEP / 2.0, 0.0, -STEP / 2.0, 0.0, 0.0, _ARC_TURN / 2.0)
    end = Pose.from_rpy(0.0, 0.0, -STEP, 0.0, 0.0, _ARC_TURN)
    rig.wait(rig.arm.move_c(rig.start.tcp @ via, rig.start.tcp @ end, speed=SPEED))
    speed = _pace(rig, lambda state: STEP * math.asin(min(rig.gone(state) / STEP, 1.0)), STEP * math.pi / 2.0)
    return _judge(rig, speed * 1000, SPEED * 1000, "mm/s", "do not rely on move_c's speed")


def turn(travel: float) -> Check:
    """A move that mostly turns the tool, while the TCP goes ``travel`` metres."""

    def run(rig: Rig) -> str:
        target, began = rig.start.tcp @ Pose.from_rpy(0, 0, -travel, 0, 0, _TURN), rig.tcp(rig.start.joints)
        rig.wait(rig.arm.move_l(target, speed=_TURN_SPEED * TURNING_LEVER))
        speed = _pace(rig, lambda state: rig.tcp(state.joints).angle_to(began), _TURN)
        remedy = "turn the tool with move_sequence or move_j"
        return _judge(rig, math.degrees(speed), math.degrees(_TURN_SPEED), "degrees/s", remedy)

    shift = f" over {travel * 1000:g} mm" if travel else ""
    question = f"Turn the tool {math.degrees(_TURN):.0f} degrees about its axis{shift}, slowly, and back"
    return Check("tool turn", question, run, cartesian_obstacle)


def stopped_short(rig: Rig, since: ArmState, what: str) -> str:
    """After an attempt to halt ``rig.line`` at ``since``."""
    state = session_of(rig.arm).wait_for_rest(2.0 * STEP / SPEED / rig.scaling)
    if rig.gone(state) > 0.95 * STEP:
        raise Wrong(f"{what} did not halt the move, which ran on to its target")
    return f"{what} halted the move within {(rig.gone(state) - rig.gone(since)) * 1000:.1f} mm"


def _stop(rig: Rig) -> str:
    rig.under_way(rig.line())
    since = rig.arm.state
    rig.arm.stop()
    detail = stopped_short(rig, since, "stop")
    rig.back()
    return detail


def _pause(rig: Rig) -> str:
    rig.under_way(motion := rig.line(), 0.5)
    since = rig.arm.state
    rig.arm.pause()
    detail = stopped_short(rig, since, "pause")
    rig.arm.resume()
    rig.wait(motion)
    rig.back()
    return f"{detail}, and resume finished it"


def _streamed(rig: Rig, target: Joints) -> tuple[float, float]:
    """The lag, and how much longer than planned the set-points took."""
    motion, began, sent = rig.stream(target), rig.arm.state.joints[0], []
    first = len(rig.states) - 1
    last = None
    while not motion.done:
        if (setpoint := motion.setpoint) and setpoint is not last:
            sent.append((time.monotonic(), setpoint.positions[0]))
        last = setpoint
        time.sleep(0.001)
    rig.wait(motion)

    def times(samples: Sequence[tuple[float, float]]) -> list[float]:
        shares = [(stamp, (angle - began) / (target[0] - began)) for stamp, angle in samples]
        return [crossing(shares, level / 20.0) for level in range(5, 16)]

    asked, shown = times(sent), times([(state.stamp, state.joints[0]) for state in rig.states[first:]])
    lag = statistics.median(late - early for early, late in zip(asked, shown, strict=True))
    return lag, (asked[-1] - asked[0]) / (_MIDDLE_HALF * SWING_TIME / rig.scaling)


def _servo_lag(rig: Rig) -> str:
    """Out and back, so that an offset between the set-points and the encoders cancels."""
    lags, stretches = zip(_streamed(rig, rig.swing()), _streamed(rig, rig.start.joints), strict=True)
    if min(stretches) > 1.15:
        detail = f"set-points went out {min(stretches):.1f} times too slowly"
        raise Wrong(detail, "choose a longer time between set-points, or use a quieter network and computer")
    rig.advice["servo_lag"] = lag = round(min(max(statistics.fmean(lags), 0.0), 1.0), 3)
    allowed = rig.arm.servo_lag
    return f"the arm trails its set-points by {lag * 1000:.0f} ms, where {allowed * 1000:.0f} ms is assumed"


def _killed_stream(rig: Rig) -> str:
    target = rig.swing()
    motion, states = rig.kill(lambda: rig.stream(target), 0.4)
    last = motion.setpoint.positions[0] if motion.setpoint else rig.start.joints[0]
    beyond = (states[-1].joints[0] - last) * math.copysign(1.0, target[0] - rig.start.joints[0])
    if beyond > _OVERSHOOT:
        detail = f"the arm went on {math.degrees(beyond):.2f} degrees past the last set-point"
        raise Wrong(detail, "do not stream near people or fixtures, and send us the report and the capture")
    rig.back()
    further = math.degrees(apart(states[-1].joints, states[0].joints))
    return f"the arm stood after {further:.2f} degrees, and did not pass the last set-point"


def killed_move(guard: str) -> Check:
    """``guard`` is the setting that has the controller stop without its driver, if it can."""

    def run(rig: Rig) -> str:
        _, states = rig.kill(rig.line, 0.1)
        ran_on = rig.gone(states[-1]) > 0.95 * STEP
        rest = next(state for state in states if apart(state.joints, states[-1].joints) < 1e-4)
        further, seconds = rig.gone(rest) - rig.gone(states[0]), rest.stamp - states[0].stamp
        rig.back()
        if not ran_on:
            return f"the controller halted the move after {seconds:.1f} s and {further * 1000:.0f} mm"
        if guard and rig.options.get(guard, True):
            raise Wrong(f"the move ran on to its target in spite of {guard}", "do not rely on that setting")
        return "the move ran on to its target, as expected: nothing stops it without a driver"

    return Check("killed move", f"{RETRACT}, cut the driver off, and go back", run, cartesian_obstacle)


def _stream_obstacle(rig: Rig) -> str:
    return rig.arm.why_not(Capability.SERVO)


JOINT_MOVE = Check(
    "joint move", f"Turn joint 1 slowly by up to {math.degrees(SWING):.1f} degrees, and back", _joint_move
)
LINE = Check("line", f"{RETRACT}, and back", _line, cartesian_obstacle)
ARC = Check("arc", f"{RETRACT} on a half circle, and back", _arc, cartesian_obstacle)
STOP = Check("stop", f"{RETRACT}, stop on the way, and go back", _stop, cartesian_obstacle)
PAUSE = Check("pause", f"{RETRACT}, pause on the way, resume, and go back", _pause, cartesian_obstacle)
SERVO_LAG = Check("servo lag", f"{TURN} with streamed set-points, and back", _servo_lag, _stream_obstacle)
KILLED_STREAM = Check(
    "killed stream",
    f"{TURN}, cut the driver off on the way, and go back",
    _killed_stream,
    _stream_obstacle,
)
