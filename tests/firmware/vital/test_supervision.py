import pytest

from tests.firmware.vital.pair import (
    ALL_CLEAR,
    AT,
    BOTH_DISTURBED,
    BOTH_WAYS,
    BT,
    H1,
    H2,
    H3,
    ST,
    SUPERVISES,
    Pair,
)
from tests.firmware.vital.parts import BACKWARD, BITS, FORWARD, ILLEGAL, TOUCHED
from trackproof.link.messages import UNFIT
from trackproof.vital import codes
from trackproof.vital.codes import CLEAR, DISTURBED, FAILED, OCCUPIED, SWEEP


@pytest.mark.parametrize("channels", [(0, 1), (0,), (1,)])
@pytest.mark.parametrize("total", [TOUCHED, ILLEGAL])
def test_a_fault_in_either_channel_is_restored(total, channels):
    pair = Pair(SUPERVISES).count(H2, total, channels=channels)
    assert pair.run(0.8) == BOTH_DISTURBED
    assert pair.rest() == ALL_CLEAR
    assert {(AT, codes.RESTORED), (BT, codes.RESTORED)} <= pair.notes


def test_it_is_off_by_default():
    assert Pair().count(H2, TOUCHED).rest() == BOTH_DISTURBED


@pytest.mark.parametrize(("seen", "at_once"), [(3, 1), (2, 1), (1, 0), (0, 0), (5, 0)])
def test_a_miscount_is_restored_at_once_only_if_the_train_explains_it(seen, at_once):
    pair = Pair(SUPERVISES).train(4, seen, 4)
    assert (pair.rest() == ALL_CLEAR) == at_once
    assert pair.train(4, 4, 4).rest() == ALL_CLEAR


def test_a_head_that_stays_blind_is_never_trusted():
    pair = Pair(SUPERVISES)
    for _ in range(2):
        assert pair.train(4, 0, 4).rest() == [OCCUPIED, DISTURBED, CLEAR]


def test_a_head_that_restarts_under_a_train_has_owned_up():
    pair = Pair(SUPERVISES).train(4, 4)
    pair.incarnations[H2], pair.totals[0][H2], pair.totals[1][H2] = 2, [0] * 6, [0] * 6
    assert pair.count(H3, FORWARD, 4).rest() == ALL_CLEAR


def test_an_axle_that_the_supervisors_own_head_missed_stays_counted():
    assert Pair(SUPERVISES).train(3, 4, 3).rest() == [DISTURBED, OCCUPIED, CLEAR]


def test_a_train_that_its_head_missed_is_not_explained_by_one_that_went_elsewhere():
    """Of three alike, H1 misses the one that stays in BT. One runs through, and one backs out."""
    pair = Pair(SUPERVISES).train(4, 4, 4).train(0, 4).train(4).count(H1, BACKWARD, 4)
    assert pair.rest() == [DISTURBED, OCCUPIED, CLEAR]


def test_a_train_that_comes_back_is_no_stranger():
    pair = Pair(SUPERVISES).train(4, 4).count(H2, BACKWARD, 3).count(H1, BACKWARD, 4)
    assert pair.rest() == [DISTURBED, CLEAR, CLEAR]


def test_axles_left_behind_are_restored_over_if_a_phantom_takes_their_place():
    """A stated risk: four of six leave AT, and two phantoms leave by H3."""
    assert Pair(SUPERVISES).train(6, 4, 4).count(H3, FORWARD, 2).rest() == ALL_CLEAR


def test_a_miscounted_train_sweeps_nothing():
    pair = Pair(SUPERVISES).count(H2, FORWARD)
    pair.rest()
    assert pair.train(4, 2, 4).rest() == BOTH_DISTURBED
    assert pair.train(4, 4, 4).rest() == ALL_CLEAR


def test_no_sweep_proves_a_dead_end_after_a_stray_count():
    pair = Pair(SUPERVISES, dead_end=True).count(H2, FORWARD)
    pair.rest()
    assert pair.train(4, 4).count(H2, BACKWARD, 4).count(H1, BACKWARD, 4).rest()[BT] == OCCUPIED


@pytest.mark.parametrize(("bits", "state"), [(1, DISTURBED), (UNFIT, FAILED)])
def test_nothing_is_restored_while_the_head_is_covered_or_unfit(bits, state):
    pair = Pair(SUPERVISES).count(H2, ILLEGAL).count(H2, BITS, bits)
    assert pair.rest() == [state, state, CLEAR]
    assert pair.count(H2, BITS, -bits).rest() == ALL_CLEAR


def test_nor_on_a_supervisors_old_data():
    pair = Pair(SUPERVISES).count(H2, TOUCHED)
    pair.run(0.8)
    pair.silent = {H3}
    assert pair.rest()[AT] == DISTURBED


def test_a_shared_head_disturbs_both_and_the_supervisors_reset_is_not_spread():
    pair = Pair(SUPERVISES).count(H1, TOUCHED)
    assert pair.rest() == [DISTURBED, CLEAR, DISTURBED]
    assert pair.command(codes.UNCONDITIONAL, ST).rest() == [DISTURBED, CLEAR, CLEAR]


def test_nor_is_a_reset_that_wipes_out_its_train():
    pair = Pair(SUPERVISES).train(4).count(H2, TOUCHED)
    assert pair.command(codes.UNCONDITIONAL, ST).rest() == BOTH_DISTURBED


@pytest.mark.parametrize("reset", [(ST,), (AT, BT)])
def test_after_power_up_each_section_needs_its_own_reset(reset):
    states = Pair(BOTH_WAYS, proved=False).command(codes.UNCONDITIONAL, *reset).rest()
    assert states == [CLEAR if section in reset else DISTURBED for section in (AT, BT, ST)]


@pytest.mark.parametrize("blocked", [AT, ST])
def test_works_anywhere_in_it_suspend_it(blocked):
    pair = Pair(SUPERVISES).command(codes.BLOCK, blocked)
    pair.cycle()
    assert pair.command(codes.UNBLOCK, blocked).rest()[blocked] == SWEEP
    assert pair.count(H2, TOUCHED).rest()[:2] == [DISTURBED] * 2


@pytest.mark.parametrize(("reset", "state"), [((), DISTURBED), ((BT,), CLEAR)])
@pytest.mark.parametrize("works", [[codes.BLOCK], [codes.BLOCK, codes.UNBLOCK]])
def test_so_do_works_in_a_section_that_it_does_not_list(works, reset, state):
    pair = Pair('supervises = ["AT"]')
    for kind in works + [codes.UNBLOCK] * len(reset):
        pair.command(kind, BT).cycle()
    pair.command(codes.UNCONDITIONAL, *reset).cycle()
    assert pair.count(H2, TOUCHED).rest()[AT] == state


def test_and_works_there_that_no_sweep_can_end():
    pair = Pair('supervises = ["AT"]', dead_end=True)
    pair.command(codes.BLOCK, BT).command(codes.UNBLOCK, BT).run()
    pair.train(2, 2).count(H2, BACKWARD, 2).count(H1, BACKWARD, 2).run()
    assert pair.reason(BT) == codes.UNACKNOWLEDGED
    assert pair.count(H2, TOUCHED).rest()[AT] == DISTURBED


def test_a_sweep_that_a_person_asked_for_stays_owed():
    pair = Pair(SUPERVISES).count(H2, TOUCHED).command(codes.PREPARATORY, AT)
    assert pair.rest() == [SWEEP, CLEAR, CLEAR]


@pytest.mark.parametrize("channel", [0, 1])
def test_a_weld_beneath_an_earlier_doubt_is_restored_in_neither_channel(channel):
    pair = Pair(SUPERVISES).train(4).count(H2, TOUCHED)
    pair.welded = {(AT, channel)}
    pair.run(1.5)
    pair.welded = set()
    assert pair.train(0, 4, 4).rest() == [DISTURBED, CLEAR, CLEAR]
    assert all(parts.detectors[AT].doubt for parts in pair.channels)


def test_a_channel_that_misses_the_vote_restores_a_moment_later():
    pair = Pair(SUPERVISES).count(H2, TOUCHED)
    pair.run(0.9)
    pair.deaf = {0}
    pair.run(0.1)
    pair.run(0.1)
    pair.deaf = set()
    assert pair.rest() == ALL_CLEAR


def test_after_three_in_a_row_it_takes_a_person_unless_a_train_passes_soundly():
    pair = Pair(SUPERVISES)
    assert [pair.count(H2, TOUCHED).run(2) for _ in range(3)] == [ALL_CLEAR] * 3
    pair.train(4, 4, 4).run()
    assert [pair.count(H2, TOUCHED).run(2) for _ in range(4)] == [ALL_CLEAR] * 3 + [BOTH_DISTURBED]


@pytest.mark.parametrize(("outer", "state"), [(SUPERVISES, DISTURBED), (BOTH_WAYS, CLEAR)])
@pytest.mark.parametrize("channels", [(0, 1), (1,)])
def test_clear_sections_restore_their_supervisor_if_the_site_says_so(outer, state, channels):
    pair = Pair(outer).count(H1, TOUCHED, channels=channels)
    assert pair.rest() == [DISTURBED, CLEAR, DISTURBED]
    assert pair.command(codes.UNCONDITIONAL, AT).rest() == [CLEAR, CLEAR, state]


def test_a_wrong_reset_inside_does_not_wipe_out_the_supervisors_sound_count():
    pair = Pair(BOTH_WAYS).train(4).command(codes.UNCONDITIONAL, AT)
    assert pair.rest() == [CLEAR, CLEAR, OCCUPIED]


def cycles_until_restored(pair, section):
    cycles = 0
    while pair.channels[1].detectors[section].doubt and cycles < 50:
        pair.cycle()
        cycles += 1
    return cycles


@pytest.mark.parametrize(("late", "cycles"), [(None, 10), (H2, 12), (H3, 12)])
def test_it_waits_for_a_second_of_rest_by_the_oldest_sample(late, cycles):
    pair = Pair(SUPERVISES).count(H2, TOUCHED)
    pair.run(0.9)
    pair.silent = {late}
    pair.run(0.2 if late else 0)
    pair.silent = set()
    assert 9 + 2 * bool(late) + cycles_until_restored(pair, AT) == cycles


def test_the_supervisor_too_is_restored_only_after_a_second():
    pair = Pair(BOTH_WAYS).count(H1, TOUCHED).command(codes.UNCONDITIONAL, AT)
    while not pair.channels[1].outputs[AT].wanted:
        pair.cycle()
    assert cycles_until_restored(pair, ST) == 11  # One is for the votes.


def test_a_persons_reset_renews_the_three_restorations():
    pair = Pair(SUPERVISES)
    for _ in range(2):
        found = [pair.count(H2, TOUCHED).run(2) for _ in range(4)]
        assert found == [ALL_CLEAR] * 3 + [BOTH_DISTURBED]
        pair.command(codes.UNCONDITIONAL, AT, BT).run()


@pytest.mark.parametrize("doubt", [codes.WAS_WELDED, codes.WAS_FALSELY_FED])
def test_a_fault_of_the_output_is_left_for_a_person(doubt):
    pair = Pair(SUPERVISES)
    pair.channels[0].detectors[AT].disturb(doubt)
    assert pair.rest() == [DISTURBED, CLEAR, CLEAR]


def test_a_supervisor_that_owes_a_sweep_vouches_for_nothing_until_all_are_clear_again():
    policy = 'partial_traversal = "sweep"'
    pair = (
        Pair(f'supervises = ["AT"]\n{policy}', first=policy).count(H3, TOUCHED).count(H2, ILLEGAL)
    )
    assert pair.train(4, 4, 4).rest() == BOTH_DISTURBED


def test_the_sections_inside_put_right_a_count_of_their_supervisors_own():
    pair = Pair(BOTH_WAYS)
    for parts in pair.channels:  # As a second supervisor leaves them, after a miscount at H3.
        parts.evaluator.sections[BT].guards = ()
    assert pair.train(4, 4, 3).command(codes.UNCONDITIONAL, BT).rest() == ALL_CLEAR
    assert (ST, codes.RESTORED) in pair.notes


def test_a_head_that_reported_its_fault_may_have_lost_every_axle():
    assert Pair(SUPERVISES).count(H2, ILLEGAL).train(4, 0, 4).rest() == ALL_CLEAR


def test_one_that_did_not_may_have_lost_half_and_no_more():
    pair = Pair(SUPERVISES)
    pair.rest()
    assert pair.train(3, 1, 3).rest() == [OCCUPIED, DISTURBED, CLEAR]


def test_axles_that_are_reported_leaving_before_they_came_are_no_strangers():
    assert Pair(SUPERVISES).train(0, 3).train(4, 0, 4).rest() == ALL_CLEAR


def test_one_sound_train_renews_even_a_single_restoration():
    pair = Pair(SUPERVISES).count(H2, TOUCHED)
    pair.run(2)
    pair.train(4, 4, 4).run()
    assert [pair.count(H2, TOUCHED).run(2) for _ in range(3)] == [ALL_CLEAR] * 3


def test_a_dead_end_whose_head_saw_nothing_leave_is_not_restored():
    pair = Pair(SUPERVISES, dead_end=True).train(4, 4).count(H1, BACKWARD, 4)
    assert pair.rest()[BT] == OCCUPIED


def test_a_supervised_section_still_tells_its_stick_of_a_reset():
    pair = Pair(SUPERVISES, first='stick.sections = ["BT"]')
    assert pair.command(codes.UNCONDITIONAL, AT).run() == ALL_CLEAR
