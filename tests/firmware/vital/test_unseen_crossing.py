"""The watch over one vacant section, told of its neighbours' trains directly."""

import pytest

from trackproof.vital.codes import CROSSED_UNSEEN, OK, TRAIN_LOST
from trackproof.vital.unseen_crossing import CrossingWatch

pytestmark = pytest.mark.shows("C15")


@pytest.fixture(params=[(0, 1), (1, 0), (2, 1)], ids=str)
def sides(request):
    """Where a train comes from, and the far side."""
    return request.param


@pytest.fixture
def watch():
    return CrossingWatch(transit_ms=1000)


@pytest.mark.parametrize(
    ("certain", "approached", "doubt"),
    [(False, False, OK), (True, False, OK), (False, True, OK), (True, True, CROSSED_UNSEEN)],
)
def test_a_train_that_came_out_of_us_while_one_approached_has_crossed(
    watch, certain, approached, doubt
):
    assert watch.appeared(1, certain, approached) == doubt


@pytest.mark.parametrize(
    ("their_transit_ms", "held_ms", "due_ms"),
    [
        (1000, 3000, 12_000),
        (5000, 6000, 24_000),  # A shorter section is allowed as long as its neighbour took.
        (500, 3000, 24_000),
        (999, 3000, 24_000),  # The ratio of the lengths is rounded up.
        (1000, 1_000_000, 3_600_000),
    ],
)
def test_a_vanished_train_is_due_for_four_times_its_running_time(
    watch, sides, their_transit_ms, held_ms, due_ms
):
    near, far = sides
    assert watch.vanished(near, held_ms, their_transit_ms) == OK
    watch.advance(due_ms - 1, 0)
    assert watch.appeared(far, False, False) == CROSSED_UNSEEN
    watch.advance(1, 0)
    assert watch.appeared(far, False, False) == TRAIN_LOST
    watch.advance(1, 0)
    assert watch.appeared(far, False, False) == TRAIN_LOST


@pytest.mark.parametrize(("held_ms", "doubt"), [(999, OK), (1000, TRAIN_LOST)])
def test_a_drop_too_brief_for_a_passage_is_forgotten_once_it_is_overdue(watch, held_ms, doubt):
    watch.vanished(0, held_ms, 1000)
    watch.advance(10_000, 0)
    assert watch.appeared(1, False, False) == doubt


def test_a_train_that_reappears_where_it_vanished_has_not_crossed(watch, sides):
    watch.vanished(sides[0], 3000, 1000)
    assert watch.appeared(sides[0], False, False) == OK


def test_a_train_that_went_another_way_is_no_longer_due(watch, sides):
    near, far = sides
    watch.vanished(near, 3000, 1000)
    watch.passed_on(far)
    assert watch.appeared(far, False, False) == CROSSED_UNSEEN
    watch.passed_on(near)
    assert watch.appeared(far, False, False) == OK


def test_a_long_train_shows_beyond_us_before_it_vanishes_behind(watch, sides):
    near, far = sides
    assert watch.appeared(far, False, True) == OK
    watch.advance(60_000, 1 << far)
    assert watch.vanished(far, 3000, 1000) == OK
    assert watch.vanished(near, 3000, 1000) == CROSSED_UNSEEN


def test_a_train_beyond_us_that_has_gone_again_was_another_one(watch, sides):
    near, far = sides
    watch.appeared(far, False, True)
    watch.advance(50, 0b111 & ~(1 << far))
    assert watch.vanished(near, 3000, 1000) == OK


def test_a_train_that_was_beyond_us_before_any_approached_is_another_one(watch, sides):
    near, far = sides
    watch.appeared(far, False, False)
    assert watch.vanished(near, 3000, 1000) == OK


def test_a_watch_that_has_forgotten_is_as_good_as_new(watch):
    watch.vanished(0, 3000, 1000)
    watch.appeared(0, False, True)
    watch.forget()
    assert watch.snapshot() == CrossingWatch(1000).snapshot()
