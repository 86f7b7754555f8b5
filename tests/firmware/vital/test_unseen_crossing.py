"""Crossings of a section that stays up: first its watch alone, and then a row of sections."""

import pytest

from tests.firmware.vital.line import GRACE_MS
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


@pytest.mark.parametrize(
    ("layout", "pictures", "doubts"),
    [
        pytest.param("tSt", "#.. ... ..#", "-x-", id="a short train"),
        pytest.param("tSt", "#.. #.# ..#", "-x-", id="a long train"),
        pytest.param("ttStt", "#.... ##... .#... .#.#.", "--x--", id="from nowhere else"),
        pytest.param("ttSt", "#... ##.. .#.. .... ...#", "--x-", id="a train that was followed"),
        pytest.param("aSa", ">.. R.. ..>", "-x-", id="a short train, counted"),
        pytest.param("aSa", ">.. #.>", "-x-", id="a long train, counted"),
        pytest.param("tSt", "#.. ... ..# .## .#. ##. ### #.# ...", "-x-", id="for good"),
    ],
)
def test_a_section_that_stays_up_has_been_crossed_unseen_by(lay, layout, pictures, doubts):
    assert lay(layout).play(pictures) == doubts


@pytest.mark.parametrize(
    ("layout", "pictures"),
    [
        pytest.param("aSa", ">.. L.. ..>", id="the first was counted out the other way"),
        pytest.param("aSa", ">.. R.. >.. L.. ..>", id="it came back and then went away"),
        pytest.param("aSa", ">.. R.. ..<", id="the second came in from the far side"),
        pytest.param("taSa", ".<.. .#.>", id="the first was heading away"),
        pytest.param("ttStt", "#.... ##... .#... ##... .....", id="it never came"),
        pytest.param("tttSt", "#.... ##... .##.. ..#.. .##.. .#... .#..#", id="it was taken back"),
        pytest.param("tSt", "#.. #.# #.. ...", id="the second left again first"),
        pytest.param("tSt", "#.. ... .?. ... ..#", id="the section could not be read"),
        pytest.param("aSa", ">.. #?. #?>", id="the section cannot be read"),
    ],
)
def test_trains_on_both_sides_are_no_crossing_if(lay, layout, pictures):
    assert lay(layout).play(pictures) == "-" * len(layout)


@pytest.mark.parametrize(("after_ms", "doubts"), [(7800, "-x-"), (8000, "-l-")])
def test_a_crossing_slower_than_four_running_times_counts_as_a_lost_train(lay, after_ms, doubts):
    line = lay("tSt")
    line.show("#..", 2000)
    line.show("...", GRACE_MS + after_ms)
    assert line.show("..#", 100) == doubts


def test_a_reset_forgets_a_train_that_was_due(lay):
    line = lay("tSt")
    line.play("#.. ...")
    line.places[1].reset()
    assert line.show("..#") == "---"
