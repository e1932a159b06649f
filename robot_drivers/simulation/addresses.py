"""Where a simulator may connect to."""

from __future__ import annotations

import ipaddress

from robot_drivers.core.errors import InvalidRequest


def allowed_target(listening_on: str, host: str) -> str:
    """The address to use for ``host``. A simulator on loopback stays there, and looks up no name.

    A program tried on the simulator may hold the address of a real device, which must not be driven.
    """
    if _is_loopback(listening_on) and not _is_loopback(host):
        raise InvalidRequest(
            f"a simulator that listens on loopback connects only to loopback, not to {host!r}"
        )
    return "127.0.0.1" if host.lower() == "localhost" else host


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
