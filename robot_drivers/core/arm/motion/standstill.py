"""Notices an arm that stands while its set-points go elsewhere, which a path tolerance may let pass."""

from __future__ import annotations

import math

from robot_drivers.core.errors import PathToleranceViolated
from robot_drivers.core.state import ArmState, Joints

#: rad from the arm at which a set-point must make it move.
_AWAY = 0.003
#: Seconds that an arm may take to start at all, and by which a later start may be slower than the slowest.
_FIRST_START, _MARGIN = 1.5, 0.4


class Standstill:
    def __init__(self, lag: float) -> None:
        self._slowest, self._has_moved = 2.0 * lag, False
        #: Since when the arm has stood, since when a set-point has been away from it, and the furthest one.
        self._stood_since, self._left_at, self._furthest = -math.inf, math.inf, 0.0
        self._away = self._waited = 0.0

    def note(self, setpoint: Joints, state: ArmState, stood_since: float) -> None:
        if state.stamp < stood_since:  # A newer frame has shown the arm elsewhere.
            return
        if stood_since != self._stood_since:
            self._has_moved = self._stood_since > -math.inf
            self._slowest = max(self._slowest, self._waited)
            self._stood_since, self._left_at, self._furthest = stood_since, math.inf, 0.0
        self._away = math.dist(setpoint, state.joints)
        self._furthest = max(self._furthest, self._away)
        if self._away > _AWAY:
            self._left_at = min(self._left_at, state.stamp)
        self._waited = max(state.stamp - self._left_at, 0.0)

    def check_following(self) -> None:
        if self._waited > max(self._slowest + _MARGIN, 0.0 if self._has_moved else _FIRST_START):
            raise PathToleranceViolated(f"the arm has stood for {self._waited:.1f} s while its path went on")

    def check_end(self) -> None:
        """A path that comes back to a stuck arm ends within every tolerance."""
        if self._furthest > self._away + _AWAY:
            raise PathToleranceViolated(
                f"the arm stood while its path went {self._furthest:.4f} rad away and came back"
            )
