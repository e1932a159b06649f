"""A pytest plugin: the first import of a generated interface builds and loads them all.

So plain `pytest` runs any test, and tests that need no ROS never wait for a build.
"""

import importlib.util
import sys

_GENERATED = {"robot_drivers.msg", "robot_drivers.srv", "robot_drivers.action", "control_msgs", "tf2_msgs"}


class _BuildOnDemand:
    def find_spec(self, name, path=None, target=None):
        if name not in _GENERATED:
            return None
        from robot_drivers.bringup.interfaces import activate

        sys.meta_path[:] = [finder for finder in sys.meta_path if finder is not self]
        activate()
        return importlib.util.find_spec(name)


sys.meta_path.append(_BuildOnDemand())
