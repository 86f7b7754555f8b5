"""Which landmarks and legs the on-board unit keeps, to the pulse and the millimetre."""

import pytest

from tests.firmware.head.located import (
    E50,
    EAST,
    LOOP,
    M10,
    MAIN,
    ONWARD,
    TRACKS,
    W20,
    W40,
    W100,
    WEST,
    M,
    Unit,
    at_40,
    settings,
)
from trackproof.head.reckoning import meet
from trackproof.head.track_map import FAR, TrackMap
from trackproof.link.position import LOCATED, SLIPPING, WHOLE

pytestmark = pytest.mark.shows("D11")


@pytest.mark.parametrize(("radar_m", "wheel_m"), [(50, 0), (-50, 0), (0, 50), (0, -50)])
def test_its_run_adds_up_the_most_that_either_odometer_allows(radar_m, wheel_m):
    unit = Unit()
    unit.gnss(50 * M, 0, 15 * M)
    for _ in range(2):
        unit.run(radar_m, wheel_m=wheel_m)
    assert unit.settled()[2:] == (102 * M, 112 * M)


def test_a_transponder_that_is_read_twice_is_still_one_landmark():
    unit = at_40().run(60, W100).run(0, W100)
    assert (unit.settled(), unit.flags) == ((86_800, 103_200, WEST, 0), LOCATED | WHOLE)


def test_the_interval_covers_both_transponders_where_they_disagree():
    assert at_40().run(62, W100).settled()[:2] == (88_000, 105_240)
    assert at_40().run(58, W100).settled()[:2] == (84_840, 102_000)


def test_a_fix_stands_in_only_on_the_transponders_track_and_until_the_next_transponder():
    unit = Unit()
    unit.gnss(10 * M, 0, 15 * M)
    assert unit.run(0, W20).settled()[:2] == (-12 * M, 27 * M)
    assert unit.run(20, W40).settled()[:2] == (27_600, 42_400)


def test_a_fix_outvotes_nothing_until_it_has_a_place():
    unit = Unit().run(0, W20).run(20, wheel_m=50)
    unit.gnss(40 * M, 0, 15 * M)
    assert unit.run(0, W40).settled()[:2] == (27_600, 73 * M)


def test_slip_is_shown_only_until_the_next_transponder():
    unit = at_40().run(60, wheel_m=80)
    assert (unit.settled()[1], unit.flags & SLIPPING) == (124 * M, SLIPPING)
    assert (unit.run(0, W100).settled()[1], unit.flags & SLIPPING) == (123_600, 0)


def test_one_pulse_forwards_may_take_it_into_any_leg_that_begins_within_its_doubt():
    unit = at_40().run(170, M10, wheel_m=150)
    assert unit.run(0).settled()[2] == WEST | MAIN
    unit.move(0, 1)
    assert unit.settled()[2] == WEST | MAIN | LOOP


@pytest.mark.parametrize(("length_m", "whole"), [(10, True), (100, False)])
def test_so_may_one_pulse_backwards_once_its_last_axle_may_just_be_at_the_points(length_m, whole):
    unit = Unit(length_m)
    unit.gnss(230 * M, 0, 15 * M)
    unit.run(0, M10).run(150).integrity(whole)
    assert unit.run(0).settled()[1:3] == (400 * M, MAIN | EAST)
    unit.move(0, -1)
    assert unit.settled()[2] == MAIN | LOOP | EAST


@pytest.mark.parametrize("onward", [ONWARD, ONWARD[::-1]])
def test_where_unequal_legs_meet_the_lingering_interval_covers_both_too(onward):
    unit = Unit(onward=onward).run(0, W20).run(20, W40).run(413)
    before = unit.settled()
    unit.run(0, E50).tick()
    assert unit.values == before == (426_340, 463_660, EAST, 0)


@pytest.mark.parametrize(
    ("track", "words"), [(29, (2**29, 0)), (30, (0, 1)), (59, (0, 2**29)), (60, (1, 0))]
)
def test_tracks_take_the_bits_of_two_words_by_turns(track, words):
    unit = Unit(tracks=TRACKS[:1] * 61, onward=[], transponders=[(track, 20 * M), (track, 40 * M)])
    assert unit.run(0, 0).run(20, 1).settled()[2:] == words


def test_ranges_that_only_touch_still_meet():
    assert [meet((3, 5), (at, at + 1)) for at in (1, 2, 5, 6)] == [False, True, True, False]


def test_a_piece_includes_its_ends_and_runs_on_for_ever_at_an_edge_of_the_site():
    plan = TrackMap(settings())
    assert [plan.extent((way, 7)) for way in (0, 1, 2, 6, 7)] == [
        (-FAR, 200 * M + 7),
        (7, FAR),
        (7, 200 * M + 7),
        (7, FAR),
        (-FAR, 500 * M + 7),
    ]
    places = (-1, 0, 200 * M, 200 * M + 1)
    assert [plan.overlaps((2, 0), x, x) for x in places] == [False, True, True, False]
    pieces = [(2, 0)]
    plan.run_on(pieces, True, 200 * M, 200 * M)
    assert pieces == [(2, 0), (6, 200 * M)]


@pytest.mark.parametrize(
    ("rises", "way", "chainages"),
    [(1, 0, (510, 530)), (1, 1, (570, 590)), (0, 0, (470, 490)), (0, 1, (410, 430))],
)
def test_chainage_may_rise_or_fall_along_a_track_that_is_taken_either_way(rises, way, chainages):
    """The track starts at 500 and is 100 long. The range is from 10 to 30 into the way."""
    plan, piece = TrackMap(settings([(500, rises, 100)], [], [])), (way, 7000)
    assert plan.interval([piece], 7010, 7030) == (*chainages, 1)
    assert plan.unrolled(piece, *chainages) == (7010, 7030)


def test_naming_a_leg_rules_out_the_others_and_adds_none():
    west, main, loop = (0, 0), (2, 200 * M), (4, 200 * M)
    assert TrackMap(settings()).through([west, main, loop], main) == [main, west]
