"""Modbus TCP signals, each of which the controller polls or writes for as long as it exists."""

from __future__ import annotations

import errno
import threading
import time

from robot_drivers.core.adapter.modbus import Table, TcpTarget
from robot_drivers.core.errors import CommandRefused, RobotError
from robot_drivers.simulation import ModbusMaster, Simulator

_CONNECTING, _NOT_CONNECTED = -1, -2


class Signal:
    def __init__(
        self, simulator: Simulator, device: TcpTarget, table: Table, address: int, count: int
    ) -> None:
        self.device, self.table, self.values = device, table, [0] * count
        #: Once set, it is written in every cycle and nothing is read any more.
        self.output: list[int] | None = None
        #: The device's error code, and the connection's.
        self.errors = (_CONNECTING, 0)
        self.period, self.watchdog = 0.1, 5.0
        self.last_sound = time.monotonic()
        self._simulator, self._address = simulator, address
        self._closed = threading.Event()
        threading.Thread(target=self._run, name="Modbus signal", daemon=True).start()

    def close(self) -> None:
        self._closed.set()

    def _run(self) -> None:
        master: ModbusMaster | None = None
        while not self._closed.is_set():
            began = time.monotonic()
            try:
                master = master or self._simulator.modbus_tcp(
                    self.device.host, self.device.port, self.device.unit
                )
                if output := self.output:
                    master.write(self.table, self._address, output, single=True)
                else:
                    self.values = master.read(self.table, self._address, len(self.values))
                self.errors, self.last_sound = (0, 0), time.monotonic()
            except CommandRefused as refusal:
                self.errors = (refusal.code or 9, 0)
            except RobotError:
                self.errors = (_NOT_CONNECTED, errno.ETIMEDOUT if master else errno.ECONNREFUSED)
            # In short waits, so that a new period takes effect at once.
            while not self._closed.wait(0.004) and time.monotonic() - began < self.period:
                pass
        if master:
            master.close()
