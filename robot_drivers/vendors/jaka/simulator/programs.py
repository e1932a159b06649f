"""Programs, their variables, and recorded paths."""

from __future__ import annotations

import math
from typing import Annotated

from msgspec import Meta

from robot_drivers.core.commands import Effect
from robot_drivers.vendors.jaka.protocol.values import (
    Positive,
)
from robot_drivers.vendors.jaka.simulator.controller import Controller, degrees, radians
from robot_drivers.vendors.jaka.simulator.handlers import Bit, Handlers, Members, require

handles = Handlers()

_PROGRAM_SPEED = math.radians(30.0)
_MOST_FILES, _MOST_POINTS = 100, 200
_File = Annotated[str, Meta(min_length=1, max_length=255)]


@handles(Effect.SETUP)
def load_program(c: Controller, programName: str) -> None:
    require(programName in c.stored.programs and not c.program_running)
    c.loaded_program = programName


@handles(Effect.READ)
def get_loaded_program(c: Controller) -> Members:
    return {"programName": c.loaded_program.rpartition("/")[2]}


@handles(Effect.MOTION)
def play_program(c: Controller) -> None:
    require(c.loaded_program in c.stored.programs and not c.arm.status.moving and not c.arm.status.fault())
    c.require_planner()
    for joints in c.stored.programs[c.loaded_program]:
        c.arm.move_joints(radians(joints), _PROGRAM_SPEED)
    c.program_end = c.arm.queue_wait(0.1)


@handles(Effect.WRITE)
def pause_program(c: Controller) -> None:
    if c.arm.snapshot().queued:
        c.arm.pause()


@handles(Effect.MOTION)
def resume_program(c: Controller) -> None:
    c.arm.resume()


@handles(Effect.READ)
def get_program_state(c: Controller) -> Members:
    return {
        "programState": "idle" if not c.program_running else "paused" if c.arm.status.paused else "running"
    }


@handles(Effect.READ)
def query_user_defined_variable(c: Controller) -> Members:
    variables = c.stored.variables.items()
    return {
        "var_list": [{"alias": alias, "id": number, "value": value} for number, (alias, value) in variables]
    }


@handles(Effect.WRITE)
def modify_user_defined_variable(c: Controller, id_new: int, alias_new: _File, value_new: float) -> None:
    require(id_new in c.stored.variables)
    c.stored.variables[id_new] = (alias_new, value_new)


@handles(Effect.WRITE)
def set_traj_config(
    c: Controller, acc: Positive, vel: Positive, xyz_interval: Positive, rpy_interval: Positive
) -> None:
    c.stored.recording = {"acc": acc, "vel": vel, "xyz_interval": xyz_interval, "rpy_interval": rpy_interval}


@handles(Effect.READ)
def get_traj_config(c: Controller) -> Members:
    return dict(c.stored.recording)


@handles(Effect.WRITE)
def set_traj_sample_mode(c: Controller, mode: Bit, filename: _File) -> None:
    if mode:
        require(c.recording_since is None and len(c.stored.recordings) < _MOST_FILES)
        c.recording_since = c.arm.snapshot().time
    elif c.recording_since is not None:
        # The arm rests at each point of a replay, so a point a quarter of a second is plenty.
        path = [joints for _, joints in c.arm.history(c.recording_since)]
        points = path[:: max(25, len(path) // _MOST_POINTS)]
        c.stored.recordings[filename] = [degrees(joints) for joints in (*points, c.arm.joints)]
        c.recording_since = None


@handles(Effect.READ)
def get_traj_sample_status(c: Controller) -> Members:
    return {"sampleStatus": int(c.recording_since is not None)}


@handles(Effect.READ)
def get_exist_traj_file_name(c: Controller) -> Members:
    return {"trajTrackFileName": list(c.stored.recordings)}


@handles(Effect.WRITE)
def rename_traj_file_name(c: Controller, src: _File, dest: _File) -> None:
    require(src in c.stored.recordings and dest not in c.stored.recordings)
    c.stored.recordings[dest] = c.stored.recordings.pop(src)


@handles(Effect.WRITE)
def remove_traj_file(c: Controller, fileName: _File) -> None:
    require(c.stored.recordings.pop(fileName, None))
    c.stored.programs.pop(f"track/{fileName}.jks", None)


@handles(Effect.SETUP)
def generate_traj_exe_file(c: Controller, fileName: _File) -> None:
    require(fileName in c.stored.recordings)
    c.stored.programs[f"track/{fileName}.jks"] = c.stored.recordings[fileName]
