"""What every meter reports, and the predictor's meter on exact samples."""

import cmath

import pytest

from tests.firmware.head.parts import poll
from trackproof.head.impedance_meter import FEED, ImpedanceMeter
from trackproof.head.meter import Meter, MeterResponder
from trackproof.link.frame import Framer
from trackproof.link.mac import Key
from trackproof.link.messages import READING, UNFIT

CYCLES, RANGE_UOHM = 3, 500_000


def reading(meter, key=None):
    [frame] = Framer(b"", key).feed(MeterResponder(meter, 7, 12, key).answer(poll(key=key)))
    assert (frame.kind, frame.source, frame.session) == (READING.kind, 7, 12)
    [row] = READING.unpack(frame.kind, frame.payload)
    return row


@pytest.mark.parametrize("key", [None, Key(bytes(range(32)))])
def test_a_new_meter_reports_that_it_is_unfit_and_has_measured_nothing(key):
    assert reading(Meter(()), key) == (UNFIT, 0, 0, 0, 0, 0, 0, 0)


def test_the_check_of_its_settings_is_the_manuals():
    check = (5 * 65_599**2 + 1 * 65_599 + 10) % 1_000_000_007
    assert reading(Meter((4, 0, 9)))[3] == check


def test_totals_wrap_and_values_stop_at_what_a_board_holds():
    meter, most = Meter(()), 2**30 - 1
    meter.flags, meter.blocks, meter.events = 2, 0x1FFFF, 0x10003
    meter.values = (most + 1, -most - 1, most - 1, -5)
    assert reading(meter) == (2, 0xFFFF, 3, 0, most, -most, most - 1, -5)


def measured(*phasors):
    """Of the voltage, and of the current to each side. The converter has an offset."""
    meter = ImpedanceMeter((86_000, CYCLES, RANGE_UOHM))
    for _ in range(2):
        meter.measure(*([round((p * 1j**n).real) + 70 for n in range(4 * CYCLES)] for p in phasors))
    return meter


@pytest.mark.parametrize("angle", [0, 1, 2.5, -2])
def test_each_approach_has_its_own_impedance_whatever_the_phase_of_the_feed(angle):
    one, other = 100_000 + 400_000j, 250_000 + 300_000j
    volts = cmath.rect(FEED, angle) / (1 / one + 1 / other)
    meter = measured(volts / RANGE_UOHM, volts / one, volts / other)
    assert meter.values == pytest.approx((100_000, 400_000, 250_000, 300_000), abs=20)
    assert all(type(value) is int for value in meter.values)
    assert (meter.flags, meter.blocks) == (0, 2)


def test_an_approach_that_takes_no_current_reads_as_1000_ohms():
    assert measured(FEED, FEED, 0).values == (RANGE_UOHM, 0, 1_000_000_000, 0)


@pytest.mark.parametrize(
    ("share", "flags"),
    [(0, UNFIT), (0.5 + 0.5j, UNFIT), (0.71, 0), (0.71j, 0), (1.22, 0), (1.23, UNFIT)],
)
def test_it_is_unfit_unless_the_currents_add_up_to_within_half_the_feeds_power(share, flags):
    assert measured(FEED, 0.4 * share * FEED, 0.6 * share * FEED).flags == flags
