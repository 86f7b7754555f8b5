"""One contract for both channels' counting methods."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import TIMING
from trackproof.link.ticks import MASK, WRAP
from trackproof.vital import codes
from trackproof.vital.axle_counter import DISTURB, METHODS, AxleCounter
from trackproof.vital.inputs import Head


class Counter:
    """A section between two heads. Forward is into it at the first, and out of it at the second."""

    def __init__(self, channel, start_ms=WRAP - 1500, start_total=0xFFFE):
        self.now_ms = start_ms
        self.totals = [[start_total] * 5 + [0] for _ in range(2)]
        self.heads = [Head(TIMING), Head(TIMING)]
        bounds = [(self.heads[0], True), (self.heads[1], False)]
        self.section = AxleCounter(channel, bounds, DISTURB, dead_end=False)
        self.cycle(25)
        self.section.reset(codes.UNCONDITIONAL)
        assert self.cycle() == codes.CLEAR

    def count(self, head, total, by=1):
        self.totals[head][total] = (self.totals[head][total] + by) & 0xFFFF

    def cycle(self, times=1, heard=(0, 1)):
        for _ in range(times):
            self.now_ms = (self.now_ms + 50) & MASK
            for index, head in enumerate(self.heads):
                if index in heard:
                    head.report((self.now_ms - 15) & MASK, 1, tuple(self.totals[index]))
                head.age(self.now_ms)
            self.section.evaluate(self.now_ms)
        return self.section.state


@pytest.fixture(params=[0, 1], ids=[method.__name__ for method in METHODS])
def counter(request):
    return Counter(request.param)


@given(st.lists(st.tuples(st.integers(0, 1), st.integers(0, 1), st.integers(0, 999)), max_size=20))
def test_both_methods_count_what_went_in_less_what_came_out(moves):
    counters, inside = [Counter(0), Counter(1)], 0
    for head, backward, axles in moves:
        inside += axles if head == backward else -axles
        for counter in counters:
            counter.count(head, backward, axles)
            counter.cycle()
            assert counter.section.axles == inside


def test_a_wheel_on_a_head_occupies_and_holds_off_resets(counter):
    counter.totals[1][5] = 2
    assert counter.cycle(40) == codes.OCCUPIED
    assert counter.section.refusal(codes.PREPARATORY) == codes.RECENT_WHEEL
    counter.totals[1][5] = 0
    counter.cycle(21)
    assert counter.section.refusal(codes.PREPARATORY) == codes.RECENT_WHEEL
    counter.cycle()
    assert counter.section.refusal(codes.PREPARATORY) == codes.OK


def test_a_train_that_came_and_went_between_two_reports_is_noticed(counter):
    counter.count(0, 0, 4)
    counter.count(1, 0, 4)
    assert counter.cycle() == codes.OCCUPIED


def test_an_exit_heard_before_its_entry_does_not_disturb(counter):
    counter.count(0, 0)
    counter.count(1, 0)
    assert counter.cycle(4, heard=[1]) == codes.OCCUPIED
    assert counter.section.axles == -1
    assert counter.cycle(2) == codes.CLEAR


def test_a_zero_that_never_was_does_not_clear(counter):
    counter.count(0, 0)
    counter.cycle()
    counter.count(0, 0)  # A second axle enters before the first leaves, but is reported late.
    counter.count(1, 0)
    assert counter.cycle(4, heard=[1]) == codes.OCCUPIED
    assert counter.section.axles == 0


@pytest.mark.parametrize("bits", [0, 3], ids=["heads free", "next wheel on the head"])
def test_a_true_negative_disturbs_for_good(counter, bits):
    counter.count(1, 0)
    counter.totals[1][5] = bits
    assert counter.cycle(2) == codes.DISTURBED
    counter.count(0, 0)
    counter.totals[1][5] = 0
    assert counter.cycle(5) == codes.DISTURBED


@pytest.mark.parametrize(
    ("total", "by", "reason"),
    [
        (2, 1, codes.PARTIAL_TRAVERSAL),
        (3, 1, codes.PARTIAL_TRAVERSAL),
        (4, 1, codes.ILLEGAL_STEP),
        (0, -1, codes.ILLEGAL_STEP),
    ],
    ids=["turned", "touched", "illegal", "a total goes backwards"],
)
def test_anything_but_a_whole_axle_disturbs(counter, total, by, reason):
    counter.count(0, total, by)
    assert (counter.cycle(), counter.section.reason) == (codes.DISTURBED, reason)


def test_in_and_out_in_one_cycle_is_not_an_outward_count(counter):
    counter.count(0, 0, 2)
    counter.count(1, 0)
    counter.cycle(30)
    assert counter.section.refusal(codes.CONDITIONAL) == codes.NOT_OUTWARD
    counter.count(1, 0)
    counter.cycle(30)
    assert counter.section.refusal(codes.CONDITIONAL) == codes.OK


def test_an_exit_from_an_outage_may_have_come_before_the_entry(counter):
    counter.count(1, 0)
    counter.cycle(10, heard=[0])
    counter.count(0, 0, 2)
    counter.cycle(10, heard=[0])
    counter.cycle(30)
    assert counter.section.refusal(codes.CONDITIONAL) == codes.NOT_OUTWARD


def test_a_silence_as_long_as_the_clock_does_not_look_fresh(counter):
    for _ in range(64):
        counter.now_ms += WRAP // 64 - 50
        assert counter.cycle(heard=[0]) == codes.FAILED
    assert (counter.cycle(), counter.section.reason) == (codes.DISTURBED, codes.LONG_OUTAGE)
