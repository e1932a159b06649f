"""How a process is told to end, and how it notices that its parent has."""

import atexit
import ctypes
import os
import signal
import time
from pathlib import Path
from typing import NoReturn

_PARENT = "_ROBOT_DRIVERS_PARENT"
_PR_SET_PDEATHSIG = 1


def interrupt_on_signals() -> None:
    """The first Ctrl-C, SIGTERM or hang-up raises KeyboardInterrupt. Later ones never cut clean-up short."""

    def interrupt(*_: object) -> None:
        ignore_interrupts()
        raise KeyboardInterrupt

    for number in _ending():
        signal.signal(number, interrupt)
        # `ros2 launch` repeats Ctrl-C, and an exiting Python has put the deadly default handler back.
        atexit.register(signal.signal, number, signal.SIG_IGN)


def wait_for_interrupt() -> NoReturn:
    """`signal.pause` would sleep through a signal that the kernel hands to another thread."""
    while True:
        time.sleep(0.1)


def ignore_interrupts() -> None:
    for number in _ending():
        signal.signal(number, lambda *_: None)  # SIG_IGN would be inherited by children


def _ending() -> list[int]:
    nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    return [signal.SIGINT, signal.SIGTERM, *([] if nohup else [signal.SIGHUP])]


def child_environment() -> dict[str, str]:
    """What to add to the environment of a `python -m` child, for `end_with_parent` to work in it."""
    return {_PARENT: str(os.getpid()), "PYTHONSAFEPATH": "1"}


def end_with_parent() -> None:
    """Get SIGTERM when the process that started this one ends, even by SIGKILL."""
    if parent := os.environ.pop(_PARENT, ""):
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
        if os.getppid() != int(parent) and not _running(parent):
            signal.raise_signal(signal.SIGTERM)


def _running(pid: str) -> bool:
    try:
        return bool(Path("/proc", pid, "cmdline").read_bytes())  # a zombie's is empty
    except OSError:
        return False
