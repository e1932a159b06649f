"""Rewrites the vendors' command references: `python -m support.references [VENDOR...]`, from `test/`."""

import sys
from pathlib import Path

from robot_drivers.vendors import VENDORS
from support.command_reference import command_reference

_DOCS = Path(__file__).resolve().parents[2] / "docs" / "vendors"


def page_path(vendor):
    return _DOCS / f"{vendor}-commands.md"


def page_text(vendor):
    brand = VENDORS[vendor]
    use = "`arm.client` and the `vendor_command` service" if brand.is_arm else "the client"
    return (
        f"# {brand.title} commands\n\n"
        f"The commands of {use}; see [the {brand.title} page]({vendor}.md) for their units.\n"
        "[Safety](../safety.md#vendor-commands) explains the effects. This page is generated from the\n"
        f"declarations: run `python -m support.references {vendor}` in `test/`.\n\n"
    ) + command_reference(brand.client_class())


if __name__ == "__main__":
    for name in sys.argv[1:] or VENDORS:
        page_path(name).write_text(page_text(name))
