"""Arguments that several commands share."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import msgspec
import typer

from robot_drivers.core.errors import ConfigError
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
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A vendor's option or port, named as on the node."),
]
_RESERVED = {"host", "model", "ports", "tap", "read_only", "feedback_only", "vendor"}


def split_settings(given: Sequence[str] | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """The ports and the other settings of `--set`. Values are JSON, or else text."""
    parsed: dict[str, Any] = {}
    for setting in given or ():
        name, equals, value = map(str.strip, setting.partition("="))
        if not equals:
            raise ConfigError(f"--set takes NAME=VALUE, not {setting!r}")
        if name in _RESERVED:
            raise ConfigError(f"--set does not take {name}")
        try:
            parsed[name] = msgspec.json.decode(value.lower() if value.lower() in ("true", "false") else value)
        except msgspec.DecodeError:
            parsed[name] = value
    return {name[6:]: parsed.pop(name) for name in list(parsed) if name.startswith("ports.")}, parsed


def check_new_file(path: Path) -> None:
    """Before the work whose result it is to hold."""
    if os.path.lexists(path):
        raise ConfigError(f"{path} exists, and is never overwritten; choose another name")
    if not (os.path.isdir(path.parent) and os.access(path.parent, os.W_OK)):
        raise ConfigError(f"cannot write {path}: its folder is missing or read-only")


def write_new_file(path: Path, text: str) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise ConfigError(f"cannot write {path}: {error.strerror}") from None


def is_cell(target: str) -> bool:
    """Whether an argument that may be a vendor is a cell file."""
    return target not in VENDORS and ("." in target or "/" in target or Path(target).is_file())
