"""A section that was mended with no person says how, in place of its clear delay."""

import pytest

from tests.firmware.vital.parts import AXLES_INSIDE, CLEAR, DELAYING, Post
from trackproof.vital import codes

RESTORED = (codes.OCCUPIED, codes.RESTORED)


@pytest.fixture
def post():
    post = Post().cleared()
    post.section.mended(codes.RESTORED)
    return post


def test_the_note_lasts_for_one_whole_clear_delay(post):
    assert [post.cycle(50), post.run(250, 2049), post.cycle(2050)] == [RESTORED, RESTORED, CLEAR]
    assert post.cycle(2100, moved=True) == DELAYING


def test_a_train_that_comes_at_once_hides_it_only_after_it_has_been_shown(post):
    post.verdict = AXLES_INSIDE
    assert [post.cycle(50), post.cycle(100)] == [RESTORED, AXLES_INSIDE]


def test_it_waits_for_a_partner_that_is_still_disturbed(post):
    post.theirs = (codes.DISTURBED, codes.ILLEGAL_STEP)
    assert post.cycle(50) == post.theirs
    post.theirs = CLEAR
    assert post.cycle(100) == RESTORED


def test_a_persons_command_takes_it_away(post):
    post.section.carry_out(codes.UNCONDITIONAL)
    assert post.cycle(50) == DELAYING
