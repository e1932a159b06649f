"""`robot-drivers replay`."""

import contextlib
from typing import Annotated

import typer

from robot_drivers.bringup.signals import wait_for_interrupt
from robot_drivers.core.link.capture import read_capture


def replay(
    file: Annotated[str, typer.Argument(help="A wire capture, from --capture.")],
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
) -> None:
    """Serve a capture on its controller's ports, over and over, until Ctrl-C."""
    from robot_drivers.simulation.replay import Replay

    capture = read_capture(file)
    with contextlib.suppress(KeyboardInterrupt), Replay(capture, host) as server:
        what = f"{capture.header.vendor} {capture.header.model}".strip()
        print(
            f"{what} replay ready on {host}, ports {', '.join(map(str, server.ports.values()))}", flush=True
        )
        wait_for_interrupt()
