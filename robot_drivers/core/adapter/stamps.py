"""Stamps for frames that carry the controller's time."""

from __future__ import annotations

import math

#: The share by which the controller's clock may be slower than ours. A crystal is within 0.01 %.
_DRIFT = 1e-3
#: Seconds. If every frame is over ``_LATE`` late for ``_PATIENCE``, the link or the clock has changed.
_LATE, _PATIENCE = 0.02, 0.5
#: Seconds. No frame is believed to be later than this.
_LATEST = 1.0


class Stamper:
    """Puts the controller's clock on ours, so that frames which arrive in a bunch keep their spacing.

    The frame that came quickest sets the offset between the clocks. Stamps rise as long as arrivals do, and
    are never later than arrival. Where the controller's clock makes no sense, the stamp is the arrival.
    """

    def __init__(self) -> None:
        self._clock = self._offset = self._late_since = self._least = math.inf
        self._stamp = -math.inf

    def stamp(self, clock: float, arrival: float) -> float:
        """``clock`` is the frame's own time in seconds, from any origin. Give a constant if it has none."""
        step, self._clock = clock - self._clock, clock
        late = arrival - clock - self._offset - _DRIFT * step
        if not (step > 0.0 and 0.0 < late < _LATEST):  # NaN fails too.
            late = 0.0
        if late <= _LATE:
            self._late_since = self._least = math.inf
        else:
            self._late_since, self._least = min(self._late_since, arrival), min(self._least, late)
            if arrival - self._late_since > _PATIENCE:
                late -= self._least
                self._late_since = self._least = math.inf
        stamp = arrival - late
        self._stamp = stamp = stamp if stamp > self._stamp else arrival
        self._offset = arrival - late - clock
        return stamp
