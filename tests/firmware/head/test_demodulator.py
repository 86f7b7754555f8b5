"""Each finding of the demodulator and its limit, on signals that are built from exact lines."""

import cmath
import math

import pytest

from trackproof.head import demodulator
from trackproof.head.demodulator import (
    CLIPPED,
    FULL_SCALE,
    MISSHAPEN,
    OFF_CARRIER,
    SOUND,
    SWAMPED,
    UNMODULATED,
    WRONG_RATE,
    Demodulator,
)

CYCLES = 32  # Of the carrier in a period: 320 Hz, and 10 Hz.
TURN = 4096


def signal(periods, peak=800, upper=0.5, lower=-0.5, off=0, rate=1, cycles=CYCLES, angle=1):
    """The sidebands are shares of the carrier. `off` and `rate` are in units of the right rate."""
    found = []
    for n in range(4 * round(periods * cycles)):
        turns = n / 4 / cycles
        beat = cmath.rect(1, math.tau * rate * turns)
        carrier = cmath.rect(peak, angle + math.tau * off * turns) * 1j ** (n % 4)
        found.append(round((carrier * (1 + upper * beat + lower / beat)).real))
    return found


def given(samples, cycles=CYCLES):
    found = Demodulator(round(10 * cycles), 1000, 1024, 512)
    found.take(samples)
    return found


@pytest.mark.parametrize("periods", [0, 1, 2])
def test_silence_has_no_level_and_no_modulation(periods):
    found = given([0] * 4 * CYCLES * periods)
    assert (found.finding, found.level, found.sound_periods) == (UNMODULATED, 0, 0)
    assert periods or found.rate_chz == 0


@pytest.mark.shows("D5")
@pytest.mark.parametrize(
    ("shape", "finding"),
    [
        ({}, SOUND),
        ({"upper": 0.25, "lower": -0.25}, UNMODULATED),
        ({"upper": 0.9, "lower": -0.9}, MISSHAPEN),
        ({"upper": 0.8}, MISSHAPEN),
        ({"lower": -0.8}, MISSHAPEN),
        ({"lower": 0.5}, MISSHAPEN),
        ({"off": 0.14}, OFF_CARRIER),
        ({"off": -0.14}, OFF_CARRIER),
        ({"rate": 1.025}, WRONG_RATE),
        ({"rate": 0.975}, WRONG_RATE),
    ],
)
def test_it_names_what_is_wrong(shape, finding):
    found = given(signal(8, **shape))
    assert (found.finding, found.sound_periods > 0) == (finding, finding == SOUND)
    assert type(found.level) is type(found.rate_chz) is int


def test_it_counts_each_sound_period_as_its_last_sample_comes_up_to_255():
    period = signal(1)
    found = given(period * 8)
    before = found.sound_periods
    found.take(period[:-1])
    assert found.sound_periods == before
    found.take(period[-1:])
    assert found.sound_periods == before + 1
    found.sound_periods = 254
    found.take(period * 2)
    assert found.sound_periods == 255


@pytest.mark.parametrize("sign", [1, -1])
def test_one_clipped_sample_spoils_both_windows_that_hold_it(sign):
    period = signal(1, peak=4000)
    for size, findings in ((FULL_SCALE, [CLIPPED, CLIPPED, SOUND]), (FULL_SCALE - 1, [SOUND] * 3)):
        found, seen = given(period * 8), []
        for samples in ([sign * size, *period[1:]], period, period):
            found.take(samples)
            seen.append(found.finding)
        assert seen == findings


@pytest.mark.shows("D5")
@pytest.mark.parametrize(
    ("times", "shape", "finding"),
    [(7.5, {}, SOUND), (8.1, {}, SWAMPED), (8.1, {"lower": 0.5}, MISSHAPEN)],
)
def test_other_signals_may_be_eight_times_its_size(times, shape, finding):
    """The other is at twice the carrier, where the filters let nothing by."""
    own = signal(8, peak=400, angle=0, **shape)
    samples = [sample + round(400 * times) * (-1) ** n for n, sample in enumerate(own)]
    assert given(samples).finding == finding


@pytest.mark.parametrize("angle", [0, math.pi / 2])
def test_its_window_keeps_out_tones_that_lie_between_its_lines(angle):
    """A Hann window of two periods has a null at every half rate beyond the first whole one."""
    tones = [signal(8, 800, 0, 0, off, angle=angle) for off in (2.5, -2.5)]
    found = given([sum(each) for each in zip(signal(8), *tones, strict=True)])
    assert (found.finding, found.level) == (SOUND, pytest.approx(given(signal(8)).level, rel=0.01))


@pytest.mark.parametrize("angle", [0, math.pi / 2])
def test_a_plain_carrier_makes_no_sidebands_where_chips_are_not_whole_cycles(angle):
    """With 16.9 cycles a period, the chips slip past the cycles almost at the rate."""
    found = given(signal(4, 8000, 0, 0, cycles=16.9, angle=angle), 16.9)
    assert found.level < 32 * 8000 / 100


@pytest.mark.parametrize("turns", [n / 12 for n in range(12)])
def test_size_and_angle_are_right_all_round(turns):
    point = cmath.rect(100_000, math.tau * turns)
    size, angle = demodulator._polar(round(point.real), round(point.imag))
    assert size == pytest.approx(100_000, rel=0.001)
    assert abs((angle - TURN * turns + 100) % TURN - 100) < 2
    assert type(angle) is int


def examined(carrier=9999, upper=10_000, lower=10_000, skew=0, drift=0, slip=0):
    """Its verdict on lines that have held still, and then change. Angles are 4096ths of a turn."""
    found = Demodulator(320, 1000, 1024, 1024)
    for _ in range(4):
        found._examine(((carrier, 0), (upper, 0), (lower, TURN // 2)))
    upper_angle, lower_angle = drift + slip + skew // 2, drift - slip + skew - skew // 2 + TURN // 2
    return found._examine(((carrier, drift), (upper, upper_angle), (lower, lower_angle)))


@pytest.mark.shows("D5")
@pytest.mark.parametrize(
    ("names", "inside", "outside", "finding"),
    [
        ("upper lower", 6000, 5999, UNMODULATED),
        ("upper lower", 17_099, 17_100, MISSHAPEN),
        ("upper", 15_000, 15_001, MISSHAPEN),
        ("lower", 15_000, 15_001, MISSHAPEN),
        ("skew", 682, 683, MISSHAPEN),  # A sixth of a turn.
        ("skew", -682, -683, MISSHAPEN),
        ("drift", 512, 513, OFF_CARRIER),  # An eighth.
        ("slip", 341, 342, WRONG_RATE),  # A twelfth, which in four periods is 2%.
    ],
)
def test_the_limit_of_each_finding(names, inside, outside, finding):
    found = [examined(**dict.fromkeys(names.split(), value))[0] for value in (inside, outside)]
    assert found == [SOUND, finding]


def test_skewed_sidebands_are_not_taken_for_a_change_of_rate():
    found = [examined(skew=600, slip=slip)[0] for slip in (-342, -341, 341, 342)]
    assert found == [WRONG_RATE, SOUND, SOUND, WRONG_RATE]


@pytest.mark.parametrize(("upper", "lower", "level"), [(900, 800, 800), (1400, 1500, 1250)])
def test_the_level_is_the_weaker_sidebands_or_125_percent_of_the_carrier(upper, lower, level):
    found = examined(1000, upper, lower)[1]
    assert (found, type(found)) == (level, int)
