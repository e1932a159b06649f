"""Settings that only a DUCO has."""

from __future__ import annotations

from typing import Annotated

from msgspec import Meta

from robot_drivers.core.adapter.options import VendorOptions


class DucoOptions(VendorOptions, frozen=True, forbid_unknown_fields=True):
    state_period: Annotated[
        float, Meta(ge=0.004, le=0.1, description="Seconds between readings of the state over the RPC.")
    ] = 0.02
    servo_time: Annotated[float, Meta(ge=0.004, le=0.1, description="Seconds between set-points.")] = 0.008
    servo_kp: Annotated[float, Meta(ge=100, le=2000, description="servoj's proportional term.")] = 200.0
    servo_kd: Annotated[float, Meta(ge=1, le=100, description="servoj's damping term.")] = 25.0
    heartbeat: Annotated[
        bool,
        Meta(description="From the first motion on, have the controller stop if the driver falls silent."),
    ] = True
    heartbeat_timeout: Annotated[
        float, Meta(ge=0.2, le=10, description="Seconds of silence after which the controller stops.")
    ] = 1.0
    power_settle_time: Annotated[
        float, Meta(ge=0, le=10, description="Seconds to wait after powering on, and after enabling.")
    ] = 1.0
    allow_manual_mode: Annotated[
        bool, Meta(description="Take goals in manual mode, for a controller that does not refuse them.")
    ] = False
    allow_simulation_mode: Annotated[
        bool, Meta(description="Take goals in the controller's simulation mode, where the real arm stands.")
    ] = False
