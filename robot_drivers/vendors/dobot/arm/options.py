"""Settings that only a Dobot has."""

from __future__ import annotations

from typing import Annotated

from msgspec import Meta

from robot_drivers.core.adapter.options import VendorOptions


class DobotOptions(VendorOptions, frozen=True, forbid_unknown_fields=True):
    servo_time: Annotated[
        float,
        Meta(ge=0.004, le=0.1, description="Seconds between set-points. Below 0.02 needs firmware 4.6."),
    ] = 0.03
    servo_aheadtime: Annotated[float, Meta(ge=20, le=100, description="ServoJ's damping term.")] = 50.0
    servo_gain: Annotated[float, Meta(ge=200, le=1000, description="ServoJ's proportional term.")] = 500.0
    playback_acceleration: Annotated[
        float,
        Meta(gt=0, description="The controller's Cartesian playback acceleration in m/s^2: its 100 percent."),
    ] = 10.0
    tcp_tool: Annotated[int, Meta(ge=1, le=50, description="The tool frame that set_tcp overwrites.")] = 9
    digital_inputs: Annotated[int, Meta(ge=0, le=64, description="The cabinet's DI. 0: the model's.")] = 0
    digital_outputs: Annotated[int, Meta(ge=0, le=64, description="The cabinet's DO. 0: the model's.")] = 0
    current_pins: Annotated[
        str,
        Meta(description="Analog pins that are set up for current, such as 'AO1,AI2'. They are in amperes."),
    ] = ""
    io_poll_period: Annotated[
        float,
        Meta(
            ge=0,
            le=60,
            description="Seconds between readings of analog and tool pins. 0 reads on demand only.",
        ),
    ] = 0.5
