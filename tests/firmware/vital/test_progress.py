"""What an interlocking is told of a block section, whose reason may be at either end."""

from types import SimpleNamespace

import pytest

from tests.firmware.vital.parts import EVERY_RESET
from trackproof.link.sci import codes as sci
from trackproof.vital import codes
from trackproof.vital.progress import Progress

pytestmark = pytest.mark.shows("C17")


def watched(state, reason, far_reason, sweeping=0):
    far = SimpleNamespace(reason=far_reason)
    section = SimpleNamespace(state=state, reason=reason, sweeping=sweeping, far=far)
    section.refusal = lambda kind: codes.OK
    gates = [SimpleNamespace(allowed=EVERY_RESET)]
    return section, Progress(SimpleNamespace(sections=[section], gates=gates), 0)


@pytest.mark.parametrize(
    ("reason", "far_reason", "curable"),
    [
        (codes.FAR_OCCUPIED, codes.AXLES_INSIDE, True),
        (codes.FAR_OCCUPIED, codes.CLEAR_DELAY, False),
        (codes.AXLES_INSIDE, codes.OK, True),
    ],
)
def test_a_miscount_at_either_end_can_be_forced(reason, far_reason, curable):
    assert watched(codes.OCCUPIED, reason, far_reason)[1].can_force_clear() == curable


def test_a_block_at_the_other_end_cancels_the_sweep():
    section, progress = watched(codes.SWEEP, codes.UNSWEPT, codes.BOOKED_OUT, codes.PREPARATORY)
    assert (progress.snapshot(), progress.sweep_failure()) == ((0,), None)
    section.state, section.reason = codes.BLOCKED, codes.FAR_BLOCKED
    assert progress.sweep_failure() == (codes.PREPARATORY, sci.CANCELLED)
    assert progress.snapshot() == (0,)
