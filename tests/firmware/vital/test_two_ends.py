"""A block section: the stricter end shows, and what frees it needs both."""

import pytest

from tests.firmware.vital.ends import BOTH, EAST, LINKS, WEST, Ends
from tests.firmware.vital.parts import BITS, at
from trackproof.link.sci import codes as sci
from trackproof.vital import codes
from trackproof.vital.codes import (
    ACKNOWLEDGE,
    BLOCK,
    BLOCKED,
    CLEAR,
    DISTURBED,
    NEEDS_OTHER_END,
    OK,
    PREPARATORY,
    SWEEP,
    UNBLOCK,
    UNCONDITIONAL,
)
from trackproof.vital.output import LET_RUN, RENEW
from trackproof.vital.progress import admit_interlocking


def waiting(kind=UNCONDITIONAL):
    """The west end has asked for it, of a section that only the east end finds disturbed."""
    ends = Ends().disturb(EAST).ask(kind, WEST).run(0.5)
    assert ends.heard() == ([NEEDS_OTHER_END], [])
    return ends


def test_each_end_shows_the_stricter_and_neither_holds_on_its_own_echo():
    ends = Ends().disturb(EAST)
    assert ends.reasons() == [codes.FAR_DISTURBED, codes.DISAGREEMENT]
    assert ends.channels[0].gate.row()[:2] == (CLEAR, OK)
    for number in EAST:
        ends.channels[number].counter.doubt = OK
    assert ends.run(0.9).states() == [CLEAR, CLEAR]


def test_the_relay_is_renewed_only_while_the_other_ends_word_is_young():
    ends = Ends()
    output = ends.channels[0].section.output
    assert output.command(at(ends.time_ms)) == RENEW
    ends.cut.add((2, 0))
    assert ends.run(0.2).states()[0] == CLEAR
    assert output.command(at(ends.time_ms)) == LET_RUN
    assert ends.run(0.4).reasons()[0] == codes.FAR_SILENT
    ends.axles(0).run(0.2).axles(1).run(0.2).cut.clear()
    assert ends.run(1).states() == [CLEAR, CLEAR]


def test_a_state_that_is_none_is_no_word():
    ends = Ends()
    ends.cut |= LINKS
    for _ in range(4):
        ends.channels[0].gate.far.read(at(ends.time_ms), 1, (0, 0, 0, 0, 0, 0))
        ends.cycle()
    assert ends.channels[0].section.own == (codes.FAILED, codes.FAR_SILENT)


def test_the_first_end_waits_and_then_tells_the_outcome_as_the_neighbours():
    ends = waiting()
    assert [ends.channels[n].gate.waiting() for n in (0, 2)] == [(4, 0), (0, 4)]
    assert ends.run(1).states() == [DISTURBED, DISTURBED]
    assert ends.ask(UNCONDITIONAL, EAST).run(0.6).heard() == ([[OK]], [OK])
    assert [channel.gate.waiting() for channel in ends.channels] == [(0, 0)] * 4
    assert ends.run(0.6).states() == [CLEAR, CLEAR]


def test_a_request_is_used_once():
    ends = waiting(PREPARATORY).ask(PREPARATORY, EAST).run(0.5)
    assert ends.ask(PREPARATORY, EAST).run(0.8).heard() == ([[OK]], [OK, NEEDS_OTHER_END])


def test_the_ends_must_ask_for_the_same_and_a_refusal_leaves_a_request_standing():
    ends = waiting().ask(PREPARATORY, EAST).ask(UNBLOCK, WEST).run(0.6)
    assert ends.heard() == ([codes.NOT_BLOCKED], [NEEDS_OTHER_END])
    assert ends.ask(UNCONDITIONAL, EAST).run(0.6).heard() == ([[OK]], [[codes.REPLACED], OK])


def test_a_request_stands_for_30_s():
    ends = waiting()
    assert ends.run(29.4).heard() == ([], [])
    assert ends.run(0.1).heard() == ([[codes.NOT_ASKED_THERE]], [])


def cut_briefly(ends):
    ends.cut |= LINKS
    ends.run(0.4).cut.clear()


def touch(ends):
    ends.totals[0][BITS] = 1
    ends.run(0.1).totals[0][BITS] = 0


@pytest.mark.parametrize(
    ("upset", "outcome"),
    [
        (cut_briefly, codes.FAR_SILENT),
        (touch, codes.MOVED_MEANWHILE),
        (lambda ends: [ends.restart(number) for number in EAST], codes.WITHDRAWN_THERE),
        (lambda ends: ends.ask(BLOCK, EAST), codes.IS_BLOCKED),
        (lambda ends: ends.ask(BLOCK, WEST), codes.IS_BLOCKED),
        (lambda ends: ends.cut.update({(None, 0), (None, 1)}), codes.IS_FAILED),
    ],
    ids=["link", "wheel", "restart", "block there", "block here", "failure"],
)
def test_a_request_dies_with(upset, outcome):
    ends = waiting()
    upset(ends)
    assert ends.run(0.5).heard()[0][0] == [outcome]
    ends.cut.clear()
    ends.run(1.3).ask(UNCONDITIONAL, EAST).run(1.2)
    assert min(ends.states()) >= DISTURBED


def test_a_first_person_is_forgotten_with_the_link():
    ends = Ends().disturb(EAST)
    assert ends.order(0, codes.TECHNICIAN, UNCONDITIONAL) == codes.NEEDS_SECOND_PERSON
    cut_briefly(ends)
    assert ends.run(0.5).order(0, codes.SIGNALLER, UNCONDITIONAL) == codes.NEEDS_SECOND_PERSON


@pytest.mark.parametrize("left_out", BOTH)
def test_all_four_channels_must_be_asked(left_out):
    ends = Ends(proved=False).ask(UNCONDITIONAL, set(BOTH) - {left_out}).run(1)
    assert [channel.counter.doubt for channel in ends.channels] == [codes.POWER_UP] * 4
    assert ends.answers[left_out ^ 1] == [(codes.SIGNALLER, UNCONDITIONAL, codes.PARTNER_REFUSED)]


def test_it_is_busy_until_it_has_answered_but_a_block_never_waits():
    ends = Ends(proved=False).ask(PREPARATORY, WEST).run(0.2)
    ends.ask(PREPARATORY, WEST).ask(BLOCK, WEST).run(0.3)
    assert ends.heard() == ([codes.BUSY, codes.IS_BLOCKED, OK], [])


def test_an_end_that_is_left_behind_holds_the_section_until_both_ask_again():
    ends = Ends(proved=False).ask(UNCONDITIONAL, WEST).run(0.5).ask(UNCONDITIONAL, EAST).run(0.3)
    ends.cut |= {(2, 3), (3, 2)}
    ends.run(0.6).cut.clear()
    assert ends.run(1).reasons() == [codes.FAR_DISTURBED, codes.POWER_UP]
    assert ends.ask(UNCONDITIONAL, BOTH).run(1.3).states() == [CLEAR, CLEAR]


def test_an_axle_that_one_end_has_yet_to_see_is_not_zeroed():
    ends = Ends(proved=False).ask(UNCONDITIONAL, WEST).run(0.5).ask(UNCONDITIONAL, EAST).run(0.2)
    ends.lag.update({(None, 0): 1, (None, 1): 1})
    assert ends.axles(0).run(1.5).heard() == ([NEEDS_OTHER_END, [OK]], [codes.MOVED_MEANWHILE])
    assert ends.channels[0].counter.axles == 2
    assert ends.states() == [DISTURBED, DISTURBED]


def test_a_block_at_one_end_holds_both_and_each_then_needs_a_sweep_and_a_look():
    ends = Ends(dead_end=True).ask(BLOCK, EAST).run(0.3)
    assert ends.reasons() == [codes.FAR_BLOCKED, codes.BOOKED_OUT]
    assert ends.channels[0].counter.sweep.unswept
    assert ends.ask(UNBLOCK, EAST).run(1).states() == [BLOCKED, BLOCKED]
    assert ends.ask(UNBLOCK, WEST).run(0.8).states() == [SWEEP, SWEEP]
    assert ends.sweep().ask(ACKNOWLEDGE, WEST).run(1).reasons() == [codes.UNACKNOWLEDGED] * 2
    assert ends.ask(ACKNOWLEDGE, EAST).run(1.3).states() == [CLEAR, CLEAR]


def test_a_block_on_top_of_a_block_ends_the_request_to_unblock():
    ends = Ends().ask(BLOCK, EAST).run(0.3).ask(UNBLOCK, WEST).run(0.5).ask(BLOCK, EAST).run(0.3)
    assert ends.heard()[0] == [NEEDS_OTHER_END, [codes.IS_BLOCKED]]


def test_an_acknowledge_that_one_end_missed_can_be_given_again():
    ends = Ends(proved=False).ask(codes.ACKNOWLEDGED, BOTH).run(0.8).sweep()
    for number in WEST:
        ends.channels[number].section.carry_out(ACKNOWLEDGE)
    assert ends.run(0.5).reasons() == [codes.FAR_UNACKNOWLEDGED, codes.UNACKNOWLEDGED]
    ends.heard()
    ends.ask(ACKNOWLEDGE, EAST).run(0.5).ask(ACKNOWLEDGE, WEST).run(0.1)
    for number in EAST:  # As if the west end were slow, and saw the outcome before its own vote.
        ends.channels[number].section.carry_out(ACKNOWLEDGE)
    assert ends.run(1).heard() == ([OK], [NEEDS_OTHER_END, [OK]])


def test_one_end_can_cancel_and_the_others_interlocking_learns_why():
    ends = Ends(proved=False).ask(PREPARATORY, BOTH).run(0.8)
    (progress,) = admit_interlocking(ends.channels[0].evaluator, False)
    ends.ask(codes.CANCEL, EAST)
    failures = [ends.cycle() or progress.sweep_failure() for _ in range(5)]
    assert list(filter(None, failures)) == [(PREPARATORY, sci.CANCELLED)]
    assert ends.reasons() == [codes.FAR_DISTURBED, codes.SWEEP_CANCELLED]


def test_the_restriction_is_lifted_at_both_ends_or_neither():
    ends = Ends().axles(0).run(1.3).ask(codes.LIFT, WEST).run(0.5).ask(codes.CONDITIONAL, WEST)
    assert ends.heard()[0] == [NEEDS_OTHER_END, codes.NOT_OUTWARD]
    ends.ask(codes.LIFT, EAST).run(0.6).ask(codes.CONDITIONAL, BOTH)
    assert ends.run(1.3).states() == [CLEAR, CLEAR]
