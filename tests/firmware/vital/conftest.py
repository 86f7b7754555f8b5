from functools import partial

import pytest

from tests.firmware.vital.line import Line


@pytest.fixture(params=[0, 1], ids=["A", "B"])
def channel(request):
    """Channel A counts by totals and channel B by moves. Both must keep one contract."""
    return request.param


@pytest.fixture(params=[False, True], ids=["plain", "mirrored"])
def lay(request):
    """Lays a `Line`. Nothing may depend on which way round its sides are numbered."""
    return partial(Line, mirrored=request.param)
