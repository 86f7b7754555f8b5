"""What an axle counter tells sequencing of trains that may have gone back over a head."""

import pytest

from tests.firmware.vital.parts import ILLEGAL, TOUCHED, TURNED, Counter
from trackproof.link.messages import UNFIT

pytestmark = pytest.mark.shows("C15")


@pytest.mark.parametrize(
    ("inward", "outward", "oddity", "entered", "returned"),
    [
        (1, 0, None, True, False),
        (2, 1, None, True, False),
        (1, 1, None, True, True),
        (0, 1, None, False, True),
        (0, 0, TURNED, False, True),  # With a stuck system, that is how a wheel goes back.
        (0, 0, TOUCHED, False, True),  # And this is, with a dead one.
        (1, 0, TOUCHED, True, True),
        (2, 0, TOUCHED, True, False),
        (2, 1, TURNED, True, True),
        (2, 1, TOUCHED, True, True),
        (1, 0, ILLEGAL, False, True),
    ],
)
def test_news_from_two_of_three_heads(channel, inward, outward, oddity, entered, returned):
    counter = Counter(channel, sides=3)
    for side in (1, 2):
        counter.enter(side, inward).leave(side, outward)
        if oddity:
            counter.count(side, oddity)
    counter.cycle()
    section = counter.section
    assert (section.entered, section.returned) == (0b110 * entered, 0b110 * returned)
    counter.cycle()
    assert (section.entered, section.returned) == (0, 0)


def test_an_unfit_head_brings_no_axle_in(channel):
    counter = Counter(channel)
    counter.enter(1).cover(1, UNFIT).cycle()
    assert (counter.section.entered, counter.section.returned) == (0, 0b10)


def test_anything_may_have_gone_back_over_a_head_that_restarted(channel):
    counter = Counter(channel, sides=3)
    counter.incarnations[1:] = [2, 2]
    counter.cycle()
    assert counter.section.returned == 0b110


def test_it_watches_the_sides_whose_heads_are_heard(channel):
    counter = Counter(channel)
    counter.cycle(400, silent=[1])
    assert [counter.section.watches(side) for side in (0, 1)] == [True, False]
