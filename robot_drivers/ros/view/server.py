"""viser's web server, kept to the address that it was given."""

import contextlib
import errno
import io
import socket
from collections.abc import Iterator
from typing import Any

import viser

from robot_drivers.core.errors import RobotError

_USUAL_PORTS = range(8080, 8100)
_PANEL_PIXELS = 380


class _Server(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """viser would open a tunnel to a public relay for any browser that asks, with or without a button."""


@contextlib.contextmanager
def serve(host: str, port: int | None) -> Iterator[Any]:
    """Port None is 8080 or the next free one, and 0 is any."""
    address, port = _free_address(host, port)
    with contextlib.redirect_stdout(io.StringIO()):  # Its banner ignores `verbose`.
        server = _Server(address, port, label="robot_drivers", verbose=False)
    try:
        server.gui.configure_theme(show_logo=False, show_share_button=False)
        server.gui.main_panel.dock_right()
        server.gui.main_panel.set_width(_PANEL_PIXELS)
        yield server
    finally:
        with contextlib.redirect_stdout(io.StringIO()):
            server.stop()


def _free_address(host: str, port: int | None) -> tuple[str, int]:
    """viser takes another port in silence when one is in use, and hangs when it cannot bind the host."""
    for candidate in _USUAL_PORTS if port is None else (port,):
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            with socket.create_server((host, candidate), family=family) as probe:
                return probe.getsockname()[0], candidate
        except OSError as error:
            reason = str(error.strerror).partition(" (while")[0]
            if error.errno != errno.EADDRINUSE:
                break
    raise RobotError(f"cannot listen on {host}, port {candidate}: {reason}")
