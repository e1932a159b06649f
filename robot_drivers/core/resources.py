"""Finds the data shipped beside the code: arm models, launch files, interface sources."""

from functools import cache
from pathlib import Path

from robot_drivers.core.errors import ConfigError


def share_path(*parts: str) -> Path:
    """The path of shipped data, such as `share_path("config", "models")`, in any kind of install."""
    return _share().joinpath(*parts)


@cache
def _share() -> Path:
    package = Path(__file__).absolute().parent.parent
    wheel, checkout = package / "_share", package.parent
    colcon = (prefix / "share" / "robot_drivers" for prefix in package.parents)
    for folder in (wheel, checkout, *colcon):
        if (folder / "package.xml").is_file():
            return folder
    raise ConfigError(f"the data files of robot_drivers are missing beside {package}; install it again")
