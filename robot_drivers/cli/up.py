"""`robot-drivers up`."""

import dataclasses
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from robot_drivers.cli.options import CaptureFile, Host, Model, is_cell
from robot_drivers.core.errors import ConfigError
from robot_drivers.vendors import VENDORS

_ROS_ARGS = "--ros-args"


class UpCommand(TyperCommand):
    """Leaves `--ros-args` and all that follows to ROS."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        split = args.index(_ROS_ARGS) if _ROS_ARGS in args else len(args)
        ctx.meta[_ROS_ARGS] = args[split:]
        return super().parse_args(ctx, args[:split])


def up(
    context: typer.Context,
    target: Annotated[
        str, typer.Argument(metavar="VENDOR|CELL.yaml", help=f"One of {', '.join(VENDORS)}, or a cell file.")
    ],
    host: Host = "",
    sim: Annotated[
        bool, typer.Option("--sim", help="Start a simulator for each device, and use it.")
    ] = False,
    model: Model = "",
    namespace: Annotated[str, typer.Option(help="The node's namespace.")] = "",
    prefix: Annotated[str, typer.Option(help="Goes before every joint and frame name.")] = "",
    read_only: Annotated[
        bool, typer.Option("--read-only", help="Only watch: send the arms nothing that has a side effect.")
    ] = False,
    capture: CaptureFile = "",
    cell_node: Annotated[
        bool,
        typer.Option("--cell-node", help="Also start the node that runs one trajectory on several arms."),
    ] = False,
) -> None:
    """Run a device's node, or one for each device of a cell, until Ctrl-C.

    Everything from --ros-args on goes to the nodes.
    """
    from robot_drivers.bringup.cell import load_cell
    from robot_drivers.bringup.devices import single_device
    from robot_drivers.bringup.interfaces import activate
    from robot_drivers.bringup.programs import device_programs
    from robot_drivers.bringup.supervisor import ChildEnded, Supervisor

    given = {"host": host, "model": model, "namespace": namespace, "prefix": prefix, "capture": capture}
    if not is_cell(target):
        devices = [
            single_device(
                target,
                sim=sim,
                host=host,
                namespace=namespace,
                model=model,
                prefix=prefix,
                read_only=read_only,
                capture=capture,
            )
        ]
    elif extra := [name for name, value in given.items() if value]:
        raise ConfigError(f"--{extra[0]} does not go with a cell; each device's is set in the cell file")
    else:
        devices = [
            dataclasses.replace(device, parameters={**device.parameters, "read_only": True})
            if read_only and device.vendor.is_arm
            else device
            for device in load_cell(target).devices
        ]
    programs = device_programs(devices, sim=sim, ros_args=context.meta[_ROS_ARGS], cell_node=cell_node)
    try:
        activate()
        with Supervisor(programs) as supervisor:
            supervisor.wait()
    except KeyboardInterrupt:
        pass
    except ChildEnded as ended:
        if ended.status <= 0:
            raise
        raise typer.Exit(min(ended.status, 2)) from None
