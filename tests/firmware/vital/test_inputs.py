"""The age of data, and what a restart or a long silence does to a device's past."""

import pytest

from tests.firmware.vital.parts import TIMING, at
from trackproof.link.ticks import HALF, WRAP
from trackproof.vital import codes
from trackproof.vital.inputs import Contacts, Head, Input, Peer, Timing
from trackproof.vital.timer import Timer


def test_a_timer_begins_run_out():
    assert Timer(1000).run_out(0)


@pytest.mark.parametrize("start_ms", [0, 1000], ids=["plain", "across the wrap"])
def test_a_timer_runs_for_its_whole_duration(start_ms):
    timer = Timer(1000)
    timer.start(at(start_ms))
    assert [timer.run_out(at(start_ms + ms)) for ms in (0, 999, 1000)] == [False, False, True]


@pytest.mark.parametrize(("before_ms", "run_out"), [(1, False), (HALF, False), (HALF + 1, True)])
def test_a_sample_from_before_the_start_does_not_end_a_timer(before_ms, run_out):
    timer = Timer(1000)
    timer.start(at(0))
    assert timer.run_out(at(-before_ms)) == run_out


def test_a_timer_stays_run_out_when_the_clock_comes_round():
    timer = Timer(1000)
    timer.start(at(0))
    assert timer.run_out(at(1000))
    assert timer.run_out(at(WRAP + 1))


def test_timings_are_in_the_order_of_the_images_row():
    names = ["cycle", "reply_wait", "link_timeout", "watchdog", "renew_age", "discrepancy", "heal"]
    timing = Timing(tuple(range(7)))
    assert [getattr(timing, f"{name}_ms") for name in names] == list(range(7))


def test_an_input_is_not_fresh_before_its_first_sample():
    source = Input(TIMING)
    source.age(0)
    assert source.fresh is False


@pytest.mark.parametrize(("age_ms", "fresh"), [(0, True), (300, True), (301, False), (-1, False)])
def test_data_is_fresh_from_its_sampling_until_the_link_timeout(age_ms, fresh):
    source = Input(TIMING)
    source.sample(at(1400))
    source.age(at(1400 + age_ms))
    assert source.fresh is fresh


def test_contacts_are_numbered_from_the_low_bit_of_the_first_byte():
    board = Contacts(TIMING)
    board.read(0, bytes([0b1000_0001, 0b0000_0110, 0b0001_0000]))
    assert [bit for bit in range(24) if board.closed(bit)] == [0, 7, 9, 10, 20]


def heard(peer, time_ms, incarnation=7):
    peer.hear(at(time_ms), incarnation)
    peer.age(at(time_ms))
    return peer.lost


@pytest.fixture
def peer():
    peer = Peer(TIMING, codes.PARTNER_RESTARTED)
    assert peer.lost == codes.OK
    assert heard(peer, 0) == codes.POWER_UP
    return peer


def test_a_restart_is_told_for_one_cycle(peer):
    losses = [heard(peer, 50), heard(peer, 100, 8), heard(peer, 150, 8)]
    assert losses == [codes.OK, codes.PARTNER_RESTARTED, codes.OK]


def test_a_restart_is_told_even_if_it_was_first_heard_too_late_to_use(peer):
    peer.hear(at(50), 8)
    peer.age(at(400))
    assert (peer.fresh, peer.lost) == (False, codes.OK)
    assert heard(peer, 450, 8) == codes.PARTNER_RESTARTED


@pytest.mark.shows("C11")
@pytest.mark.parametrize(("back_ms", "lost"), [(30_299, codes.OK), (30_300, codes.LONG_OUTAGE)])
def test_an_outage_heals_for_30_s_from_when_the_data_went_stale(peer, back_ms, lost):
    peer.age(at(back_ms - 50))
    assert heard(peer, back_ms) == lost


def test_a_long_outage_is_not_forgotten_when_the_clock_comes_round(peer):
    peer.age(at(60_000))
    assert heard(peer, WRAP + 50) == codes.LONG_OUTAGE


def test_a_head_keeps_the_totals_of_the_cycle_before_and_their_time():
    head = Head(TIMING)
    assert head.before == head.totals
    first, second, third = ((axles, 0, 0, 0, 0, 0) for axles in (1, 2, 3))
    head.report(at(0), 7, first)
    head.age(at(15))
    assert (head.before, head.totals) == ((0,) * 6, first)
    head.report(at(40), 7, second)
    head.report(at(50), 7, third)
    head.age(at(65))
    assert (head.before, head.before_ms, head.totals) == (first, at(0), third)
