"""MoveIt's configuration as a folder of files."""

from __future__ import annotations

from pathlib import Path

from robot_drivers.core.description.moveit import MoveItConfig
from robot_drivers.core.description.robot import Description
from robot_drivers.core.description.rviz import planning_rviz_config
from robot_drivers.core.description.semantics import cell_srdf
from robot_drivers.core.description.workcell import PlannedArm, Workcell, one_arm
from robot_drivers.core.description.yaml_text import yaml_text
from robot_drivers.core.errors import ConfigError


def write_moveit(
    description: Description,
    directory: str | Path,
    distro: str | None = None,
    *,
    speed_share: float = 1.0,
    namespace: str = "",
) -> list[Path]:
    """Writes the files. If one exists with other contents, which may be someone's edits, none is written.

    `namespace` is the arm's, which RViz's planning panel must be told.
    """
    return write_files(
        MoveItConfig(one_arm(description, namespace.strip("/")), distro, speed_share), directory
    )


def servo_stem(cell: Workcell, arm: PlannedArm) -> str:
    """How the names of that arm's two Servo files begin."""
    return f"{arm.group}_servo" if len(cell.arms) > 1 else "servo"


def write_files(config: MoveItConfig, directory: str | Path) -> list[Path]:
    cell = config.cell
    trees = {
        "kinematics": config.kinematics(),
        "joint_limits": config.joint_limits(),
        "pilz_cartesian_limits": config.cartesian_limits(),
        **{f"{name}_planning": pipeline for name, pipeline in config.pipelines().items()},
        "moveit_controllers": config.controllers(),
        "move_group.params": {"/**": {"ros__parameters": config.move_group()}},
    }
    for arm in cell.arms:
        stem, parameters = servo_stem(cell, arm), config.servo(arm)
        trees |= {
            stem: parameters["moveit_servo"],
            f"{stem}.params": {"/**": {"ros__parameters": parameters}},
        }
    folder = Path(directory).expanduser()
    texts = {
        "robot.urdf": cell.urdf,
        "robot.srdf": cell_srdf(cell),
        **{f"{name}.yaml": yaml_text(tree) for name, tree in trees.items()},
        "moveit.rviz": planning_rviz_config(cell),
    }
    files = {folder / name: text.encode() for name, text in texts.items()}
    try:
        if changed := [
            path.name for path, data in files.items() if path.exists() and path.read_bytes() != data
        ]:
            raise ConfigError(
                f"{folder} already has a different {', '.join(changed)}; remove them or choose another folder"
            )
        folder.mkdir(parents=True, exist_ok=True)
        for path, data in files.items():
            path.write_bytes(data)
    except OSError as error:
        raise ConfigError(f"cannot write to the folder {folder}: {error.strerror}") from error
    return list(files)
