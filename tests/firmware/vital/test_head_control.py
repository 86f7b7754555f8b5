from types import SimpleNamespace

import pytest

from tests.firmware.vital.pair import ALL_CLEAR, AT, BOTH_DISTURBED, BT, H1, H2, H3, Pair
from tests.firmware.vital.parts import BACKWARD, BITS, FORWARD, ILLEGAL, TOUCHED, TURNED
from trackproof.vital import codes
from trackproof.vital.codes import CLEAR, DISTURBED, OCCUPIED, SWEEP
from trackproof.vital.head_control import HeadControl


@pytest.mark.parametrize("total", [TOUCHED, TURNED])
def test_touches_are_forgiven_up_to_the_limit_which_only_a_whole_axle_renews(total):
    pair = Pair(touches=2)
    assert [pair.count(H2, total).run() for _ in range(2)] == [ALL_CLEAR] * 2
    assert (BT, codes.TOUCH_FORGIVEN) in pair.notes
    assert pair.train(2, 2, 2).count(H2, total, 2).run() == ALL_CLEAR
    assert pair.count(H2, total).run() == BOTH_DISTURBED
    assert pair.command(codes.UNCONDITIONAL, AT, BT).count(H2, total).run() == BOTH_DISTURBED


def test_a_dead_system_is_not_forgiven_however_late_the_train_is_reported():
    pair = Pair(touches=2)
    pair.silent = {H1}
    pair.count(H1, FORWARD).count(H2, TOUCHED).cycle()
    pair.silent = set()
    assert pair.run()[:2] == [DISTURBED] * 2
    assert (BT, codes.TOUCH_FORGIVEN) not in pair.notes


@pytest.mark.parametrize(
    "spoil",
    [
        lambda pair: pair.train(1),
        lambda pair: pair.count(H1, BITS),
        lambda pair: pair.count(H1, TOUCHED),
        lambda pair: pair.command(codes.BLOCK, AT),
        lambda pair: pair.command(codes.PREPARATORY, AT),
        lambda pair: pair.silent.add(H1),
    ],
    ids=["occupied", "covered", "disturbed", "blocked", "unswept", "silent"],
)
def test_a_touch_beside_a_section_that_is_not_proved_empty_disturbs(spoil):
    pair = Pair(touches=2)
    spoil(pair)
    assert pair.count(H2, TOUCHED).run()[BT] == DISTURBED


def test_touches_of_both_kinds_between_two_reports_all_count():
    pair = Pair(touches=2)
    for totals in pair.totals:
        totals[H2][TURNED] += 1
    assert pair.count(H2, TOUCHED, 2).run() == BOTH_DISTURBED


def test_an_axle_with_an_illegal_step_renews_nothing():
    pair = Pair(touches=1).count(H2, TOUCHED)
    pair.run()
    for totals in pair.totals:
        totals[H2][ILLEGAL] += 1
    pair.count(H2, FORWARD).command(codes.UNCONDITIONAL, AT, BT).run()
    assert pair.count(H2, TOUCHED).run() == BOTH_DISTURBED


def test_nothing_clears_until_every_head_has_answered_since_the_touch():
    pair = Pair(touches=1).count(H2, TOUCHED)
    pair.silent = {H3}
    pair.cycle()
    assert pair.channels[0].detectors[AT].moved
    assert (AT, codes.TOUCH_FORGIVEN) not in pair.notes
    pair.silent = set()
    assert pair.run() == ALL_CLEAR


@pytest.mark.parametrize(("total", "state"), [(TOUCHED, SWEEP), (TURNED, OCCUPIED)])
def test_one_that_is_not_forgiven_is_left_to_each_sections_own_rule(total, state):
    pair = Pair(touches=2, first='partial_traversal = "tolerate"').count(H2, TOUCHED)
    pair.run()
    assert pair.train(1).count(H2, total).run()[:2] == [state, DISTURBED]


def test_a_touch_is_not_forgiven_with_an_axle_even_one_that_only_cancels_two_counts():
    pair = Pair(touches=2).count(H2, BACKWARD)
    for totals in pair.totals:
        totals[H2][TOUCHED] += 1
    pair.silent = {H1, H3}  # So that the negative count is not yet judged.
    pair.count(H2, FORWARD).silent = set()
    assert pair.run() == BOTH_DISTURBED


def test_a_first_turn_on_a_head_is_not_taken_for_one_system():
    pair = Pair(touches=2, first='partial_traversal = "tolerate"')
    assert pair.train(1).count(H2, TURNED).run()[AT] == OCCUPIED


def test_nor_is_one_beside_a_count_that_another_guard_has_only_just_put_in_doubt():
    pair = Pair(touches=2).count(H2, TOUCHED)
    for parts in pair.channels:
        other = SimpleNamespace(advance=lambda _, at=parts.detectors[AT]: at.take_partial(True))
        parts.evaluator.guards.insert(0, other)
    assert pair.run() == BOTH_DISTURBED


def test_a_section_may_have_two_heads_under_control():
    pair = Pair(touches=1)
    for parts in pair.channels:
        beside = [(parts.evaluator.sections[BT], parts.detectors[BT])] * 2
        parts.evaluator.guards.append(HeadControl(parts.heads[H3], 1, beside, beside[:1]))
    assert [pair.count(head, TOUCHED).run()[BT] for head in (H2, H3)] == [CLEAR] * 2
