"""Power, programs and tasks over the RPC."""

from __future__ import annotations

import time
from typing import Annotated, Literal

from msgspec import Meta

from robot_drivers.core.commands import Effect, command
from robot_drivers.core.errors import NotConfirmed
from robot_drivers.vendors.duco.client.base import RpcCommands, task_state
from robot_drivers.vendors.duco.protocol.states import TaskState
from robot_drivers.vendors.duco.protocol.values import Name

_POLL = 0.01


class ControlCommands(RpcCommands):
    """No command blocks. One that starts a task returns its id, for ``wait_for_task``."""

    @command(Effect.SETUP)
    def power_on(self) -> int:
        """Power the arm on. Returns a task id."""
        return self._start("power_on")

    @command(Effect.SETUP, halts=True)
    def power_off(self) -> int:
        """Cut the arm's power. Returns a task id."""
        return self._start("power_off")

    @command(Effect.SETUP)
    def enable(self) -> int:
        """Enable the arm. Returns a task id."""
        return self._start("enable")

    @command(Effect.SETUP, halts=True)
    def disable(self) -> int:
        """Disable the arm. Returns a task id."""
        return self._start("disable")

    @command(Effect.SETUP)
    def shutdown(self) -> int:
        """Shut the controller down. Returns a task id."""
        return self._start("shutdown")

    @command(Effect.SETUP)
    def restart(self) -> int:
        """Restart the controller. Returns a task id."""
        return self._start("restart")

    @command(Effect.STOP)
    def stop(self) -> int:
        """Stop every task. Returns a task id."""
        return self._start("stop")

    @command(Effect.WRITE, halts=True)
    def pause(self) -> int:
        """Pause every task. Returns a task id."""
        return self._start("pause")

    @command(Effect.MOTION)
    def resume(self) -> int:
        """Resume every task. Returns a task id."""
        return self._start("resume")

    @command(Effect.MOTION)
    def teach_mode(self) -> int:
        """Begin hand guiding. Returns a task id."""
        return self._start("teach_mode")

    @command(Effect.SETUP)
    def end_teach_mode(self) -> int:
        """End hand guiding. Returns a task id."""
        return self._start("end_teach_mode")

    @command(Effect.MOTION)
    def run_program(self, name: Name) -> int:
        """Run a stored program. Returns a task id."""
        return self._start("run_program", name)

    @command(Effect.WRITE)
    def speed(self, percent: Annotated[float, Meta(ge=1, le=100)]) -> None:
        """Set the global speed."""
        self._do("speed", percent)

    @command(Effect.SETUP)
    def simulation(self, on: bool) -> int:
        """Switch between the controller's simulation and the real arm. Returns a task id."""
        return self._start("simulation", on)

    @command(Effect.SETUP)
    def switch_mode(self, mode: Literal[0, 1]) -> None:
        """Switch to manual (0) or automatic (1) operation."""
        self._do("switch_mode", mode)

    @command(Effect.SETUP)
    def collision_detect(self, level: Annotated[int, Meta(ge=0, le=5)]) -> None:
        """Set the level of collision detection. 0 is off."""
        self._do("collision_detect", level)

    @command(Effect.SETUP)
    def collision_detection_reset(self) -> None:
        """Clear a collision warning."""
        self._do("collision_detection_reset")

    @command(Effect.SETUP)
    def clear_error_message(self) -> None:
        """Clear the error messages and close their dialog. Older firmware lacks the call."""
        self._call("clear_error_message")

    @command(Effect.READ, wire="get_noneblock_taskstate")
    def get_task_state(self, task: Annotated[int, Meta(ge=-(2**31), lt=2**31)]) -> TaskState:
        """The state of a task."""
        return task_state(self._call("get_noneblock_taskstate", task))

    @command(Effect.READ, wire="get_noneblock_taskstate, repeated")
    def wait_for_task(
        self,
        task: Annotated[int, Meta(ge=-(2**31), lt=2**31)],
        timeout: Annotated[float, Meta(gt=0, le=3600)] = 60.0,
    ) -> TaskState:
        """Poll a task until it has ended, and return how."""
        deadline = time.monotonic() + timeout
        while not (state := self.get_task_state(task)).ended:
            if time.monotonic() > deadline:
                raise NotConfirmed(f"task {task} has not ended in {timeout:g} s: {state.meaning}")
            time.sleep(_POLL)
        return state

    @command(Effect.WRITE, wire="rpc_heartbeat")
    def start_heartbeat(self) -> None:
        """Have the controller stop when this client falls silent. Every motion command does this first."""
        self._rpc.watch()
