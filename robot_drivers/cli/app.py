"""The list of commands, and the one place where errors become messages and exit codes."""

import typer

from robot_drivers.cli.describe import describe_
from robot_drivers.cli.exec import exec_

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def _root() -> None:
    """ROS 2 drivers and simulators for Dobot, JAKA, Elite CS and DUCO arms and Mech-Mind vision."""


app.command("describe")(describe_)
app.command("exec", context_settings={"allow_interspersed_args": False})(exec_)


def main() -> None:
    app()
