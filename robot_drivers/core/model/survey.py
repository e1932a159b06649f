"""Finds an arm's geometry from its forward kinematics alone.

Turning one joint moves the flange about that joint's axis, so seven poses give all six axes, whatever the
layout. A template only decides where on each axis its frame lies. Least squares then averages out rounding.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from robot_drivers.core.model.chain import Joint
from robot_drivers.core.model.model import ArmModel
from robot_drivers.core.pose import Pose, turn_between
from robot_drivers.core.state import Joints

_Array = NDArray[np.float64]
#: Joint angles, and `tool0` in `base` there.
Sample = tuple[Joints, Pose]

#: m. An error of one radian weighs as much as this distance.
_LEVER = 0.5
_ROUNDS = 4


def from_axes(template: ArmModel, start: Sample, turned: Sequence[Sample]) -> ArmModel:
    """`turned` has a sample for each joint, which differs from `start` in that joint alone."""
    angles, flange = start
    axes = [_axis(flange, pose, joints[i] - angles[i]) for i, (joints, pose) in enumerate(turned)]
    parent, joints = Pose.IDENTITY, []
    for index, (like, (direction, point)) in enumerate(zip(template.joints, axes, strict=True)):
        frame = parent @ like.origin
        frame = _turned(frame, _between(np.array(frame.rotate(like.axis)), direction))
        last = index + 1 == len(axes)
        near = np.array((flange @ template.tip.inverse() if last else frame).position)
        if not index:  # The template's height counts from the foot, however that is mounted.
            near = direction * (np.array(like.origin.rotate(like.axis)) @ like.origin.position)
        origin = point + direction * (direction @ (near - point))
        frame, spin = _placed(frame, origin), Joint(Pose.IDENTITY, like.axis).transform(angles[index])
        # About its axis, the frame is turned so that what follows it lies as in the template.
        following = frame @ spin @ (template.tip if last else template.joints[index + 1].origin)
        if last:
            pairs = list(zip(following.matrix()[:3, :3].T, flange.matrix()[:3, :3].T, strict=True))
        elif abs(direction @ axes[index + 1][0]) < 0.9:
            pairs = [(np.array(following.rotate(template.joints[index + 1].axis)), axes[index + 1][0])]
        else:
            pairs = [(following.position - origin, axes[index + 1][1] - origin)]
        sine = sum(direction @ np.cross(a, b) for a, b in pairs)
        cosine = sum(a @ b - (direction @ a) * (direction @ b) for a, b in pairs)
        frame = _turned(frame, direction * math.atan2(sine, cosine))
        joints.append(Joint(parent.inverse() @ frame, like.axis))
        parent = frame @ spin
    return dataclasses.replace(template, joints=tuple(joints), tip=parent.inverse() @ flange)


def refined(model: ArmModel, samples: Sequence[Sample]) -> ArmModel:
    """Gauss-Newton on every frame. Of the changes that fit equally well, the smallest is made."""
    for _ in range(_ROUNDS):
        rows, errors = zip(*(_linearised(model, *sample) for sample in samples), strict=True)
        changes = np.linalg.lstsq(np.vstack(rows), np.concatenate(errors), rcond=1e-6)[0].reshape(-1, 6)
        *nudges, last = (_placed(_turned(Pose.IDENTITY, change[3:]), change[:3]) for change in changes)
        joints = tuple(Joint(j.origin @ nudge, j.axis) for j, nudge in zip(model.joints, nudges, strict=True))
        model = dataclasses.replace(model, joints=joints, tip=model.tip @ last)
    return model


def _linearised(model: ArmModel, angles: Joints, flange: Pose) -> tuple[_Array, _Array]:
    """How a small shift and turn of each frame, in its own axes, moves the flange; and its error."""
    frames, link = [], Pose.IDENTITY
    for joint, angle in zip(model.joints, angles, strict=True):
        frames.append(link @ joint.origin)
        link = link @ joint.transform(angle)
    tip, blocks = link @ model.tip, []
    for frame in (*frames, tip):
        turn, arm = frame.matrix()[:3, :3], np.subtract(tip.position, frame.position)
        blocks.append(np.block([[turn, np.cross(turn.T, arm).T], [np.zeros((3, 3)), _LEVER * turn]]))
    error = (*np.subtract(flange.position, tip.position), *(_LEVER * _rotation(flange @ tip.inverse())))
    return np.hstack(blocks), np.array(error)


def _axis(before: Pose, after: Pose, angle: float) -> tuple[_Array, _Array]:
    """The direction of the axis about which the flange has turned by `angle`, and a point on it."""
    motion = after @ before.inverse()
    direction = _rotation(motion) / angle
    direction /= np.linalg.norm(direction) or 1.0
    point = np.linalg.lstsq(np.eye(3) - motion.matrix()[:3, :3], np.array(motion.position), rcond=1e-3)[0]
    return direction, point


def _rotation(pose: Pose) -> _Array:
    """Its orientation as a rotation vector."""
    return np.array(turn_between(Pose.IDENTITY.orientation, pose.orientation))


def _between(start: _Array, end: _Array) -> _Array:
    """The least rotation from one direction to another."""
    normal = np.cross(start, end)
    angle = math.atan2(math.hypot(*normal), start @ end)
    if math.hypot(*normal) < 1e-9:  # Any normal will do.
        normal = np.cross(start, np.eye(3)[np.argmin(abs(start))])
    return np.asarray(normal * angle / np.linalg.norm(normal))


def _turned(frame: Pose, rotation: _Array) -> Pose:
    """About its own origin, by a rotation vector in its parent's axes."""
    angle = math.hypot(*rotation)
    x, y, z = (rotation * (math.sin(angle / 2.0) / angle if angle else 0.0)).tolist()
    return Pose(frame.position, (Pose(orientation=(x, y, z, math.cos(angle / 2.0))) @ frame).orientation)


def _placed(frame: Pose, position: _Array) -> Pose:
    x, y, z = position.tolist()
    return Pose((x, y, z), frame.orientation)
