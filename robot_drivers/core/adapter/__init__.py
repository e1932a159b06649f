"""What a vendor implements, and what it uses to do so."""

from robot_drivers.core.adapter.adapter import Adapter, AdapterContext, Capability, out_of_reach

__all__ = ["Adapter", "AdapterContext", "Capability", "out_of_reach"]
