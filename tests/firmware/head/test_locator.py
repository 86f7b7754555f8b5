"""The on-board unit, given exact pulses, telegrams and fixes."""

import pytest

from tests.firmware.head.located import (
    E50,
    EAST,
    L10,
    LOOP,
    M10,
    MAIN,
    TRACKS,
    TRANSPONDERS,
    W20,
    W40,
    W100,
    WEST,
    M,
    Unit,
    at_40,
    settings,
)
from trackproof.head.locator import Locator
from trackproof.head.track_map import FAR
from trackproof.link.position import LOCATED, RESTARTED, ROUGH, SLIPPING, STABLED, SUSPECT, WHOLE

pytestmark = pytest.mark.shows("D11")


def test_until_it_has_a_place_it_gives_its_run_and_any_fix_on_the_railway():
    unit = Unit().run(-100)
    for across_mm in (-15_001, 19_501):
        unit.gnss(50 * M, across_mm, 15 * M)
    assert (unit.settled(), unit.flags) == ((0, 0, 102 * M, 0), WHOLE)
    for along_m, across_mm in ((50, -15_000), (60, 19_500)):
        unit.gnss(along_m * M, across_mm, 15 * M)
        assert unit.settled()[:2] == ((along_m - 15) * M, (along_m + 15) * M)
    assert unit.run(50).settled() == (45 * M, 75 * M, 153 * M, 61 * M)
    assert unit.flags == ROUGH | WHOLE
    unit.key(None)
    assert (unit.run(5, W20).settled(), unit.flags) == ((0, 0, 0, 0), STABLED)


def test_it_needs_two_landmarks_of_which_a_fix_may_be_one():
    unit = Unit().run(0, W20).run(0, W20).run(0, len(TRANSPONDERS))
    assert (unit.settled(), unit.flags) == ((0, 0, 0, 0), WHOLE)
    assert unit.run(20, W40).settled() == (27_600, 42_400, WEST, 0)
    assert (unit.flags, unit.blocks, unit.events) == (LOCATED | WHOLE, 10, 0)
    unit = Unit()
    unit.gnss(90 * M, 0, 15 * M)
    assert unit.run(10, W100).settled() == (52_800, 117_200, WEST, 0)


def test_a_train_that_faces_the_start_has_its_length_towards_the_end():
    unit = Unit()
    unit.telegram(W40, False)
    unit.run(20).telegram(W20, False)
    assert unit.settled() == (17_600, 32_400, WEST, 0)


def test_an_interval_covers_four_blocks():
    unit = at_40()
    unit.settled()
    unit.run(50)
    for rear_mm in [27_600] * 4 + [76_600]:
        unit.tick()
        assert unit.values[:2] == (rear_mm, 93_400)


def test_gnss_and_the_radar_outvote_the_wheel_but_nothing_outvotes_the_radar():
    unit = at_40().run(50, wheel_m=100)
    unit.gnss(140 * M, 0, 15 * M)
    assert (unit.settled()[:2], unit.flags & SLIPPING) == ((76_600, 144_400), SLIPPING)
    unit.gnss(90 * M, 0, 15 * M)
    assert (unit.settled()[:2], unit.flags & SLIPPING) == ((76_600, 93_400), 0)


@pytest.mark.parametrize("fix_m", [80, 20])
def test_a_fix_that_fits_both_odometers_or_neither_changes_nothing(fix_m):
    unit = at_40().run(50, wheel_m=30)
    unit.gnss(fix_m * M, 0, 15 * M)
    assert unit.settled()[:2] == (57_000, 93_400)


def test_either_odometer_alone_takes_it_over_points():
    assert at_40().run(0, wheel_m=170).settled()[2] == WEST | MAIN | LOOP
    unit = Unit()
    unit.gnss(450 * M, 0, 15 * M)
    assert unit.run(0, E50).run(0, wheel_m=-60).settled()[2] == MAIN | LOOP | EAST


def test_where_it_finds_its_place_either_end_may_be_on_any_leg():
    for length_m, fix_m, transponder, tracks in (
        (60, 450, E50, MAIN | LOOP | EAST),
        (10, 190, W100, WEST | MAIN | LOOP),
    ):
        unit = Unit(length_m)
        unit.gnss(fix_m * M, 0, 15 * M)
        assert unit.run(0, transponder).settled()[2] == tracks


def test_a_transponder_names_the_leg_even_where_it_is_refused():
    assert at_40().run(170).settled()[2] == WEST | MAIN | LOOP
    assert at_40().run(170, L10).settled()[2] == WEST | LOOP
    unit = at_40().run(250, M10)
    assert (unit.settled()[2], unit.flags) == (MAIN, LOCATED | WHOLE | SUSPECT)


def test_where_unequal_legs_meet_it_may_have_come_by_either():
    assert at_40().run(413, E50).settled() == (426_740, 463_260, EAST, 0)


@pytest.mark.parametrize(
    ("length_m", "whole", "tracks"),
    [(100, True, MAIN | EAST), (150, False, MAIN | LOOP | EAST), (80, True, MAIN | LOOP | EAST)],
)
def test_a_backing_train_takes_either_leg_if_its_last_axle_may_be_clear(length_m, whole, tracks):
    """Its front is 40 m past the points at most. The keyed length may be 50 m too long."""
    unit = at_40(length_m).run(170, M10).run(220)
    unit.integrity(whole)
    assert unit.run(-1).settled()[2] == tracks


def test_it_counts_each_parting_of_a_train():
    unit = at_40()
    for closed in (False, False, True, False):
        unit.integrity(closed)
    unit.tick()
    assert (unit.events, unit.flags) == (2, LOCATED)


def test_after_a_restart_it_gives_its_run_and_not_a_fix():
    unit = Locator(settings(), 10 * M)
    unit.gnss(50 * M, 0, 15 * M)
    unit.move(0, 1000)
    unit.tick()
    assert (unit.values, unit.flags) == ((0, 0, 10_200, 0), RESTARTED | WHOLE)


def has_given_up(unit):
    return (unit.settled()[2], unit.flags & ~SUSPECT, unit.events) == (FAR, RESTARTED | WHOLE, 1)


def test_once_two_transponders_contradict_it_it_may_be_anywhere():
    unit = at_40().run(0, W100).run(0, W100)
    assert unit.settled() == (27_600, 42_400, WEST, 0)
    assert has_given_up(unit.run(0, E50))


def test_one_that_left_the_map_may_come_back_by_another_way():
    assert has_given_up(at_40().run(2000, W20))


def test_legs_that_it_has_no_room_for_are_not_ruled_out_by_a_transponder():
    fan = {"tracks": TRACKS[:1] + TRACKS[1:2] * 200, "onward": [(0, 2 * n) for n in range(1, 201)]}
    unit = Unit(**fan).run(0, W20).run(20, W40).run(170)
    unit.telegram(M10, True)
    assert has_given_up(unit)


def test_losing_its_place_is_one_more_event():
    unit = at_40()
    unit.integrity(False)
    assert unit.run(0, W100).run(0, E50).events == 2


@pytest.mark.parametrize(("legs", "located"), [(198, True), (199, False)])
def test_it_has_room_for_200_pieces_and_gives_up_sooner_than_leave_one_out(legs, located):
    """West fans out, and the first leg alone leads on to another track."""
    onward = [(0, 2 * n) for n in range(1, legs + 1)] + [(2, 2 * legs + 2)]
    unit = Unit(tracks=TRACKS[:1] + TRACKS[1:2] * legs + TRACKS[3:], onward=onward)
    unit.run(0, W20).run(20, W40).run(400).tick()
    assert bool(unit.flags & LOCATED) == located
