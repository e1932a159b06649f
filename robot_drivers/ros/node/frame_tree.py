"""A tree of frames with a short history: what tf2's buffer does, for installations without tf2_ros."""

import bisect
import functools
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

from robot_drivers.core.errors import InvalidRequest
from robot_drivers.core.pose import Pose

HISTORY_SECONDS = 10.0
_SPACING_SECONDS = 0.007
# A newest transform older than this comes from a publisher that has gone.
_STALE_SECONDS = 2.0
# A request stamped "now" is a little ahead of every transform; one period of a slow publisher covers it.
_AHEAD_SECONDS = 0.1

_Sample = TypeVar("_Sample")

#: A frame's pose in its parent at a time, where 0 means the newest.
Placement = Callable[[float], Pose]


class UnknownTransform(InvalidRequest):
    """The tree does not hold the transform, or not yet."""


class History(Generic[_Sample]):
    """The last seconds of something that moves. One thread may add while others ask."""

    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now
        self._samples: deque[tuple[float, _Sample]] = deque()
        self._newest: tuple[float, _Sample] | None = None

    def add(self, time: float, sample: _Sample) -> None:
        samples = self._samples
        if self._newest is not None and time <= self._newest[0]:
            if time > self._newest[0] - HISTORY_SECONDS:
                return
            samples.clear()  # The clock has jumped back, as when a bag restarts.
        self._newest = (time, sample)
        if not samples or time - samples[-1][0] >= _SPACING_SECONDS:
            samples.append(self._newest)
            while samples[0][0] < time - HISTORY_SECONDS:
                samples.popleft()

    def pose(self, frame: str, pose_of: Callable[[_Sample], Pose], time: float) -> Pose:
        """Where `frame` was at `time`, or at the newest sample for 0."""
        samples = list(self._samples)
        if self._newest is None:
            raise UnknownTransform(f"there is no transform of frame {frame} yet")
        samples.append(self._newest)
        (first, _), (last, newest) = samples[0], samples[-1]
        if not time:
            if (age := self._now() - last) > _STALE_SECONDS:
                raise UnknownTransform(f"the newest transform of frame {frame} is {age:.1f} s old")
            return pose_of(newest)
        if not first <= time <= last + _AHEAD_SECONDS:
            raise UnknownTransform(
                f"frame {frame} is known from {first:.3f} to {last:.3f}, not at the stamp {time:.3f}; "
                "a zero stamp means the newest"
            )
        if time >= last:
            return pose_of(newest)
        index = bisect.bisect_right(samples, time, key=lambda sample: sample[0])
        (start, before), (end, after) = samples[index - 1], samples[index]
        return pose_of(before).interpolate(pose_of(after), (time - start) / (end - start))


class FrameTree:
    """Not thread-safe. Times are seconds on the clock `now`."""

    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now
        self._edges: dict[str, tuple[str, Placement]] = {}
        self._histories: dict[str, History[Pose]] = {}
        self._own_frames: set[str] = set()

    def add_own(self, parent: str, child: str, placement: Placement) -> None:
        """Add a frame that this process computes itself. TF messages about it are ignored."""
        self._edges[child] = (parent, placement)
        self._own_frames.add(child)

    def owns(self, child: str) -> bool:
        return child in self._own_frames

    def add(self, parent: str, child: str, pose: Pose, time: float | None) -> None:
        """Add a transform from elsewhere. Without a time it is static."""
        if time is None:
            self._edges[child] = (parent, lambda _time: pose)
            self._histories.pop(child, None)
            return
        if child not in self._histories or self._edges[child][0] != parent:
            history = self._histories[child] = History(self._now)
            self._edges[child] = (parent, functools.partial(history.pose, child, lambda sample: sample))
        self._histories[child].add(time, pose)

    def lookup(self, target: str, source: str, time: float) -> Pose:
        """The pose of `source` in `target`."""
        up, down = self._ancestry(source), self._ancestry(target)
        common = next((frame for frame in up if frame in down), None)
        if common is None:
            known = sorted({*self._edges, *(parent for parent, _ in self._edges.values())})
            problem = f"is not connected to {target}" if source in known else "is unknown"
            raise UnknownTransform(f"frame {source!r} {problem}; known frames: {', '.join(known[:40])}")
        return self._pose(down[: down.index(common)], time).inverse() @ self._pose(
            up[: up.index(common)], time
        )

    def _ancestry(self, frame: str) -> list[str]:
        frames = [frame]
        while frame in self._edges:
            frame = self._edges[frame][0]
            if frame in frames:
                raise UnknownTransform(f"frame {frame} is its own ancestor in TF")
            frames.append(frame)
        return frames

    def _pose(self, frames: list[str], time: float) -> Pose:
        pose = Pose.IDENTITY
        for frame in frames:
            pose = self._edges[frame][1](time) @ pose
        return pose
