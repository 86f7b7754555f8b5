"""A head as a detection point."""

import pytest

from tests.firmware.vital.parts import (
    BACKWARD,
    BITS,
    FORWARD,
    ILLEGAL,
    TIMING,
    TOUCHED,
    TURNED,
    at,
)
from trackproof.link.messages import UNFIT
from trackproof.vital import codes
from trackproof.vital.inputs import Head
from trackproof.vital.point import Point

pytestmark = pytest.mark.shows("C17")

# Each is a status, and the directions in which it may be called passed.
UNPASSED, UNKNOWN = ((1, 3), []), ((3, 3), [])
ALONG, AGAINST, NEITHER = ((2, 1), [1, 3]), ((2, 2), [2, 3]), ((2, 3), [3])


class Watched:
    def __init__(self, is_reversed=False):
        self.time_ms, self.totals, self.incarnation = 0, [0xFFFF] * 5 + [0], 1
        self.head = Head(TIMING)
        self.point = Point(self.head, is_reversed, TIMING)
        assert (self.shown(), self.cycle(), self.cycle()) == (UNKNOWN, UNKNOWN, UNPASSED)

    def shown(self):
        return self.point.values, [way for way in range(8) if self.point.ways >> way & 1]

    def cycle(self, *counted, after_ms=50, by=1, silent=False):
        self.time_ms += after_ms
        for total in counted:
            self.totals[total] = (self.totals[total] + by) & 0xFFFF
        if not silent:
            self.head.report(at(self.time_ms), self.incarnation, tuple(self.totals))
        self.head.age(at(self.time_ms))
        self.point.update(at(self.time_ms))
        assert self.point.state == (codes.CLEAR if self.shown() == UNPASSED else codes.OCCUPIED)
        return self.shown()


@pytest.mark.parametrize(
    ("counted", "by", "is_reversed", "shown"),
    [
        ([FORWARD], 1, False, ALONG),
        ([FORWARD], 0x7FFF, True, AGAINST),
        ([BACKWARD], 2, False, AGAINST),
        ([BACKWARD, TURNED], 1, True, ALONG),
        ([FORWARD, BACKWARD], 1, False, ((2, 3), [1, 2, 3])),
        ([TURNED], 1, False, NEITHER),
        ([TOUCHED], 1, False, NEITHER),
        ([FORWARD, ILLEGAL], 1, False, UNKNOWN),
        ([FORWARD], 0x8000, False, UNKNOWN),
    ],
)
def test_what_is_counted_is_shown_for_two_seconds(counted, by, is_reversed, shown):
    watched = Watched(is_reversed)
    assert watched.cycle(*counted, by=by) == watched.cycle(after_ms=1999) == shown
    assert not watched.point.is_sure(at(watched.time_ms))
    assert watched.cycle(after_ms=1) == UNPASSED


def test_a_train_that_turns_back_bears_out_both_directions():
    watched = Watched()
    watched.cycle(FORWARD)
    assert watched.cycle(BACKWARD) == ((2, 2), [1, 2, 3])
    assert watched.cycle(ILLEGAL) == UNKNOWN


def test_a_wheel_that_stands_on_the_head_prolongs_a_passing_but_is_not_one():
    watched = Watched()
    watched.totals[BITS] = 1
    assert watched.cycle() == UNPASSED
    watched.cycle(FORWARD)
    assert watched.cycle(after_ms=2500) == ALONG
    watched.totals[BITS] = 0
    assert (watched.cycle(after_ms=1999), watched.cycle(after_ms=1)) == (ALONG, UNPASSED)


@pytest.mark.parametrize("fault", ["silent", "unfit", "restarted"])
def test_a_head_that_may_have_missed_a_wheel_is_disturbed(fault):
    watched = Watched()
    watched.cycle(FORWARD)
    watched.totals[BITS] = UNFIT * (fault == "unfit")
    watched.incarnation += fault == "restarted"
    assert watched.cycle(after_ms=301, silent=fault == "silent") == UNKNOWN
    watched.totals[BITS] = 0
    assert watched.cycle() == UNPASSED


def test_it_is_sure_only_on_data_that_could_renew_a_relay():
    watched = Watched()
    assert [watched.point.is_sure(at(watched.time_ms + ms)) for ms in (180, 181)] == [True, False]
