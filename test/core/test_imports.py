import subprocess
import sys

CODE = """
import importlib, pkgutil, sys
sys.modules["rclpy"] = None
import robot_drivers

for package in ("core", "simulation", "vendors", "bringup", "cli"):
    package = importlib.import_module(f"robot_drivers.{package}")
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        if not module.name.endswith(("launch_actions", "__main__")):
            print(importlib.import_module(module.name).__name__)
"""


def test_everything_outside_ros_imports_without_it():
    result = subprocess.run([sys.executable, "-c", CODE], capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    assert {"robot_drivers.cli.app", "robot_drivers.vendors.duco.simulator.rpc"} <= set(result.stdout.split())
