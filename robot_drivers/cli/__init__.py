"""The `robot-drivers` command. Each command has a module, which imports what is slow only when it runs."""

from robot_drivers.cli.app import main as main
