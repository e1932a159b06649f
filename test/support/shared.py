"""Vendor manuals and captures, which may not be copied into the project."""

from pathlib import Path

import pytest

_SHARED = Path(__file__).resolve().parents[3] / "shared"


def shared_file(name):
    path = _SHARED / name
    if not path.exists():
        pytest.skip(f"needs {name} from the vendor material, in a folder `shared` beside the checkout")
    return path
