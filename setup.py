"""Puts the data that sits beside the Python package into the wheel; the metadata is in pyproject.toml."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

# The interface sources travel too: without a ROS workspace they are built on first use.
FOLDERS = ("action", "cmake", "compat", "config", "examples", "launch", "msg", "srv")
FILES = ("CMakeLists.txt", "package.xml")


class BuildWithShare(build_py):
    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        share = Path(self.build_lib, "robot_drivers", "_share")
        shutil.rmtree(share, ignore_errors=True)
        for folder in FOLDERS:
            shutil.copytree(folder, share / folder, ignore=shutil.ignore_patterns("__pycache__"))
        for file in FILES:
            shutil.copy(file, share)


setup(cmdclass={"build_py": BuildWithShare})
