"""A command whose asker is known: whether it is taken, the vote on it, and its one answer."""

import pytest

from tests.firmware.vital.parts import AXLES_INSIDE, BOOKED_OUT, RESETS, UNSWEPT, Post, at
from trackproof.vital import codes
from trackproof.vital.codes import BLOCK, PREPARATORY, SIGNALLER, TECHNICIAN, UNBLOCK, UNCONDITIONAL
from trackproof.vital.commands import UNANSWERED

pytestmark = pytest.mark.shows("C8")


@pytest.fixture
def post():
    post = Post(UNSWEPT)
    post.cycle(0)
    return post


def ask(post, time_ms, kind, role=SIGNALLER):
    return post.gate.submit(at(time_ms), role, kind)


def answer(post, time_ms, their_vote=0, **changes):
    post.their_vote = their_vote
    post.cycle(time_ms, **changes)
    return post.answer


def test_nothing_is_voted_for_or_answered_unasked():
    post = Post(UNSWEPT)
    assert post.gate.vote == 0
    assert (answer(post, 50, PREPARATORY), post.gate.vote, post.detector.done) == (None, 0, [])


@pytest.mark.parametrize("role", [SIGNALLER, TECHNICIAN])
@pytest.mark.parametrize("kind", [*RESETS[:3], codes.ACKNOWLEDGE])
def test_a_command_is_carried_out_once_when_the_partner_votes_for_it(post, role, kind):
    assert (ask(post, 0, kind, role), post.gate.vote) == (UNANSWERED, kind)
    assert (answer(post, 50), post.detector.done) == (None, [])
    assert answer(post, 100, kind) == (role, kind, codes.OK)
    assert (answer(post, 150, kind), post.detector.done) == (None, [kind])


def test_a_vote_outlives_its_answer_until_half_a_second_is_up(post):
    ask(post, 0, PREPARATORY)
    answer(post, 50, PREPARATORY)
    assert (answer(post, 499), post.gate.vote) == (None, PREPARATORY)
    assert (answer(post, 500), post.gate.vote) == (None, 0)


def test_a_vote_that_comes_too_late_carries_nothing_out(post):
    ask(post, 0, PREPARATORY)
    assert answer(post, 499) is None
    assert answer(post, 500, PREPARATORY) == (SIGNALLER, PREPARATORY, codes.PARTNER_REFUSED)
    assert post.gate.vote == 0
    assert (answer(post, 550, PREPARATORY), post.detector.done) == (None, [])


def test_a_vote_for_another_kind_is_no_vote(post):
    ask(post, 0, PREPARATORY)
    assert answer(post, 50, codes.CONDITIONAL) is None


def test_the_vote_of_a_partner_that_has_fallen_silent_is_no_vote(post):
    ask(post, 0, BLOCK)
    answer(post, 50, UNBLOCK)
    post.theirs = None
    post.cycle(400)
    ask(post, 400, UNBLOCK)
    assert (answer(post, 450), post.section.blocked) == (None, True)


def test_the_conditions_are_checked_when_it_is_asked_and_again_when_it_acts(post):
    ask(post, 0, PREPARATORY)
    post.detector.refuses[PREPARATORY] = codes.RECENT_WHEEL
    assert answer(post, 50, PREPARATORY) == (SIGNALLER, PREPARATORY, codes.RECENT_WHEEL)
    assert (ask(post, 50, PREPARATORY), post.gate.vote) == (codes.RECENT_WHEEL, 0)
    post.detector.refuses.clear()
    assert (answer(post, 100, PREPARATORY), post.detector.done) == (None, [])


def test_a_refused_command_withdraws_the_vote_for_the_one_before(post):
    ask(post, 0, PREPARATORY)
    answer(post, 50, PREPARATORY)
    assert (ask(post, 50, UNBLOCK), post.gate.vote) == (codes.NOT_BLOCKED, 0)


@pytest.mark.parametrize("allowed", RESETS)
def test_a_section_takes_only_the_resets_that_it_lists(allowed):
    for kind in (0, *RESETS, codes.ACKNOWLEDGE, 8, 255):
        post = Post(UNSWEPT, allowed=1 << allowed | 1 << 8)
        post.cycle(0)
        refused = ask(post, 0, kind) == codes.NOT_ALLOWED
        assert refused == (kind not in (allowed, codes.ACKNOWLEDGE))


def test_a_second_command_is_refused_and_does_not_upset_the_first(post):
    ask(post, 0, PREPARATORY)
    assert ask(post, 0, codes.CONDITIONAL, TECHNICIAN) == codes.BUSY
    assert answer(post, 50, PREPARATORY) == (SIGNALLER, PREPARATORY, codes.OK)


@pytest.mark.parametrize("roles", [(SIGNALLER, TECHNICIAN), (TECHNICIAN, SIGNALLER)])
def test_an_unconditional_reset_takes_two_different_people(post, roles):
    first, second = roles
    assert ask(post, 0, UNCONDITIONAL, first) == codes.NEEDS_SECOND_PERSON
    assert ask(post, 0, UNCONDITIONAL, first) == codes.NEEDS_SECOND_PERSON
    assert (answer(post, 50, UNCONDITIONAL), post.gate.vote) == (None, 0)
    assert ask(post, 50, UNCONDITIONAL, second) == UNANSWERED
    assert answer(post, 100, UNCONDITIONAL) == (second, UNCONDITIONAL, codes.OK)
    assert ask(post, 100, UNCONDITIONAL, second) == codes.NEEDS_SECOND_PERSON


@pytest.mark.parametrize(
    ("after_ms", "outcome"), [(29_999, UNANSWERED), (30_000, codes.NEEDS_SECOND_PERSON)]
)
def test_the_second_person_has_30_s(post, after_ms, outcome):
    ask(post, 0, UNCONDITIONAL)
    post.cycle(after_ms)
    assert ask(post, after_ms, UNCONDITIONAL, TECHNICIAN) == outcome


@pytest.mark.parametrize("role", [SIGNALLER, TECHNICIAN])
class TestTheFirstPersonIsForgotten:
    """Whoever asks next is then a first person, whichever role they have."""

    def test_after_a_count(self, post, role):
        ask(post, 0, UNCONDITIONAL)
        post.cycle(50, moved=True)
        assert ask(post, 50, UNCONDITIONAL, role) == codes.NEEDS_SECOND_PERSON

    def test_after_another_reset(self, post, role):
        ask(post, 0, UNCONDITIONAL)
        ask(post, 0, PREPARATORY)
        answer(post, 50, PREPARATORY)
        assert ask(post, 50, UNCONDITIONAL, role) == codes.NEEDS_SECOND_PERSON

    def test_after_a_vote_that_failed(self, post, role):
        ask(post, 0, UNCONDITIONAL)
        ask(post, 0, UNCONDITIONAL, TECHNICIAN)
        assert answer(post, 500) == (TECHNICIAN, UNCONDITIONAL, codes.PARTNER_REFUSED)
        assert ask(post, 500, UNCONDITIONAL, role) == codes.NEEDS_SECOND_PERSON

    def test_once_the_partner_has_used_up_both_requests(self, post, role):
        ask(post, 0, UNCONDITIONAL)
        answer(post, 50, UNCONDITIONAL)
        answer(post, 550)
        assert ask(post, 550, UNCONDITIONAL, role) == codes.NEEDS_SECOND_PERSON


def test_the_first_person_is_remembered_while_the_partner_still_votes(post):
    ask(post, 0, UNCONDITIONAL)
    answer(post, 50, UNCONDITIONAL)
    answer(post, 100, UNCONDITIONAL)
    assert ask(post, 100, UNCONDITIONAL, TECHNICIAN) == UNANSWERED


@pytest.mark.shows("C18")
def test_a_block_acts_at_once_with_no_vote_and_is_answered_once_it_is_stored():
    post = Post(allowed=0).cleared()
    assert (ask(post, 0, BLOCK), post.section.blocked) == (UNANSWERED, True)
    post.stored = False
    assert answer(post, 499) is None
    post.stored = True
    assert answer(post, 500) == (SIGNALLER, BLOCK, codes.OK)


@pytest.mark.shows("C18")
def test_a_block_that_cannot_be_stored_says_so_and_holds(post):
    ask(post, 0, BLOCK)
    post.stored = False
    assert answer(post, 500) == (SIGNALLER, BLOCK, codes.NOT_STORED)
    assert post.cycle(550) == BOOKED_OUT


def test_a_block_overtakes_a_reset_and_each_gets_its_answer(post):
    ask(post, 0, codes.CONDITIONAL)
    assert ask(post, 0, BLOCK, TECHNICIAN) == UNANSWERED
    assert [answer(post, time_ms, codes.CONDITIONAL) for time_ms in (50, 100, 150)] == [
        (SIGNALLER, codes.CONDITIONAL, codes.IS_BLOCKED),
        (TECHNICIAN, BLOCK, codes.OK),
        None,
    ]
    assert post.detector.done == []


@pytest.mark.shows("C18")
def test_an_unblock_needs_both_channels():
    post = Post(AXLES_INSIDE, allowed=0)
    post.section.carry_out(BLOCK)
    assert ask(post, 0, UNBLOCK) == UNANSWERED
    assert (answer(post, 50), post.section.blocked) == (None, True)
    assert answer(post, 100, UNBLOCK) == (SIGNALLER, UNBLOCK, codes.OK)
    assert post.cycle(150) == AXLES_INSIDE


def test_a_channel_joins_in_lifting_a_block_that_only_its_partner_held(post):
    post.theirs = BOOKED_OUT
    post.cycle(50)
    assert ask(post, 50, UNBLOCK) == UNANSWERED
    post.theirs = UNSWEPT  # The partner has seen our vote first.
    assert answer(post, 100, UNBLOCK) == (SIGNALLER, UNBLOCK, codes.OK)
    assert post.detector.done == [UNBLOCK]
