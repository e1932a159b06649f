"""Writes a wire capture from a thread of its own, so that a slow disk holds up no reader or servo loop."""

from __future__ import annotations

import datetime
import logging
import queue
import time
from collections.abc import Mapping
from pathlib import Path

import msgspec

from robot_drivers.core.errors import ConfigError
from robot_drivers.core.link import capture
from robot_drivers.core.link.connection import Connection, WireEvent
from robot_drivers.core.link.worker import Worker
from robot_drivers.core.model.model import is_model_path
from robot_drivers.core.state import ArmState

_log = logging.getLogger(__name__)

_MAX_BACKLOG = 20_000
#: Seconds between the decoded states that are noted.
_SHOWN_PERIOD = 0.5


class Recorder:
    """Pass ``tap`` to the device and ``note`` to ``on_state``, then call ``start``."""

    def __init__(self, path: str | Path) -> None:
        self._path = Path(path).expanduser()
        self._queue: queue.SimpleQueue[capture.Event | None] = queue.SimpleQueue()
        self._began = time.monotonic()
        self._next_note = 0.0
        self._ended = False
        self._writer = Worker("capture", self._write)

    def start(self, vendor: str, model: str = "", options: Mapping[str, object] | None = None) -> None:
        """Create the file. One that exists is never overwritten. ``model`` is a model's ``reference``."""
        now = datetime.datetime.now(datetime.timezone.utc).isoformat(timespec="seconds")
        try:
            model_file = Path(model).read_bytes() if is_model_path(model) else b""
        except OSError as error:
            raise ConfigError(f"cannot read {model}: {error.strerror}") from None
        header = capture.Header(
            vendor=vendor, model=model, model_file=model_file, options=dict(options or {}), started=now
        )
        try:
            self._file = self._path.open("xb")
            self._file.write(msgspec.json.encode(header) + b"\n")
            self._file.flush()
        except FileExistsError:
            raise ConfigError(f"{self._path} exists; a capture never overwrites a file") from None
        except OSError as error:
            raise ConfigError(f"cannot write the capture {self._path}: {error.strerror}") from None
        self._writer.start()

    def tap(self, connection: Connection, event: WireEvent, data: bytes) -> None:
        now = round(time.monotonic() - self._began, 6)
        if event is WireEvent.RECEIVED:
            self._add(capture.Received(now, connection.id, data))
        elif event is WireEvent.SENT:
            self._add(capture.Sent(now, connection.id, data))
        elif event is WireEvent.OPENED:
            self._add(capture.Opened(now, connection.id, connection.name, connection.port))
        else:
            self._add(capture.Closed(now, connection.id))

    def note(self, state: ArmState) -> None:
        if state.stamp >= self._next_note:
            self._next_note = state.stamp + _SHOWN_PERIOD
            now = round(time.monotonic() - self._began, 6)
            self._add(capture.Shown(now, state.joints, state.tcp.position, state.tcp.orientation))

    def close(self) -> None:
        self._writer.close(lambda: self._end(""), timeout=5.0)

    def _add(self, event: capture.Event) -> None:
        if not self._ended and self._queue.qsize() > _MAX_BACKLOG:
            self._end("the disk does not keep up")
        if not self._ended:
            self._queue.put(event)

    def _end(self, reason: str) -> None:
        """End the capture. It never skips events, so any trouble ends it."""
        if not self._ended:
            self._ended = True
            self._queue.put(None)
        if reason:  # Also after close, which the writer may be behind.
            _log.warning("the capture %s ends here: %s", self._path, reason)

    def _write(self) -> None:
        encode = msgspec.json.Encoder(enc_hook=float).encode
        try:
            with self._file as file:
                size = file.tell()
                while (event := self._queue.get()) is not None:
                    line = encode(event) + b"\n"
                    if (size := size + len(line)) > capture.MAX_BYTES:
                        return self._end(f"it has reached the limit of {capture.MAX_BYTES >> 20} MiB")
                    file.write(line)
                    if self._queue.empty():
                        file.flush()
        except Exception as error:
            self._end(getattr(error, "strerror", None) or str(error))
