"""The meters of DC, AC, coded and impulse circuits, on exact samples with no world behind them."""

import pytest

from trackproof.head.ac_meter import AcMeter
from trackproof.head.circuit_meter import DcMeter
from trackproof.head.coded_meter import CodedMeter
from trackproof.head.impulse_meter import ImpulseMeter
from trackproof.link.messages import UNFIT

DROP = 100


def live(level):
    """A block of two samples, with some noise."""
    return [level - 1, level + 1]


def after_each(meter, blocks, what):
    return [(meter.take(block), getattr(meter, what))[1] for block in blocks]


def test_the_dc_level_is_the_mean_of_the_window_however_the_samples_come():
    meter = DcMeter((2, DROP, 0, 4))
    found = after_each(meter, [[400], [800, -40], [-120, 0, 8, 1]], "values")
    assert found == [(0, 0, 0, 0), (300, 0, 0, 0), (-38, 0, 0, 0)]
    assert meter.blocks == 3


def test_each_fall_through_the_drop_level_is_one_event():
    levels = [DROP, DROP, DROP - 1, DROP - 1, DROP, -DROP]
    assert after_each(DcMeter((2, DROP, 0, 2)), map(live, levels), "events") == [0, 0, 1, 1, 1, 2]


def test_its_totals_wrap():
    meter = DcMeter((2, DROP, 0, 2))
    meter.blocks, meter.events = 0xFFFE, 0xFFFF
    assert after_each(meter, [live(DROP), live(0)], "blocks") == [0xFFFF, 0]
    assert meter.events == 0


def test_it_is_unfit_until_it_has_settled_and_again_after_two_flat_blocks():
    flat = [5, 5]
    blocks = [*[live(5)] * 3, flat, live(5), flat, flat, flat, live(5), live(5)]
    unfit = [flags == UNFIT for flags in after_each(DcMeter((2, DROP, 2, 2)), blocks, "flags")]
    assert unfit == [1, 1, 0, 0, 0, 0, 1, 1, 1, 0]


@pytest.mark.parametrize(
    ("rails", "level"),
    [([600, 0, -600, 0], 900), ([0, 600, 0, -600], 1200), ([-600, 0, 600, 0], -900), ([9] * 4, 0)],
)
def test_the_ac_level_is_what_is_in_phase_with_the_turned_supply(rails, level):
    meter = AcMeter((4, DROP, 0, 4, 1, 3, 4, 10))
    cycle = [each for pair in zip(rails, [10, 0, -10, 0], strict=True) for each in pair]
    meter.take(cycle * 3)
    assert (meter.values, meter.blocks) == ((level, 0, 0, 0), 3)


def test_its_filters_start_from_rest_and_give_whole_millivolts():
    dc, ac = DcMeter((1, DROP, 0, 2)), AcMeter((1, DROP, 0, 1, 1, 0, 1, 1))
    assert after_each(dc, [[401]], "values") == [(200, 0, 0, 0)]
    assert after_each(ac, [[400, 10]] * 2, "values") == [(0, 0, 0, 0), (4000, 0, 0, 0)]
    assert type(ac.values[0]) is int
    assert coded(1, on=300).values[0] == 300


def test_a_block_that_ends_as_it_began_is_not_flat():
    assert after_each(DcMeter((3, DROP, 1, 3)), [[5, 6, 5]] * 3, "flags") == [UNFIT, 0, 0]


def test_a_live_supply_does_not_vouch_for_a_stuck_input():
    meter = AcMeter((2, DROP, 1, 2, 1, 1, 0, 1))
    assert after_each(meter, [[7, 10, 7, -10]] * 3, "flags") == [UNFIT] * 3


def coded(*spells, on=DROP, off=0):
    """Spells are in blocks, and the first is on. They should be 16, give or take 3."""
    meter = CodedMeter((2, DROP, 0, 2, 160, 30))
    for number, blocks in enumerate(spells):
        meter.take(live(off if number % 2 else on) * blocks)
    return meter


@pytest.mark.shows("D2")
@pytest.mark.parametrize(
    ("spells", "cycles"),
    [
        ((16, 1), 0),
        ((16, 16, 1), 1),
        ((0, 17, 16, 1), 0),  # It didn't see the first spell begin.
        ((16, 16, 16, 1), 1),
        ((16, 16, 16, 16, 1), 2),
        ((19, 13, 19, 13, 1), 2),
        ((20, 13, 1), 0),
        ((19, 12, 1), 0),
        ((18, 18, 1), 1),
        ((18, 19, 1), 0),
        ((14, 14, 1), 1),
        ((14, 13, 1), 0),
        ((16, 16, 20), 1),
        ((16, 16, 21), 0),
        ((16,) * 514, 255),
    ],
)
def test_a_cycle_counts_only_if_its_spells_and_their_sum_are_right(spells, cycles):
    assert coded(*spells).values[1:] == (cycles, 0, 0)


@pytest.mark.parametrize(
    ("on", "off", "level"),
    [(300, 0, 300), (300, 80, 220), (100, -200, 100), (300, 300, 0), (-100, 0, -100), (-99, 0, 0)],
)
def test_a_codes_level_is_its_step_above_zero(on, off, level):
    assert coded(16, 16, on=on, off=off).values[0] == level


def test_a_code_that_falters_is_an_event_though_its_level_holds():
    meter = coded(16, 16, 5, 1)
    assert (meter.values[:2], meter.events) == ((DROP, 0), 1)
    assert [coded(16, off).values[0] for off in (19, 20)] == [DROP, 0]


def pulsed(*gaps, peak=300, pull=-100, hum=(0,), then=40):
    """Pulses should be 100 samples apart. A cycle of the traction supply is 10."""
    meter, samples = ImpulseMeter((1, DROP, 0, 10, 100, 2, 3)), [0] * 20
    for gap in (*gaps, then):
        samples += [peak // 2, peak, 0, 0, pull] + [0] * (gap - 5)
    meter.take([sample + hum[n % len(hum)] for n, sample in enumerate(samples)])
    return meter


@pytest.mark.parametrize(
    ("gaps", "in_a_row"),
    [((), 0), ((100, 90, 110), 3), ((100, 89), 0), ((100, 111), 0), ((100, 50, 100), 1)],
)
def test_pulses_count_while_they_come_on_time(gaps, in_a_row):
    assert pulsed(*gaps).values == (300, in_a_row, 33, 0)


@pytest.mark.parametrize(
    ("peak", "pull", "values"),
    [
        (100, -50, (100, 1, 50, 0)),
        (200, -200, (200, 1, 100, 0)),
        (99, -33, (99, 0, 33, 0)),
        (50, 0, (50, 0, 0, 0)),
        (49, 0, (0, 0, 0, 0)),
        (-50, 0, (-50, 0, 0, 0)),
        (-300, 100, (-300, 0, 0, 0)),
    ],
)
def test_a_pulse_is_weighed_and_its_echo_is_not(peak, pull, values):
    assert pulsed(100, peak=peak, pull=pull).values == values


@pytest.mark.parametrize(("sign", "values"), [(1, (300, 0, 33, 0)), (-1, (-300, 0, 0, 0))])
def test_a_pulse_at_power_up_is_weighed_as_its_echo_ends_and_is_not_on_time(sign, values):
    meter = ImpulseMeter((1, DROP, 0, 10, 100, 2, 3))
    blocks = [[sign * sample] for sample in (150, 300, -100, -80, -60, *[0] * 10)]
    assert after_each(meter, blocks, "values") == [(0, 0, 0, 0)] * 14 + [values]


@pytest.mark.shows("D14")
def test_traction_and_its_harmonics_cancel_under_a_pulse():
    hum = (900, 400, -300, 50, 700, -900, -400, 300, -50, -700)
    assert pulsed(100, 100, hum=hum).values == (300, 2, 33, 0)


def test_a_missing_pulse_is_an_event_as_soon_as_it_is_late():
    found = [pulsed(100, then=then) for then in (110, 111)]
    assert [(each.values, each.events) for each in found] == [((300, 1, 33, 0), 0), ((0,) * 4, 1)]
