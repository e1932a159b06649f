import pytest

from robot_drivers.vendors import VENDORS
from support.references import page_path, page_text


@pytest.mark.parametrize("vendor", VENDORS)
def test_the_command_reference_is_current(vendor):
    assert page_path(vendor).read_text() == page_text(vendor), "run `python -m support.references` in test/"
