"""An approach's limits, on ideal rails: reactance is the distance, and resistance the excess."""

import cmath

import pytest

from trackproof.link.messages import TOTAL_MASK
from trackproof.vital.approach import Approach

pytestmark = pytest.mark.shows("D7")
LENGTH = 800_000


def after(*readings, rails=(0, 0, 0)):
    approach = Approach(LENGTH, rails)
    for reading in readings:
        approach.measure(*reading)
    return approach


@pytest.mark.parametrize(
    ("inside", "outside"),
    [((0, 886_000), (0, 886_001)), ((0, -6000), (0, -6001)), ((-886_000, 0), (-886_001, 0))],
)
def test_it_is_open_beyond_a_tenth_more_than_its_length_and_behind_the_feed(inside, outside):
    assert [after((0, *each)).open for each in (inside, outside)] == [False, True]


@pytest.mark.parametrize(
    ("distance", "allowed"),
    [(880_000, 16_000), (800_000, 16_000), (133_334, 86_833), (40_000, 30_000)],
)
def test_more_excess_is_allowed_further_in_but_never_most_of_the_distance(distance, allowed):
    excesses = (allowed, allowed + 1, -allowed, -allowed - 1)
    assert [after((0, each, distance)).poor for each in excesses] == [False, True] * 2


def test_excess_makes_it_nearer_and_a_lack_of_it_no_further():
    assert [after((0, r, 500_000)).safe_mm for r in (8000, 0, -8000)] == [490_000, *[500_000] * 2]


def test_speed_needs_twenty_blocks_as_their_total_wraps_and_an_open_reading_starts_again():
    first = (TOTAL_MASK - 2, 0, 500_000)
    assert not after(first, (16, 0, 400_000)).arrives_within(10_000, 0)
    assert after(first, (17, 0, 400_000)).timed()
    assert not after(first, (5, 0, 900_000), (17, 0, 400_000)).timed()


@pytest.mark.parametrize(
    ("old", "new", "blocks"),
    [
        ((0, 425_000), (0, 405_000), 400),
        ((0, 430_000), (4000, 410_000), 400),  # A sound axle's excess is no speed.
        ((9000, 436_250), (25_000, 436_250), 400),  # A poorer one's is.
        ((25_000, 425_000), (0, 405_000), 400),  # A shunt that gets better hides none.
    ],
)
def test_when_it_is_due(old, new, blocks):
    approach = after((0, *old), (20, *new))
    assert [approach.arrives_within(n, 5000) for n in (blocks - 1, blocks)] == [False, True]


@pytest.mark.parametrize(("last", "remembered"), [(24, True), (25, False)])
def test_a_step_is_forgotten_once_a_later_reading_is_twenty_blocks_old(last, remembered):
    readings = [(9, 0, 500_000), *((9 + n, 0, 400_000) for n in range(1, last + 1))]
    assert after(*readings).arrives_within(1000, 0) == remembered


@pytest.mark.parametrize("share", [0, 0.1, 0.5, 0.9, 1])
def test_leakage_is_taken_out_to_within_a_thousandth(share):
    series, leakage = 0.5 + 1j, 1.2  # For each km, in units of the reactance.
    bend = 65_536 * leakage / series
    w = cmath.sqrt(series * leakage * share) * 0.75
    z = 750_000 * series * (cmath.tanh(w) / w if share else 1)
    rails = (32_768, round(bend.real), round(-bend.imag))
    approach = after((0, round(z.real), round(z.imag)), rails=rails)
    assert approach.safe_mm == pytest.approx(750_000, abs=750)


@pytest.mark.parametrize("series", [0.5 + 1j, 1.5 + 1j])
def test_the_ratio_of_polynomials_is_atanh_to_within_30_mm(series):
    """The design has no resistance, so there is an excess and all the leakage is believed."""
    leakage = 0.6 / abs(series)
    bend = 65_536 * leakage / series
    w = cmath.sqrt(series * leakage) * 0.75
    z = 750_000 * series * cmath.tanh(w) / w
    rails = (0, round(bend.real), round(-bend.imag))
    approach = Approach(2_000_000, rails)
    approach.measure(0, round(z.real), round(z.imag))
    assert approach.distance_mm == pytest.approx(750_000, abs=30)
    assert approach.safe_mm == pytest.approx(750_000 * (1 - 1.25 * series.real), abs=60)


def test_before_any_reading_it_has_no_speed_and_no_fault():
    approach = after()
    assert (approach.timed(), approach.open, approach.poor) == (False, False, False)
