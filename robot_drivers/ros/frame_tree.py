"""A tree of frames with a short history: what tf2's buffer does, for installations without tf2_ros."""

import bisect
from collections import deque
from collections.abc import Callable

from robot_drivers.core.errors import InvalidRequest
from robot_drivers.core.pose import Pose

__all__ = ["HISTORY_SECONDS", "FrameTree", "Placement", "UnknownTransform"]

HISTORY_SECONDS = 10.0
_MAX_SAMPLES = 10_000
# A newest transform older than this comes from a publisher that has gone.
_STALE_SECONDS = 2.0
# A request stamped "now" is a little ahead of every transform; one period of a slow publisher covers it.
_AHEAD_SECONDS = 0.1

#: A frame's pose in its parent at a time, where 0 means the newest.
Placement = Callable[[float], Pose]


class UnknownTransform(InvalidRequest):
    """The tree does not hold the transform, or not yet."""


class _History:
    """The placement of a moving frame."""

    def __init__(self, frame: str, now: Callable[[], float]) -> None:
        self._frame = frame
        self._now = now
        self._samples: deque[tuple[float, Pose]] = deque(maxlen=_MAX_SAMPLES)

    def add(self, time: float, pose: Pose) -> None:
        samples = self._samples
        if samples and time <= samples[-1][0]:
            if time > samples[-1][0] - HISTORY_SECONDS:
                return
            samples.clear()  # The clock has jumped back, as when a bag restarts.
        samples.append((time, pose))
        while samples[0][0] < time - HISTORY_SECONDS:
            samples.popleft()

    def __call__(self, time: float) -> Pose:
        samples = self._samples
        (first, _), (last, newest) = samples[0], samples[-1]
        if not time:
            if (age := self._now() - last) > _STALE_SECONDS:
                raise UnknownTransform(f"the newest transform of frame {self._frame} is {age:.1f} s old")
            return newest
        if not first <= time <= last + _AHEAD_SECONDS:
            raise UnknownTransform(
                f"frame {self._frame} is known from {first:.3f} to {last:.3f}, not at the stamp {time:.3f}; "
                "a zero stamp means the newest"
            )
        if time >= last:
            return newest
        index = bisect.bisect_right(samples, time, key=lambda sample: sample[0])
        (start, before), (end, after) = samples[index - 1], samples[index]
        return before.interpolate(after, (time - start) / (end - start))


class FrameTree:
    """Not thread-safe. Times are seconds on the clock `now`."""

    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now
        self._edges: dict[str, tuple[str, Placement]] = {}
        self._own: set[str] = set()

    def own(self, parent: str, child: str, placement: Placement) -> None:
        """Add a frame that this process knows first hand. What is heard about it is ignored."""
        self._edges[child] = (parent, placement)
        self._own.add(child)

    def owns(self, child: str) -> bool:
        return child in self._own

    def hear(self, parent: str, child: str, pose: Pose, time: float | None) -> None:
        """Add a transform from elsewhere. Without a time it is static."""
        if time is None:
            self._edges[child] = (parent, lambda _time: pose)
            return
        known_parent, history = self._edges.get(child, ("", None))
        if known_parent != parent or not isinstance(history, _History):
            history = _History(child, self._now)
            self._edges[child] = (parent, history)
        history.add(time, pose)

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
