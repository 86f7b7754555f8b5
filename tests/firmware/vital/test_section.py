"""What every detection type shares: the clear delay, blocks, the vote and the latches."""

import pytest

from tests.firmware.vital.parts import (
    AXLES_INSIDE,
    BOOKED_OUT,
    CLEAR,
    DELAYING,
    RELAY_DOWN,
    UNSWEPT,
    Post,
    at,
)
from trackproof.vital import codes
from trackproof.vital.detector import NO_SIDE
from trackproof.vital.output import LET_RUN, OFF, RENEW

DISTURBED = (codes.DISTURBED, codes.NEGATIVE_COUNT)
FAILED = (codes.FAILED, codes.HEAD_SILENT)
RANKED = [CLEAR, AXLES_INSIDE, UNSWEPT, DISTURBED, FAILED, BOOKED_OUT]


@pytest.fixture
def post():
    return Post().cleared()


def command(post, time_ms):
    return post.section.output.command(at(time_ms))


@pytest.mark.shows("C10")
def test_a_section_starts_failed_with_its_output_off():
    post = Post()
    section = post.section
    assert section.own == (section.state, section.reason) == (codes.FAILED, codes.SELF_TEST)
    assert command(post, 0) == OFF


@pytest.mark.shows("C5", "C16")
@pytest.mark.parametrize("verdict", RANKED[1:-1])
def test_the_relay_is_let_go_at_once_in_any_state_but_clear(post, verdict):
    assert command(post, 0) == RENEW
    post.verdict = verdict
    assert post.cycle(50) == verdict
    assert command(post, 50) == OFF


@pytest.mark.shows("C10")
def test_the_whole_clear_delay_follows_power_up():
    post = Post()
    post.section.output.starved(at(0), at(0))  # Otherwise its first cycle counts as a lapse.
    assert post.run(0, 1999) == DELAYING
    assert post.cycle(2000) == CLEAR


@pytest.mark.shows("C2", "C14")
@pytest.mark.parametrize("counts_axles", [False, True])
def test_a_bounce_restarts_the_clear_delay(counts_axles):
    post = Post(counts_axles=counts_axles)
    assert post.run(0, 900) == DELAYING
    post.verdict = RELAY_DOWN
    post.cycle(950)
    post.verdict = CLEAR
    assert post.run(1000, 2999) == DELAYING
    assert post.cycle(3000) == CLEAR


@pytest.mark.shows("C2")
def test_a_movement_that_was_never_seen_as_occupied_costs_the_whole_delay(post):
    assert post.cycle(50, moved=True) == DELAYING
    assert post.run(100, 2049) == DELAYING
    assert post.cycle(2050) == CLEAR


def test_the_delay_runs_while_a_count_waits_for_its_cut(post):
    post.verdict = DELAYING
    post.cycle(50, moved=True)
    assert post.run(100, 2050) == DELAYING
    post.verdict = CLEAR
    assert post.cycle(2051) == CLEAR


@pytest.mark.parametrize(
    ("counts_axles", "first_age_ms", "last_age_ms", "clear_ms"),
    [(False, 100, 40, 2040), (True, 100, 40, 2000), (True, 40, 100, 2060)],
    ids=["a relay: from when it was heard", "totals: on the clock", "totals: between samples"],
)
def test_the_delay_must_pass_in_samples_too(counts_axles, first_age_ms, last_age_ms, clear_ms):
    post = Post(counts_axles=counts_axles)
    post.cycle(-50)
    post.cycle(0, age_ms=first_age_ms, moved=True)
    assert post.run(50, clear_ms - 1, age_ms=last_age_ms) == DELAYING
    assert post.cycle(clear_ms, age_ms=last_age_ms) == CLEAR


@pytest.mark.shows("C1")
@pytest.mark.parametrize("theirs", RANKED)
def test_the_stricter_channel_wins_but_each_tells_only_its_own_view(theirs):
    for ours in RANKED[:-1]:
        post = Post().cleared()
        post.verdict, post.theirs = ours, theirs
        assert post.cycle(50) == max(ours, theirs, key=RANKED.index)
        assert post.section.own == ours
        assert (command(post, 50) == RENEW) == (ours == theirs == CLEAR)


def test_in_the_same_state_a_channel_gives_its_own_reason(post):
    post.verdict, post.theirs = AXLES_INSIDE, DELAYING
    assert post.cycle(50) == AXLES_INSIDE


@pytest.mark.shows("C1")
def test_a_silent_partner_fails_the_section_whatever_it_last_said(post):
    post.theirs = BOOKED_OUT
    post.cycle(50)
    post.theirs = None
    assert post.cycle(350) == BOOKED_OUT
    assert post.cycle(351) == (codes.FAILED, codes.PARTNER_SILENT)


@pytest.mark.shows("C1")
def test_a_lasting_disagreement_disturbs_in_the_cycle_that_finds_it(post):
    post.their_axles = 1
    assert post.run(50, 1049) == CLEAR
    assert post.cycle(1050) == (codes.DISTURBED, codes.DISAGREEMENT)


@pytest.mark.shows("C5")
def test_of_several_conditions_the_most_restrictive_shows(post):
    post.verdict = DISTURBED
    post.detector.doubt = codes.WAS_WELDED
    assert post.cycle(50) == DISTURBED
    post.verdict = FAILED
    assert post.cycle(100) == FAILED
    post.fault = codes.SELF_TEST_FAILED
    assert post.cycle(150) == (codes.FAILED, codes.SELF_TEST_FAILED)
    post.section.carry_out(codes.BLOCK)
    assert post.cycle(200) == BOOKED_OUT


@pytest.mark.shows("C2", "C11")
@pytest.mark.parametrize("stale", ["age_ms", "their_age_ms"])
def test_on_old_data_the_relay_runs_out_and_the_section_fails_and_heals(post, stale):
    assert post.cycle(299, **{stale: 181}) == CLEAR
    assert command(post, 299) == LET_RUN
    assert post.cycle(300, **{stale: 181}) == (codes.FAILED, codes.DATA_TOO_OLD)
    assert post.run(350, 2600) == CLEAR


def test_clear_is_not_offered_until_the_contact_has_been_seen_open(post):
    post.stuck, post.theirs = True, RELAY_DOWN
    post.cycle(50)
    post.theirs = CLEAR
    assert post.cycle(100) == post.section.own == (codes.OCCUPIED, codes.AWAITING_RELAY)
    post.stuck = None
    assert post.cycle(150) == CLEAR


@pytest.mark.shows("C1")
def test_a_weld_fails_the_section_and_leaves_it_disturbed_until_a_reset(post):
    post.stuck, post.verdict = True, RELAY_DOWN
    post.cycle(50)
    assert post.run(100, 1099) == RELAY_DOWN
    assert post.cycle(1100) == (codes.FAILED, codes.OUTPUT_WELDED)
    post.stuck, post.verdict = None, CLEAR
    assert post.run(1350, 4000) == (codes.DISTURBED, codes.WAS_WELDED)
    assert post.section.latches() == (False, False, False, codes.WAS_WELDED, NO_SIDE)
    post.section.carry_out(codes.UNCONDITIONAL)
    assert post.run(4050, 6050) == CLEAR


@pytest.mark.shows("C8")
def test_the_whole_clear_delay_follows_a_reset():
    post = Post()
    post.run(0, 1000)
    post.section.carry_out(codes.CONDITIONAL)
    assert post.detector.done == [codes.CONDITIONAL]
    assert post.run(1050, 3049) == DELAYING
    assert post.cycle(3050) == CLEAR


def test_a_reset_gives_the_channels_time_to_agree_again(post):
    post.their_axles = 1
    post.run(50, 1050)
    post.section.carry_out(codes.UNCONDITIONAL)
    assert post.cycle(1100) == DELAYING


@pytest.mark.shows("C18")
def test_a_block_holds_until_it_is_lifted_and_the_detector_hears_of_that(post):
    post.section.carry_out(codes.BLOCK)
    assert (post.run(50, 3000), command(post, 3000), post.detector.done) == (BOOKED_OUT, OFF, [])
    post.section.carry_out(codes.UNBLOCK)
    assert post.detector.done == [codes.UNBLOCK]
    assert post.section.latches()[0] is False
    assert post.run(3050, 5050) == CLEAR


@pytest.mark.shows("C8")
@pytest.mark.parametrize(
    ("theirs", "reset", "acknowledge"),
    [
        (CLEAR, codes.IS_CLEAR, codes.IS_CLEAR),
        (AXLES_INSIDE, codes.OK, codes.NOTHING_TO_ACKNOWLEDGE),
        (UNSWEPT, codes.OK, codes.OK),
        (DISTURBED, codes.OK, codes.NOTHING_TO_ACKNOWLEDGE),
        (FAILED, codes.IS_FAILED, codes.IS_FAILED),
        (BOOKED_OUT, codes.IS_BLOCKED, codes.IS_BLOCKED),
    ],
)
def test_the_voted_state_decides_whether_a_reset_is_in_order(post, theirs, reset, acknowledge):
    post.theirs = theirs
    post.cycle(50)
    assert post.section.refusal(codes.PREPARATORY) == reset
    assert post.section.refusal(codes.ACKNOWLEDGE) == acknowledge


def test_a_block_rules_out_resets_even_before_it_shows(post):
    post.section.carry_out(codes.BLOCK)
    assert post.section.refusal(codes.PREPARATORY) == codes.IS_BLOCKED


@pytest.mark.shows("C10", "C18")
@pytest.mark.parametrize(
    ("latches", "verdict"),
    [
        ((False, False, False, codes.OK, NO_SIDE), CLEAR),
        ((True, False, False, codes.OK, NO_SIDE), BOOKED_OUT),
        ((False, True, False, codes.OK, NO_SIDE), (codes.FAILED, codes.OUTPUT_WELDED)),
        ((False, False, True, codes.TRAIN_LOST, NO_SIDE), (codes.DISTURBED, codes.TRAIN_LOST)),
    ],
)
def test_latches_come_back_after_a_power_loss(latches, verdict):
    post = Post()
    post.stuck = latches[1] or None
    post.section.resume(latches)
    assert post.section.latches() == latches
    assert post.run(0, 2500) == verdict


def test_a_new_section_has_nothing_to_store():
    assert Post().section.latches() == (False, False, False, codes.OK, NO_SIDE)


@pytest.mark.shows("C10")
def test_an_axle_counters_doubt_is_neither_stored_nor_lifted_by_the_store():
    post = Post(counts_axles=True)
    post.detector.doubt = codes.POWER_UP
    assert post.section.latches()[3] == codes.OK
    post.section.resume(post.section.latches())
    assert post.cycle(0) == (codes.DISTURBED, codes.POWER_UP)
