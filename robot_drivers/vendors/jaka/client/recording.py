"""Recording a path, to be replayed as a program."""

from __future__ import annotations

from typing import Annotated

from msgspec import Meta

from robot_drivers.core.commands import Effect, command
from robot_drivers.vendors.jaka.client.base import CommandGroup
from robot_drivers.vendors.jaka.protocol.values import Positive, RecordingConfig

#: The controller makes a file of that name, so it holds no path.
_File = Annotated[str, Meta(max_length=255, pattern=r"\A[^./\\\x00-\x1f\x7f][^/\\\x00-\x1f\x7f]*\Z")]


class RecordingCommands(CommandGroup):
    @command(Effect.WRITE, wire="set_traj_config")
    def set_recording_config(
        self, acceleration: Positive, speed: Positive, xyz_interval: Positive, rpy_interval: Positive
    ) -> None:
        """Set the replay's mm/s^2 and mm/s, and the travel and the turn between recorded points."""
        self._send(
            self.set_recording_config,
            acc=acceleration,
            vel=speed,
            xyz_interval=xyz_interval,
            rpy_interval=rpy_interval,
        )

    @command(Effect.READ, wire="get_traj_config")
    def get_recording_config(self) -> RecordingConfig:
        """Those settings."""
        keys = ("acc", "vel", "xyz_interval", "rpy_interval")
        return self._ask(
            self.get_recording_config,
            lambda reply: RecordingConfig(*(reply.shaped(float, key) for key in keys)),
        )

    @command(Effect.WRITE, wire="set_traj_sample_mode")
    def set_recording(self, on: bool, name: _File) -> None:
        """Start recording the arm's path, or end it and save it as `name`."""
        self._send(self.set_recording, mode=on, filename=name)

    @command(Effect.READ, wire="get_traj_sample_status")
    def is_recording(self) -> bool:
        """Whether a path is being recorded."""
        return self._get(self.is_recording, "sampleStatus", bool)

    @command(Effect.READ, wire="get_exist_traj_file_name")
    def get_recordings(self) -> list[str]:
        """The names of the saved recordings."""
        return self._get(self.get_recordings, "trajTrackFileName", list[str])

    @command(Effect.WRITE, wire="rename_traj_file_name")
    def rename_recording(self, name: _File, new_name: _File) -> None:
        """Rename a recording."""
        self._send(self.rename_recording, src=name, dest=new_name)

    @command(Effect.WRITE, wire="remove_traj_file")
    def remove_recording(self, name: _File) -> None:
        """Delete a recording."""
        self._send(self.remove_recording, fileName=name)

    @command(Effect.SETUP, wire="generate_traj_exe_file")
    def generate_recording_program(self, name: _File) -> None:
        """Make the program track/NAME.jks from a recording."""
        self._send(self.generate_recording_program, 10.0, fileName=name)
