"""Sends the package's Python logging to a node's logger, and so to /rosout."""

import logging
from typing import Any


class _Handler(logging.Handler):
    def __init__(self, logger: Any) -> None:
        super().__init__()
        self._logger = logger

    def emit(self, record: logging.LogRecord) -> None:
        # rclpy ties a severity to each line that logs.
        text = self.format(record)
        if record.levelno >= logging.ERROR:
            self._logger.error(text)
        elif record.levelno >= logging.WARNING:
            self._logger.warning(text)
        else:
            self._logger.info(text)


def forward_logging(node: Any) -> None:
    package = logging.getLogger("robot_drivers")
    package.addHandler(_Handler(node.get_logger()))
    package.setLevel(logging.INFO)
    package.propagate = False
