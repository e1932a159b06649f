"""The executables of the nodes. `python -m robot_drivers.bringup.nodes VENDOR [--ros-args ...]` runs any."""

import gc
import sys
from collections.abc import Sequence
from functools import partial
from types import ModuleType
from typing import cast

from robot_drivers.bringup.interfaces import activate
from robot_drivers.bringup.signals import end_with_parent, interrupt_on_signals
from robot_drivers.core.errors import ConfigError, RobotError
from robot_drivers.vendors import get_vendor


def _with_capture(argv: Sequence[str]) -> list[str]:
    """Turn a leading `--capture FILE` into the node's parameter."""
    words = list(argv)
    if words and words[0].startswith("--capture="):
        words[:1] = words[0].split("=", 1)
    if words[:1] != ["--capture"]:
        return words
    if len(words) < 2 or words[1].startswith("--"):
        raise ConfigError("--capture needs a file name")
    quoted = words[1].replace("'", "''")
    return ["--ros-args", "-p", f"capture:='{quoted}'", "--", *words[2:]]


def _run(vendor: str, argv: Sequence[str] | None = None) -> int:
    try:
        argv = _with_capture(sys.argv[1:] if argv is None else argv)
        interrupt_on_signals()  # until the node installs its own handlers
        end_with_parent()
        # Every message type imports ROS's code generator, which does without this large part.
        sys.modules.setdefault("rosidl_generator_py.generate_py_impl", cast(ModuleType, None))
        activate()
        if vendor == "cell":
            from robot_drivers.ros.cell.node import main as cell_main

            return cell_main(argv)
        if get_vendor(vendor).is_arm:
            from robot_drivers.ros.arm.node import main as arm_main

            return arm_main(vendor, argv)
        from robot_drivers.ros.vision.node import main as vision_main

        return vision_main(argv)
    except KeyboardInterrupt:
        return 0
    except RobotError as error:
        print(f"{vendor}_node: {error}", file=sys.stderr)
        return 1
    finally:
        gc.unfreeze()  # or ruckig reports what the node froze as leaked, at exit


dobot_node = partial(_run, "dobot")
jaka_node = partial(_run, "jaka")
elite_node = partial(_run, "elite")
duco_node = partial(_run, "duco")
mech_mind_node = partial(_run, "mech_mind")
cell_node = partial(_run, "cell")

if __name__ == "__main__":
    sys.exit(_run(sys.argv[1], sys.argv[2:]))
