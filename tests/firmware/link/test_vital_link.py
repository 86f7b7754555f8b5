"""One test for each threat of EN 50159. The two ends' clocks are far apart, and one wraps."""

import pytest

from trackproof.link.frame import Frame, Framer
from trackproof.link.ticks import MASK, WRAP
from trackproof.link.vital_link import VitalLink

pytestmark = pytest.mark.shows("C12")


class Pair:
    def __init__(self, start_ms):
        self.start_ms = start_ms
        self.near = VitalLink(1, 2, 111, 300, Framer())
        self.far = VitalLink(2, 1, 222, 300, Framer())

    def answer(self, at_ms, payload=b"", far=None):
        """What the far end sends, having just heard the near end."""
        far = far or self.far
        far.receive(5000 + at_ms, self.near.send((self.start_ms + at_ms) & MASK, 1))
        return far.send(5000 + at_ms, 2, payload)

    def believed(self, at_ms, data):
        return [frame.payload for frame in self.near.receive((self.start_ms + at_ms) & MASK, data)]


@pytest.fixture(params=[0, WRAP - 100])
def pair(request):
    return Pair(request.param)


def test_repetition(pair):
    data = pair.answer(0, b"a")
    assert pair.believed(10, data + data) == [b"a"]
    assert pair.near.dropped() == (0, 0, 0, 1)


def test_deletion_does_not_hold_up_what_follows(pair):
    pair.answer(0, b"lost")
    assert pair.believed(60, pair.answer(50, b"b")) == [b"b"]


def test_resequencing(pair):
    first, second = pair.answer(0, b"a"), pair.answer(50, b"b")
    assert pair.believed(60, second + first) == [b"b"]


def test_sequence_numbers_wrap(pair):
    pair.far.sequence = MASK - 2
    frames = [pair.answer(at_ms, b"x") for at_ms in range(6)]
    assert len(pair.believed(10, b"".join(frames) + frames[0])) == 6


@pytest.mark.parametrize(("source", "target"), [(3, 1), (2, 3)])
def test_insertion_and_masquerade(pair, source, target):
    stranger = VitalLink(source, target, 333, 300, Framer())
    assert pair.believed(10, pair.answer(0, far=stranger)) == []
    assert pair.near.dropped() == (0, 1, 0, 0)


def test_delay_up_to_the_timeout_and_no_further(pair):
    assert pair.believed(300, pair.answer(0, b"a")) == [b"a"]
    assert pair.believed(701, pair.answer(400, b"b")) == []
    assert pair.near.dropped() == (0, 0, 1, 0)


def test_creeping_delay(pair):
    """Each frame is only 1 ms later than the last, so the gaps between them look normal."""
    frames = [pair.answer(50 * n, b"x") for n in range(400)]
    taken = [n for n, data in enumerate(frames) if pair.believed(51 * n, data)]
    assert taken == list(range(301))


def test_a_frame_for_an_earlier_life_of_the_receiver(pair):
    data = pair.answer(0)
    pair.near = VitalLink(1, 2, 112, 300, Framer())
    assert pair.believed(10, data) == []


def test_a_restarted_sender_is_heard_and_its_old_self_is_not(pair):
    pair.far.sequence = 1000
    assert pair.believed(10, pair.answer(0, b"old")) == [b"old"]
    straggler = pair.answer(50, b"old")
    reborn = pair.answer(100, b"new", far=VitalLink(2, 1, 223, 300, Framer()))
    assert pair.believed(110, reborn + straggler) == [b"new"]


def test_a_sender_that_has_heard_nothing_is_not_believed(pair):
    assert pair.believed(0, pair.far.send(0, 2)) == []


def forged(session=222, sequence=1, echo_ms=0):
    return Framer().encode(Frame(2, 2, 1, session, sequence, 77, 111, echo_ms, b"x"))


def test_what_is_sent_is_numbered_from_1_and_echoes_nothing_at_first():
    link = VitalLink(1, 2, 111, 300, Framer())
    sent = Framer().feed(link.send(40, 9) + link.send(50, 9, b"hi"))
    assert [vars(frame) for frame in sent] == [
        vars(Frame(9, 1, 2, 111, 1, 40, 0, 0, b"")),
        vars(Frame(9, 1, 2, 111, 2, 50, 0, 0, b"hi")),
    ]


def test_a_strangers_frame_does_not_hide_the_next(pair):
    stranger = VitalLink(3, 1, 333, 300, Framer()).send(0, 2)
    assert pair.believed(10, stranger + pair.answer(0, b"a")) == [b"a"]


def test_a_replayed_frame_is_not_echoed_in_place_of_the_latest(pair):
    first, second = pair.answer(0), pair.answer(50)
    pair.believed(60, first + second + first)
    [sent] = Framer().feed(pair.near.send(0, 1))
    assert (sent.echo_session, sent.echo_ms) == (222, 5050)


@pytest.mark.parametrize(("echo_ms", "believed"), [(MASK, [b"x"]), (WRAP, []), (11, [])])
def test_an_echo_of_a_time_that_our_clock_has_not_shown_is_late(echo_ms, believed):
    assert Pair(0).believed(10, forged(echo_ms=echo_ms)) == believed


@pytest.mark.parametrize(("echo_ms", "believed"), [(4, []), (5, []), (6, [b"x"])])
def test_a_new_session_must_echo_a_later_time_than_the_old_one(echo_ms, believed):
    pair = Pair(0)
    pair.believed(10, forged(echo_ms=5))
    assert pair.believed(10, forged(session=223, sequence=2, echo_ms=echo_ms)) == believed


def test_the_counts_of_dropped_frames_wrap_at_16_bits():
    pair = Pair(0)
    pair.near.foreign = pair.near.late = pair.near.out_of_order = 0xFFFF
    stranger = VitalLink(3, 1, 333, 300, Framer()).send(0, 2)
    pair.believed(10, forged() + (stranger + forged() + forged(echo_ms=11)) * 2)
    assert pair.near.dropped() == (0, 1, 1, 1)
