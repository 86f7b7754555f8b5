from random import Random

import pytest

from trackproof.head.loop import STOPPED_PPM, LoopMeter
from trackproof.head.treadle import TreadleMeter
from trackproof.link.messages import UNFIT
from trackproof.link.ticks import MASK

EDGES_M = (0, 0.12, 0.2, 0.32)


def roll(meter, start_us, kmh, patterns=(1, 3, 2, 0), bounce_us=()):
    before = 0
    for metres, bits in zip(EDGES_M, patterns, strict=True):
        at_us = start_us + round(metres / kmh * 3.6e6)
        meter.edge(at_us & MASK, bits)
        for turn, after_us in enumerate(bounce_us):
            meter.edge((at_us + after_us) & MASK, bits if turn % 2 else before)
        before = bits
    return at_us


@pytest.mark.shows("D9")
@pytest.mark.parametrize("kmh", [0.002, 0.1, 5, 80, 200, 350])
def test_each_wheel_counts_once_with_its_way_and_speed_as_the_clock_wraps(kmh):
    now_us = MASK - 3000
    meter = TreadleMeter((240_000,), now_us, 0)
    for patterns in [(1, 3, 2, 0)] * 3 + [(2, 3, 1, 0)] * 2:
        now_us = roll(meter, now_us, kmh, patterns) + 5000
    meter.tick(now_us & MASK)
    assert (meter.values[:2], meter.events, meter.flags) == ((3, 2), 0, 0)
    assert kmh / 0.0036 <= meter.values[2] <= kmh / 0.0036 * 1.002 + 1


@pytest.mark.shows("D9")
@pytest.mark.parametrize("seed", range(5))
def test_a_short_bounce_changes_nothing_and_a_long_one_is_no_extra_wheel(seed):
    for longest_us, clean in ((2000, True), (30_000, False)):
        meter = TreadleMeter((240_000,), 0, 0)
        bounce_us = sorted(Random(seed).sample(range(1, longest_us), 6))
        meter.tick(roll(meter, 0, 3.6, bounce_us=bounce_us) + 40_000)
        assert (meter.values[:2], meter.events == 0) == ((1, 0), clean)
        assert meter.values[2] == 1001 or not clean


def test_a_wheel_that_stood_for_a_whole_turn_of_the_clock_is_not_taken_for_fast():
    meter = TreadleMeter((240_000,), 0, 0)
    meter.edge(0, 1)
    for quarter in (1, 2, 3):
        meter.tick(quarter << 28)
    for at_us, bits in ((3000, 3), (6000, 2), (9000, 0)):
        meter.edge(at_us, bits)
    meter.tick(9000)
    assert meter.values[:3] == (1, 0, 1)


def test_an_edge_that_is_handed_over_after_a_later_tick_does_not_make_a_wheel_slow():
    meter = TreadleMeter((240_000,), 0, 0)
    meter.edge(0, 1)
    meter.tick(6010)
    for at_us, bits in ((6000, 3), (10_000, 2), (16_000, 0)):
        meter.edge(at_us, bits)
    meter.tick(16_000)
    assert meter.values[:3] == (1, 0, 20_004)


def test_a_glitch_shorter_than_a_bounce_is_not_lost():
    meter = TreadleMeter((240_000,), 0, 0)
    meter.edge(10, 1)
    meter.edge(20, 0)
    meter.tick(50_000)
    assert (meter.events, meter.flags) == (1, 0)


def test_each_tick_is_a_block_and_there_is_no_speed_before_a_wheel():
    meter = TreadleMeter((240_000,), 0, 0)
    meter.blocks = MASK - 1
    for blocks in (MASK, 0):
        meter.tick(0)
        assert (meter.blocks, meter.values) == (blocks, (0, 0, 0, 0))


def test_both_sensors_changing_at_once_is_an_event_and_no_wheel():
    meter = TreadleMeter((240_000,), 0, 0)
    meter.edge(10, 3)
    meter.tick(20)
    assert (meter.events, meter.flags) == (1, 3)


def test_what_is_no_whole_wheel_leaves_the_last_wheels_speed():
    meter = TreadleMeter((240_000,), 0, 0)
    now_us = roll(meter, 0, 3.6)
    meter.tick(roll(meter, now_us + 5000, 100, (1, 3, 1, 0)) + 5000)
    assert (meter.values, meter.events) == ((1, 0, 1001, 0), 1)


def test_half_the_ticks_are_twice_the_frequency():
    meter = LoopMeter((1000, 3_200_000, 1))
    meter.count([1_600_000])
    assert meter.values[0] == 1_000_000


def test_a_loops_meter_keeps_the_extremes_of_its_last_gates():
    meter = LoopMeter((1000, 320_000, 3))
    meter.count([320_000, 316_832])
    assert meter.flags == UNFIT
    meter.count([320_320])
    assert (meter.flags, meter.values) == (0, (-1000, -1000, 9993, 0))
    meter.count([0, 320_000])
    assert (meter.values, meter.blocks) == ((0, STOPPED_PPM, 0, 0), 5)
