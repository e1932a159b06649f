import pytest

from support.controllers import ONE_PER_VENDOR


@pytest.fixture(params=ONE_PER_VENDOR, ids=str)
def controller(request):
    return request.param
