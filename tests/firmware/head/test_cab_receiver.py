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


def after(*spells, on=(500, 500), off=(0, 0), first=None):
    """Spells are in blocks of 20 ms, and the first is on. Peaks are in phase and in quadrature.

    The current has an offset, and its samples don't come in whole blocks.
    """
    receiver, samples = CabReceiver(100, 500), []
    for number, blocks in enumerate(spells):
        x, y = off if number % 2 else (on if number else first or on)
        samples += [900 + x, 900 + y, 900 - x, 900 - y] * 2 * blocks
    for at in range(0, len(samples), 13):
        receiver.take(samples[at : at + 13])
    return receiver.code


@pytest.mark.parametrize(
    ("on", "off", "code"),
    [
        ((500, 500), (0, 0), 120),
        ((499, 500), (0, 0), 0),
        ((500, -499), (0, 0), 0),
        ((500, 500), (300, 399), 120),
        ((500, 500), (300, 400), 0),
    ],
)
def test_it_picks_up_at_half_an_amp_rms_and_drops_below_half_that_power(on, off, code):
    assert after(12, 13, 12, 13, 1, on=on, off=off) == code


def test_a_first_pulse_that_is_too_weak_to_pick_it_up_does_not_count():
    assert after(12, 13, 12, 13, 1, first=(400, 400)) == 0


@pytest.mark.parametrize(
    ("code", "shortest", "longest"), [(75, 35, 45), (120, 22, 28), (180, 15, 18)]
)
def test_a_cycle_may_be_an_eighth_too_long_or_too_short(code, shortest, longest):
    cycles = (shortest - 1, shortest, longest, longest + 1)
    assert [after(*(n // 2, n - n // 2) * 2, 1) for n in cycles] == [0, code, code, 0]


def test_the_current_must_be_on_for_a_quarter_to_three_quarters_of_a_cycle():
    assert [after(*(on, 40 - on) * 2, 1) for on in (9, 10, 30, 31)] == [0, 75, 75, 0]


def test_a_new_code_needs_two_whole_cycles_and_shows_as_none_meanwhile():
    slow, quick = (20, 20), (8, 9)
    assert [after(*slow * 3, *quick * n, 1) for n in range(3)] == [75, 0, 180]


@pytest.mark.parametrize("on", [1, 20, 45])
def test_a_code_is_lost_within_a_second_once_no_cycle_could_be_so_long(on):
    assert [after(20, 20, 20, 20, on, blocks - on) for blocks in (46, 47)] == [75, 0]
    assert after(20, 20, 20, 20, on, 200, 20, 20, 1) == 0
