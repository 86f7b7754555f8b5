"""One channel's whole cycle, from its inputs to its verdicts and answers."""

import pytest

from tests.firmware.vital.parts import (
    BOOKED_OUT,
    CLEAR,
    DELAYING,
    RELAY_DOWN,
    UNSWEPT,
    at,
)
from tests.firmware.vital.unit import BEYOND, COUNTED, SEQUENCED, Unit
from trackproof.link.ticks import WRAP
from trackproof.vital import codes
from trackproof.vital.detector import NO_SIDE
from trackproof.vital.output import OFF

SELF_TEST = (codes.FAILED, codes.SELF_TEST)
TRAIN_LOST = (codes.DISTURBED, codes.TRAIN_LOST)


@pytest.fixture
def unit():
    unit = Unit()
    unit.cycle()
    unit.cycle(1000)
    assert unit.run(3) == [(codes.DISTURBED, codes.POWER_UP), CLEAR, CLEAR]
    return unit


@pytest.mark.shows("C10")
def test_for_half_a_second_every_section_is_failed_and_no_command_is_taken():
    unit = Unit()
    assert [unit.cycle(after_ms) for after_ms in (0, 250, 249)] == [[SELF_TEST] * 3] * 3
    assert unit.command(COUNTED, codes.BLOCK) == codes.SELF_TEST
    assert unit.cycle(1) == [(codes.DISTURBED, codes.POWER_UP), DELAYING, DELAYING]
    assert unit.evaluator.fault == codes.OK


@pytest.mark.shows("C1")
def test_a_halted_channel_stays_failed_with_every_output_off(unit):
    unit.evaluator.halt()
    assert unit.run(7) == [(codes.FAILED, codes.SELF_TEST_FAILED)] * 3
    assert {section.output.command(at(unit.time_ms)) for section in unit.sections} == {OFF}


@pytest.mark.parametrize(("jump_ms", "halts"), [(-1, True), (2**29, True), (2**29 - 1, False)])
def test_a_clock_that_goes_back_or_leaps_by_half_its_range_halts_the_channel(unit, jump_ms, halts):
    unit.cycle(jump_ms)
    assert (unit.run(1) == [(codes.FAILED, codes.SELF_TEST_FAILED)] * 3) == halts


def test_a_silent_head_fails_its_own_section_and_no_other(unit):
    unit.cycle(200, head_heard=False)
    assert unit.cycle(101, head_heard=False) == [(codes.FAILED, codes.HEAD_SILENT), CLEAR, CLEAR]


@pytest.mark.parametrize("cause", [codes.PARTNER_RESTARTED, codes.LONG_OUTAGE])
def test_a_partner_that_has_lost_its_past_disturbs_counts_but_not_circuits(unit, cause):
    unit.command(COUNTED, codes.PREPARATORY)
    assert unit.run(2)[COUNTED] == UNSWEPT
    if cause == codes.PARTNER_RESTARTED:
        unit.session += 1
    else:
        unit.time_ms += 31_000
        unit.head.report(at(unit.time_ms - 15_000), 1, unit.head.totals)
    assert unit.run(5) == [(codes.DISTURBED, cause), CLEAR, CLEAR]


def test_the_partner_is_told_each_sections_own_state_count_and_vote(unit):
    unit.axles_in = 3
    unit.run(1, down=[SEQUENCED])
    unit.command(BEYOND, codes.BLOCK)
    assert unit.evaluator.verdicts() == [
        (COUNTED, codes.DISTURBED, codes.POWER_UP, codes.HELD, 3, 0),
        (SEQUENCED, *RELAY_DOWN, codes.HELD, 0, 0),
        (BEYOND, *CLEAR, codes.VACANT, 0, codes.BLOCK),
    ]


def test_a_row_from_the_partner_reaches_its_section_and_one_for_no_section_is_dropped(unit):
    rows = [(index, *BOOKED_OUT, codes.VACANT, 0, 0) for index in (3, BEYOND)]
    unit.evaluator.hear_partner(at(unit.time_ms), unit.session, rows)
    unit.evaluator.cycle(at(unit.time_ms), True)
    assert [section.state for section in unit.sections[1:]] == [codes.CLEAR, codes.BLOCKED]


@pytest.mark.shows("C8")
def test_a_signed_reset_is_answered_once_and_cannot_be_replayed(unit):
    command = unit.signed(COUNTED, codes.PREPARATORY, codes.TECHNICIAN)
    assert unit.evaluator.command(at(unit.time_ms), *command) is None
    assert unit.run(3)[COUNTED] == UNSWEPT
    assert unit.answers == [(COUNTED, codes.TECHNICIAN, codes.PREPARATORY, codes.OK)]
    assert unit.evaluator.command(at(unit.time_ms), *command) == codes.NOT_AUTHORISED


def test_a_command_that_was_kept_until_the_clock_came_round_is_refused(unit):
    command = unit.signed(BEYOND, codes.BLOCK)
    unit.cycle(2001)
    unit.cycle(WRAP - 2001)
    assert unit.evaluator.command(at(unit.time_ms), *command) == codes.NOT_AUTHORISED


def test_a_refusal_is_answered_at_once(unit):
    assert unit.command(BEYOND, codes.UNCONDITIONAL) == codes.IS_CLEAR


@pytest.mark.parametrize(("section", "role"), [(3, codes.SIGNALLER), (0, 0), (0, 3)])
def test_an_unknown_section_or_role_gets_no_challenge_and_is_refused(unit, section, role):
    assert unit.evaluator.challenge(0, section, role) is None
    assert unit.evaluator.command(0, section, role, 1, bytes(16)) == codes.NOT_AUTHORISED


@pytest.mark.shows("C18")
def test_a_block_is_answered_when_the_store_has_it(unit):
    unit.command(BEYOND, codes.BLOCK)
    assert (unit.cycle(stored=False)[BEYOND], unit.answers) == (BOOKED_OUT, [])
    unit.cycle(stored=True)
    assert unit.answers == [(BEYOND, codes.SIGNALLER, codes.BLOCK, codes.OK)]


@pytest.mark.shows("C15")
def test_a_sequenced_section_clears_when_its_neighbour_has_taken_the_train(unit):
    unit.run(1, down=[SEQUENCED])
    unit.run(1, down=[SEQUENCED, BEYOND])
    assert unit.run(1, down=[BEYOND])[SEQUENCED] == DELAYING
    assert unit.sections[SEQUENCED].latches()[3:] == (codes.OK, 0)
    assert unit.run(2, down=[BEYOND])[SEQUENCED] == CLEAR
    assert unit.sections[SEQUENCED].latches()[3:] == (codes.OK, NO_SIDE)


@pytest.mark.shows("C14", "C15")
def test_a_sequenced_section_that_loses_its_train_never_shows_clear(unit):
    unit.run(1, down=[SEQUENCED])
    awaiting = (codes.OCCUPIED, codes.AWAITING_NEIGHBOUR)
    assert [unit.run(1)[SEQUENCED] for _ in range(6)] == [awaiting] * 2 + [TRAIN_LOST] * 4


@pytest.mark.shows("C10", "C15")
def test_a_train_is_stored_as_lost_from_the_moment_that_it_vanishes(unit):
    section = unit.sections[SEQUENCED]
    unit.run(1, down=[SEQUENCED])
    assert section.latches()[3:] == (codes.OK, 0)
    unit.run(1)
    assert section.latches()[3:] == (codes.TRAIN_LOST, 0)
    section.detector.disturb(codes.DISAGREEMENT)
    assert section.latches()[3:] == (codes.DISAGREEMENT, 0)


@pytest.mark.shows("C10", "C15")
def test_the_side_that_a_train_came_from_survives_a_power_loss():
    unit = Unit()
    unit.sections[SEQUENCED].resume((False, False, False, codes.OK, 1))
    unit.run(1, down=[SEQUENCED])
    assert unit.sections[SEQUENCED].latches()[4] == 1


def test_a_reset_ends_the_wait_for_a_neighbour(unit):
    unit.run(1, down=[SEQUENCED])
    unit.run(1)
    unit.sections[SEQUENCED].carry_out(codes.UNCONDITIONAL)
    assert unit.run(4)[SEQUENCED] == CLEAR


def test_the_partner_is_given_nothing_to_compare_with_a_marginal_level(unit):
    unit.run(1, down=[SEQUENCED])
    unit.sections[SEQUENCED].detector.marginal = True
    assert unit.evaluator.verdicts()[SEQUENCED] == (SEQUENCED, *RELAY_DOWN, codes.UNKNOWN, 0, 0)
