"""What a launch file would start, without launch_ros."""

from pathlib import Path

import yaml

from robot_drivers.bringup.launching import LAUNCH_FILES
from robot_drivers.core.resources import share_path

TWO_ARMS = str(share_path("config", "cells", "two_arms.yaml"))


def programs(file, **given):
    return {program.name: program for program in LAUNCH_FILES[file].programs(given)}


def parameters(program):
    pairs = (word.split(":=", 1) for word in program.command if ":=" in word)
    return {name: yaml.safe_load(value) for name, value in pairs}


def word_after(flag, program):
    return program.command[program.command.index(flag) + 1]


def file_after(flag, program):
    return Path(word_after(flag, program)).read_text()
