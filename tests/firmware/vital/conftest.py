import pytest


@pytest.fixture(params=[0, 1], ids=["A", "B"])
def channel(request):
    """Channel A counts by totals and channel B by moves. Both must keep one contract."""
    return request.param
