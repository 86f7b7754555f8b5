"""Proof of a count by trains."""

import pytest

from tests.firmware.vital.parts import CLEAR, TOUCHED, UNSWEPT, Counter
from trackproof.vital import codes
from trackproof.vital.axle_counter import DEMAND_SWEEP
from trackproof.vital.sweep import Sweep

pytestmark = pytest.mark.shows("C8")


def prepared(channel, **layout):
    counter = Counter(channel, **layout)
    assert counter.reset(codes.PREPARATORY) == UNSWEPT
    return counter


@pytest.mark.parametrize(("source", "target"), [(0, 1), (1, 0)])
def test_a_train_that_runs_through_sweeps_once_it_has_left(channel, source, target):
    counter = prepared(channel)
    assert counter.enter(source, 2).settle() == UNSWEPT
    assert counter.leave(target).settle() == UNSWEPT
    assert counter.leave(target).cycle() == UNSWEPT
    assert counter.cycle() == CLEAR


def test_a_single_axle_sweeps(channel):
    counter = prepared(channel)
    counter.enter(0).settle()
    assert counter.leave(1).settle() == CLEAR


def test_a_train_that_comes_straight_after_the_reset_sweeps(channel):
    counter = Counter(channel)
    counter.section.reset(codes.PREPARATORY)
    assert counter.run_train(0, 1) == CLEAR


def test_trains_that_back_out_sweep_nothing(channel):
    counter = prepared(channel)
    assert [counter.run_train(side, side) for side in (0, 1)] == [UNSWEPT] * 2


def test_in_a_section_with_one_head_a_train_that_backs_out_sweeps(channel):
    counter = prepared(channel, sides=1)
    assert counter.rest() == UNSWEPT
    assert counter.enter(0).settle() == UNSWEPT
    assert counter.leave(0).settle() == CLEAR


@pytest.mark.parametrize("last", [0, 1, 2])
def test_every_leg_of_a_junction_must_be_swept(channel, last):
    counter = prepared(channel, sides=3)
    one, other = {0, 1, 2} - {last}
    assert counter.run_train(one, other) == UNSWEPT
    assert counter.run_train(one, other) == UNSWEPT
    assert counter.run_train(last, one) == CLEAR


def test_a_sweep_is_not_over_while_a_wheel_is_on_a_head(channel):
    counter = prepared(channel)
    counter.enter(0).settle()
    assert counter.leave(1).cover(0, 1).settle() == UNSWEPT


@pytest.mark.parametrize("sides", [1, 2])
def test_a_train_that_was_already_inside_sweeps_nothing(channel, sides):
    counter = Counter(channel, sides=sides, on_partial=DEMAND_SWEEP)
    counter.enter(0, 4).count(0, TOUCHED).settle()
    assert counter.leave(sides - 1, 4).rest() == UNSWEPT
    assert counter.run_train(0, sides - 1) == CLEAR


def test_axles_that_were_counted_before_a_reset_sweep_nothing(channel):
    counter = Counter(channel)
    counter.enter(0, 4).leave(1, 2).rest()
    assert counter.reset(codes.PREPARATORY) == UNSWEPT


def test_with_one_head_only_an_axle_going_in_begins_a_sweep():
    sweep = Sweep(1)
    sweep.demand()
    sweep.at_zero()
    sweep.count(0, inward=0, outward=0)  # As for a wheel that only touches the head.
    sweep.at_zero()
    assert sweep.unswept == 1


def test_no_sweep_is_owed_until_one_is_demanded():
    sweep = Sweep(3)
    assert (sweep.unswept, sweep.needs_acknowledge) == (0, False)
    sweep.demand()
    assert sweep.unswept == 0b111
