"""The cross-check between the two channels."""

import pytest

from tests.firmware.vital.parts import TIMING, Dummy, at
from trackproof.vital import codes
from trackproof.vital.codes import HELD, UNKNOWN, VACANT
from trackproof.vital.partner import Opinion


class Pair:
    def __init__(self):
        self.ours, self.opinion = Dummy(), Opinion(TIMING)

    def disagrees(self, time_ms, ours, theirs):
        """Each view is an occupancy and a count. A silent partner's is None."""
        self.ours.occupancy, self.ours.axles = ours
        if theirs:
            self.opinion.read(at(time_ms), (codes.OCCUPIED, codes.OK, *theirs, 0))
        self.opinion.age(at(time_ms))
        return self.opinion.disagrees(at(time_ms), self.ours)


def test_a_partner_that_has_said_nothing_has_failed_and_votes_for_nothing():
    opinion = Opinion(TIMING)
    assert (opinion.state, opinion.reason, opinion.vote) == (codes.FAILED, codes.PARTNER_SILENT, 0)


@pytest.mark.shows("C5")
@pytest.mark.parametrize(("state", "taken"), [(0, False), (1, True), (6, True), (7, False)])
def test_a_row_with_an_unknown_state_is_as_good_as_silence(state, taken):
    opinion = Opinion(TIMING)
    opinion.read(at(0), (state, 99, VACANT, 0, codes.UNBLOCK))
    assert opinion.fresh == taken
    assert ((opinion.state, opinion.reason, opinion.vote) == (state, 99, codes.UNBLOCK)) == taken


@pytest.mark.shows("C1")
@pytest.mark.parametrize(
    "views", [((VACANT, 0), (HELD, 0)), ((HELD, 0), (VACANT, 0)), ((HELD, 3), (HELD, 4))]
)
def test_a_difference_may_last_for_just_under_the_discrepancy_time(views):
    pair = Pair()
    assert [pair.disagrees(ms, *views) for ms in (1000, 1999, 2000)] == [False, False, True]


@pytest.mark.parametrize(
    "views",
    [((HELD, 3), (HELD, 3)), ((UNKNOWN, 0), (HELD, 4)), ((HELD, 4), (UNKNOWN, 0))],
    ids=["the same", "we can't see", "it can't see"],
)
def test_channels_that_agree_or_cannot_see_do_not_disagree(views):
    pair = Pair()
    assert [pair.disagrees(ms, *views) for ms in (0, 5000)] == [False, False]


def test_a_stale_opinion_is_not_compared():
    pair = Pair()
    pair.disagrees(0, (VACANT, 0), (HELD, 1))
    assert not pair.disagrees(1000, (VACANT, 0), None)


def test_counts_that_differ_under_a_moving_train_do_not_disagree():
    pair = Pair()
    assert not any(pair.disagrees(600 * n, (HELD, n + 1), (HELD, n)) for n in range(1, 9))


def test_vacant_against_held_is_one_difference_however_the_count_changes():
    pair = Pair()
    assert [pair.disagrees(500 * n, (VACANT, 0), (HELD, n)) for n in range(3)][-1]


def test_a_difference_of_another_kind_is_timed_anew_even_with_the_same_numbers():
    pair = Pair()
    pair.disagrees(0, (VACANT, 0), (HELD, 1))
    assert not pair.disagrees(1000, (HELD, VACANT), (HELD, HELD))


@pytest.mark.parametrize("by_reset", [False, True], ids=["agreement", "a reset"])
def test_a_difference_is_timed_anew_after(by_reset):
    pair, views = Pair(), ((HELD, 3), (HELD, 4))
    pair.disagrees(0, *views)
    if by_reset:
        pair.opinion.compare_afresh()
    else:
        pair.disagrees(500, (HELD, 4), (HELD, 4))
    assert [pair.disagrees(ms, *views) for ms in (900, 1899, 1900)] == [False, False, True]
