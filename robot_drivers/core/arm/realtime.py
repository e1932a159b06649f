"""Real-time priority for the feedback and servo threads."""

from __future__ import annotations

import logging
import os
import threading

_log = logging.getLogger(__name__)


class Priority:
    """A SCHED_FIFO priority, where 0 means ordinary scheduling."""

    def __init__(self, priority: int) -> None:
        self._priority = priority
        self._thread = threading.local()

    def apply(self) -> None:
        """Raise the calling thread's priority. Its children do not inherit it. A refusal is logged once."""
        if not self._priority or hasattr(self._thread, "raised"):
            return
        self._thread.raised = True
        try:
            os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(self._priority))
        except (OSError, AttributeError) as error:
            self._priority = 0
            _log.warning("realtime_priority was not granted (%s); raise the user's rtprio limit", error)
