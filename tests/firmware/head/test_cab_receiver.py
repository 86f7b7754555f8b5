"""The train's receiver of cab codes, given samples of the current in the rails."""

import numpy as np
import pytest

from trackproof.head.cab_receiver import CabReceiver

pytestmark = pytest.mark.shows("D10")

T = np.arange(2400) / 400
CARRIER = np.sqrt(2) * np.cos(2 * np.pi * 100 * T + 1)


def keyed(per_minute, duty=0.5):
    return CARRIER * (T * per_minute / 60 % 1 < duty)


def codes(amps):
    """What it shows at every tenth of a second."""
    receiver, shown = CabReceiver(100, 500), []
    for part in np.split(np.rint(amps * 1000).astype(int), 60):
        receiver.take(part.tolist())
        shown.append(receiver.code)
    return shown


@pytest.mark.parametrize("code", [75, 120, 180])
def test_it_reads_each_code_through_traction_current_and_loses_it_within_a_second(code):
    shown = codes(0.7 * keyed(code) * (T < 4) + 100 * np.cos(2 * np.pi * 50 * T))
    assert set(shown[:6]) == set(shown[50:]) == {0}
    assert set(shown[26:40]) == {code}


@pytest.mark.parametrize(
    "amps", [3 * CARRIER, 0.4 * keyed(120), keyed(96), keyed(270), keyed(75, 0.1), keyed(75, 0.9)]
)
def test_it_reads_nothing_from_steady_weak_or_misshapen_current(amps):
    assert set(codes(amps)) == {0}
