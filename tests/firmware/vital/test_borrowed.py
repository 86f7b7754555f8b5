"""A head whose reports come by way of a neighbouring unit."""

import pytest

from tests.firmware.vital.parts import TIMING, at
from trackproof.link.messages import DRIFTING, UNFIT
from trackproof.vital import codes
from trackproof.vital.borrowed import BorrowedHead, lend
from trackproof.vital.inputs import Head

TOTALS = (1, 2, 3, 4, 5)


def reporting(bits=0):
    head = Head(TIMING)
    head.report(at(1400), 77, (*TOTALS, bits))
    return head


def borrow(head, now_ms, age_ms=20, session=5, incarnation=77):
    """The frame echoes a stamp of 100 ms ago. Returns why the head's past is worthless."""
    head.borrow(at(now_ms), at(now_ms - 100), session, (incarnation, age_ms, *TOTALS, 1))
    head.age(at(now_ms))
    return head.lost


@pytest.mark.parametrize("bits", [0, 3, DRIFTING, DRIFTING | 1, UNFIT])
def test_a_report_is_lent_whole_with_its_age(bits):
    assert lend(reporting(bits), at(1700)) == (77, 300, *TOTALS, bits)


def test_no_report_is_lent_that_is_stale_or_never_came():
    head = reporting()
    assert lend(head, at(1701)) is None
    head.age(at(1701))
    assert lend(head, at(1400)) is None  # As it would be once the clock had come round.
    assert lend(Head(TIMING), 0) is None


def test_it_is_dated_from_the_echo_less_its_age():
    head = BorrowedHead(TIMING)
    assert borrow(head, 1610) == codes.POWER_UP
    assert (head.fresh, head.sampled_ms, head.totals) == (True, at(1490), (*TOTALS, 1))


@pytest.mark.parametrize(("age_ms", "taken"), [(200, True), (201, False), (0xFFFF, False)])
def test_the_two_ages_together_must_be_within_the_timeout(age_ms, taken):
    head = BorrowedHead(TIMING)
    borrow(head, 1000, age_ms)
    assert (head.fresh, head.totals[0] == 1) == (taken, taken)


@pytest.mark.parametrize(
    ("later_ms", "changes", "lost"),
    [
        (50, {}, codes.OK),
        (30_000, {}, codes.OK),
        (30_400, {}, codes.LONG_OUTAGE),
        (50, {"incarnation": 78}, codes.HEAD_RESTARTED),
        (50, {"session": 6}, codes.NEIGHBOUR_RESTARTED),
        (50, {"session": 6, "incarnation": 78}, codes.NEIGHBOUR_RESTARTED),
    ],
)
def test_a_restart_or_a_long_silence_loses_its_past_once(later_ms, changes, lost):
    head = BorrowedHead(TIMING)
    borrow(head, 1000)
    assert borrow(head, 1000 + later_ms, **changes) == lost
    assert borrow(head, 1050 + later_ms, **changes) == codes.OK


def test_a_restart_is_not_hidden_by_a_first_report_that_is_too_old():
    head = BorrowedHead(TIMING)
    borrow(head, 1000)
    assert borrow(head, 1050, age_ms=250, session=6) == codes.OK
    assert borrow(head, 1100, session=6) == codes.NEIGHBOUR_RESTARTED
