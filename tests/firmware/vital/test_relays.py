"""The engine, on tables written by hand. Contact N of a table is number N + 2."""

import pytest

from tests.firmware.vital.parts import at
from trackproof.vital.relays import Relays

FOLLOWS_INPUT = ((0, 0, 1),)


def one_relay(pick_ms=0, drop_ms=0):
    return Relays(1, FOLLOWS_INPUT, ((2, pick_ms, drop_ms),), ((0,),))


def words(relays, *scans):
    found = []
    for time_ms, inputs in scans:
        relays.scan(at(time_ms), inputs)
        found.append(relays.word)
    return found


@pytest.mark.parametrize("inputs", range(8))
def test_contacts_in_series_and_in_parallel(inputs):
    contacts = ((2, 0, 1), (1, 1, 2), (0, 2, 3))  # a * ~b + c
    a, b, c = (inputs >> bit & 1 for bit in range(3))
    relays = Relays(3, contacts, ((4, 0, 0),), ((0,),))
    assert words(relays, (0, inputs)) == [int(bool((a and not b) or c))]


def test_a_coil_may_be_always_fed_or_never_and_the_first_scan_finds_out():
    relays = Relays(0, (), ((0, 0, 0), (1, 0, 0), (1, 0, 0)), ((0,), (1,), (2,)))
    assert relays.word == 0
    assert words(relays, (0, 0)) == [0b110]


def test_a_timer_that_drops_itself_at_once_times_again_in_full():
    contacts, rows = ((2, 0, 1), (2, 1, 0)), ((2, 0, 0), (3, 100, 0))  # The first shows it picking.
    relays = Relays(1, contacts, rows, ((0,), (1,)))
    assert words(relays, (0, 0), (100, 0), (199, 1), (200, 1)) == [0, 1, 0, 1]


def test_following_inputs_starts_timers_but_lets_none_run_out():
    relays = one_relay(pick_ms=100)
    relays.follow(at(0), 1)
    relays.follow(at(100), 1)
    assert relays.word == 0
    assert words(relays, (100, 1)) == [1]


def test_relays_move_in_the_order_given_and_as_often():
    contacts, rows = ((2, 0, 1), (0, 0, 1)), ((2, 0, 0), (3, 0, 0))  # The first reads the second.
    assert words(Relays(1, contacts, rows, ((0,), (1,))), (0, 1)) == [0b10]
    assert words(Relays(1, contacts, rows, ((0,), (1,), (0,))), (0, 1)) == [0b11]


def test_a_stick_holds_until_it_is_cut_or_the_logic_restarts():
    contacts = ((1, 0, 1), (2, 0, 2), (0, 3, 1))  # a + own * b
    relays = Relays(2, contacts, ((4, 0, 0),), ((0,),))
    assert words(relays, (0, 2), (1, 3), (2, 2), (3, 0), (4, 2), (5, 3), (6, 2)) == [
        0,
        1,
        1,
        0,
        0,
        1,
        1,
    ]
    relays.restart()
    assert relays.word == 0
    assert words(relays, (7, 2)) == [0]


def test_slow_to_pick():
    scans = (0, 0), (1000, 1), (2999, 1), (3000, 1), (9000, 1), (9001, 0), (20_000, 0)
    assert words(one_relay(pick_ms=2000), *scans) == [0, 0, 0, 1, 1, 0, 0]


def test_slow_to_drop():
    scans = (0, 0), (5, 1), (1000, 0), (2999, 0), (3000, 0), (9000, 0)
    assert words(one_relay(drop_ms=2000), *scans) == [0, 1, 1, 1, 0, 0]


def test_slow_both_ways_with_a_time_for_each():
    scans = (0, 1), (499, 1), (500, 0), (2499, 0), (2500, 1), (2999, 1), (3000, 1)
    assert words(one_relay(500, 2000), *scans) == [0, 0, 1, 1, 0, 0, 1]


def test_a_break_begins_the_time_again():
    scans = (0, 1), (1900, 0), (1950, 1), (3949, 1), (3950, 1)
    assert words(one_relay(pick_ms=2000), *scans) == [0, 0, 0, 0, 1]


def test_a_timer_that_was_stopped_never_runs_out():
    assert words(one_relay(500, 500), (0, 1), (100, 0), (600, 0), (5000, 0)) == [0, 0, 0, 0]


def test_other_inputs_do_not_begin_it_again():
    relays = Relays(2, FOLLOWS_INPUT, ((2, 2000, 0),), ((0,),))
    assert words(relays, (0, 1), (1000, 3), (1999, 1), (2000, 1)) == [0, 0, 0, 1]


def test_a_coil_that_dies_as_its_time_runs_out_picks_nothing_behind_it():
    contacts = ((0, 0, 1), (2, 0, 1), (1, 3, 1))  # A timer, and a stick that it picks.
    rows, order = ((2, 2000, 0), (4, 0, 0)), ((0,), (1,))
    assert words(Relays(1, contacts, rows, order), (0, 1), (2000, 0)) == [0, 0]
    assert words(Relays(1, contacts, rows, order), (0, 1), (2000, 1), (2001, 0)) == [0, 3, 2]


def test_a_restart_begins_the_time_again():
    relays = one_relay(pick_ms=2000)
    words(relays, (0, 1))
    relays.restart()
    assert words(relays, (2500, 1), (4499, 1), (4500, 1)) == [0, 0, 1]


def test_its_state_can_be_put_back():
    relays = one_relay(500, 2000)
    words(relays, (0, 1), (500, 0))
    other = one_relay(500, 2000)
    other.restore(relays.snapshot())
    assert words(other, (2499, 0), (2500, 0)) == [1, 0]


def test_each_timer_works_its_own_relay():
    rows = ((0, 0, 0), (2, 500, 0), (2, 0, 700), (2, 900, 0))
    relays = Relays(3, FOLLOWS_INPUT, rows, ((0,), (1,), (2,), (3,)))
    scans = (0, 1), (500, 1), (600, 3), (900, 3), (1000, 2), (1699, 0), (1700, 0)
    assert words(relays, *scans) == [0b0100, 0b0110, 0b0110, 0b1110, 0b0100, 0b0100, 0]


def test_no_contact_is_tried_while_nothing_changes():
    relays = one_relay(pick_ms=2000)
    words(relays, (0, 1))
    relays._contacts = ()
    assert words(relays, (1000, 1)) == [0]
