"""The keywords of ``connect("mech_mind", host)``, which are also parameters of the vision node."""

from __future__ import annotations

from typing import Annotated

import msgspec
from msgspec import Meta

from robot_drivers.vendors.mech_mind.protocol.commands import PORT, Encoding, Version
from robot_drivers.vendors.mech_mind.protocol.units import Euler


class MechMindOptions(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    port: Annotated[int, Meta(ge=1, le=65535, description="The Standard Interface's TCP port.")] = PORT
    version: Annotated[
        Version, Meta(description="The version of the vision software, unless its replies show the other.")
    ] = "1.7"
    encoding: Annotated[Encoding, Meta(description="As set in the vision software.")] = "ascii"
    euler: Annotated[
        Euler, Meta(description="The Euler convention of the robot that is chosen in the vision software.")
    ] = "sxyz"
    timeout: Annotated[
        float,
        Meta(gt=0.0, le=3600.0, description="s for a reply. Keep it above the vision system's own, 10 s."),
    ] = 15.0
    operator_timeout: Annotated[
        float, Meta(gt=0.0, le=86400.0, description="s for the operator to start a calibration.")
    ] = 1800.0
    read_only: Annotated[bool, Meta(description="Only watch: send nothing that has a side effect.")] = False
