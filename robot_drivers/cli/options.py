"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from robot_drivers.vendors import ARM_VENDORS, VENDORS

ArmVendor = Annotated[str, typer.Argument(metavar="VENDOR", help=f"One of {', '.join(ARM_VENDORS)}.")]
AnyVendor = Annotated[str, typer.Argument(metavar="VENDOR", help=f"One of {', '.join(VENDORS)}.")]
Host = Annotated[str, typer.Option(help="The controller's address.")]
CaptureFile = Annotated[
    str, typer.Option("--capture", metavar="FILE", help="Record the wire to a new file.", show_default=False)
]
Model = Annotated[
    str, typer.Option(help="The arm's model, or a model file. Each vendor has a default.", show_default=False)
]


def is_cell(target: str) -> bool:
    """Whether an argument that may be a vendor is a cell file."""
    return target not in VENDORS and ("." in target or "/" in target or Path(target).is_file())
