"""The faults, as things done to a running simulator. The fault suite and bench/ share them."""

import contextlib
import socket
import time
from collections.abc import Callable
from dataclasses import dataclass

from robot_drivers.core.commands import Effect
from robot_drivers.vendors import ARM_VENDORS

FEEDBACK_PORTS = {"feedback", "rtsi"}
ONE_CLIENT_PORTS = {"dobot": "dashboard", "jaka": "command"}
#: Any honest account of a link that has failed.
LINK = "feedback|connection|link|port|no reply|outcome unknown|set-point"


def link_down(status):
    return not status.connected or bool(status.blocked)


@dataclass(frozen=True)
class Fault:
    """`inject(simulator)` is a context manager. The fault holds inside it."""

    name: str
    inject: Callable
    #: A pattern for the reason of a goal that it ends. Empty: it must end none.
    reason: str = ""
    #: Whether a status shows it. None: the driver may ride it out unnoticed, and the goal may succeed.
    shows: Callable | None = None
    #: It lasts until it is repaired. Otherwise the controller is back at once.
    lasts: bool = True
    #: It comes before the goal, not while the arm moves.
    early: bool = False
    #: It leaves the arm in an alarm or disabled.
    needs_operator: bool = False
    vendors: tuple[str, ...] = ARM_VENDORS

    def __str__(self):
        return self.name


def _ports(simulator, feedback=None):
    return [
        server.faults
        for name, server in simulator.servers.items()
        if feedback in (None, name in FEEDBACK_PORTS)
    ]


def _switch(feedback=None, **values):
    @contextlib.contextmanager
    def inject(simulator):
        for faults in _ports(simulator, feedback):
            for name, value in values.items():
                setattr(faults, name, value)
        try:
            yield
        finally:
            clear(simulator)

    return inject


def _once(method, *arguments, feedback=None):
    @contextlib.contextmanager
    def inject(simulator):
        for faults in _ports(simulator, feedback):
            getattr(faults, method)(*arguments)
        try:
            yield
        finally:
            clear(simulator)

    return inject


def clear(simulator):
    for faults in _ports(simulator):
        faults.clear()


@contextlib.contextmanager
def _jumbled(simulator):
    with _switch(split=13, delay=0.02)(simulator), _switch(feedback=True, merge=2)(simulator):
        yield


@contextlib.contextmanager
def _half_open_commands(simulator):
    """A short goal may outrun this fault, so it lasts as long as the driver may take to find it."""
    found = time.monotonic() + 1.4
    with _once("half_open", feedback=False)(simulator):
        yield
        time.sleep(max(found - time.monotonic(), 0.0))


@contextlib.contextmanager
def _reboot(simulator):
    simulator.down()
    try:
        yield
    finally:
        simulator.up()


@contextlib.contextmanager
def _emergency_stop(simulator):
    simulator.arm.press_emergency_stop()
    try:
        yield
    finally:
        simulator.arm.release_emergency_stop()


@contextlib.contextmanager
def _protective_stop(simulator):
    simulator.arm.collide()
    yield


@contextlib.contextmanager
def _second_client(simulator):
    server = simulator.servers[ONE_CLIENT_PORTS[simulator.vendor]]
    with socket.create_connection((server.host, server.port)):
        yield


@contextlib.contextmanager
def _port_taken(simulator):
    """Another program gets the one-client port while the driver reconnects."""
    server = simulator.servers[ONE_CLIENT_PORTS[simulator.vendor]]
    while True:
        with socket.create_connection((server.host, server.port)) as other:
            server.faults.reset_connections()
            deadline = time.monotonic() + 0.3
            while time.monotonic() < deadline:
                if any(peer.address == other.getsockname() for peer in server.peers):
                    yield
                    return
                time.sleep(0.002)


_EVERY = (*ARM_VENDORS, "mech_mind")
_ONE_CLIENT = tuple(ONE_CLIENT_PORTS)
_POLLS = ("jaka",)

FAULTS = [
    Fault("split", _switch(split=13), vendors=_EVERY),
    Fault("merged", _switch(feedback=True, merge=2)),
    Fault("delayed", _switch(delay=0.02), vendors=_EVERY),
    Fault("corrupted", _once("corrupt_next", 2), LINK + "|reply|frame", vendors=_EVERY),
    Fault("late reply", _once("delay_next_reply", 2.5, Effect.MOTION), LINK, early=True),
    Fault("half-open", _once("half_open"), LINK, link_down, lasts=False, vendors=_EVERY),
    Fault("half-open commands", _half_open_commands, LINK, lasts=False),
    Fault("reset", _once("reset_connections"), LINK, lasts=False, vendors=_EVERY),
    Fault("reboot", _reboot, LINK, link_down, needs_operator=True, vendors=_EVERY),
    Fault("second client", _second_client, vendors=_ONE_CLIENT),
    Fault("port taken", _port_taken, "client|" + LINK, link_down, vendors=_ONE_CLIENT),
    Fault(
        "frozen feedback",
        _switch(feedback=True, frozen=True),
        LINK,
        link_down,
        vendors=tuple(vendor for vendor in ARM_VENDORS if vendor not in _POLLS),
    ),
    Fault("frozen feedback", _switch(feedback=True, frozen=True), vendors=_POLLS),
    Fault("frozen commands", _switch(feedback=False, frozen=True), LINK, link_down),
    Fault("frozen before a goal", _switch(feedback=False, frozen=True), LINK, link_down, early=True),
    Fault("frozen controller", _switch(frozen=True), LINK, link_down, vendors=_EVERY),
    Fault(
        "emergency stop", _emergency_stop, "emergency stop", lambda s: s.emergency_stop, needs_operator=True
    ),
    Fault(
        "protective stop",
        _protective_stop,
        "protective stop",
        lambda s: s.protective_stop,
        needs_operator=True,
    ),
]


#: The three harmless faults at once.
JUMBLED = Fault("split, merged and delayed", _jumbled)


def faults_of(vendor):
    return {fault.name: fault for fault in FAULTS if vendor in fault.vendors}
