"""Datagrams between units, and changing their key."""

import pytest

from trackproof.link.frame import OVERHEAD, Frame
from trackproof.link.link_framer import LinkFramer, is_whole_frames
from trackproof.link.mac import Key
from trackproof.link.totals import NEXT_KEY, TOTALS

pytestmark = pytest.mark.shows("C12")

OLD, NEW, OTHER = Key(b"old"), Key(b"new"), Key(b"other")


class End:
    def __init__(self, own, key=OLD, binding=b"agreed", in_datagrams=True):
        self.own = own
        self.framer = LinkFramer(binding, key, 3 - own, in_datagrams)

    def datagram(self):
        payloads = [(TOTALS.kind, b""), (NEXT_KEY.kind, self.framer.offer())]
        return b"".join(
            self.framer.encode(Frame(kind, self.own, 3 - self.own, 1, 1, 0, 0, 0, payload))
            for kind, payload in payloads[: 1 + bool(self.framer.offer())]
        )

    def hears(self, other):
        return bool(self.framer.feed(other.datagram()))


def talk(one, other):
    """Nothing may be lost, at any stage."""
    for _ in range(2):
        assert other.hears(one)
        assert one.hears(other)
    assert one.framer.corrupt == other.framer.corrupt == 0
    return one.framer.uses_next, other.framer.uses_next


def test_a_key_is_changed_at_one_end_and_then_the_other_with_no_frame_lost():
    one, other = End(1), End(2)
    one.framer.rekey(OLD, NEW)
    assert talk(one, other) == (False, False)
    other.framer.rekey(OLD, NEW)
    assert talk(one, other) == (True, True)
    assert End(2, NEW).hears(one)
    one.framer.rekey(NEW, None)
    assert talk(one, other) == (False, True)
    other.framer.rekey(NEW, None)
    assert talk(one, other) == (False, False)
    assert not one.hears(End(2, OLD))


def test_ends_with_unlike_next_keys_stay_with_the_old_one():
    one, other = End(1), End(2)
    one.framer.rekey(OLD, NEW)
    other.framer.rekey(OLD, OTHER)
    assert talk(one, other) == (False, False)


def test_it_goes_back_to_the_old_key_if_the_far_end_loses_the_new():
    one, other = End(1), End(2)
    for each in (one, other):
        each.framer.rekey(OLD, NEW)
    talk(one, other)
    other = End(2)
    assert one.hears(other)
    assert talk(one, other) == (False, False)


def test_its_own_offer_coming_back_proves_nothing():
    one = End(1)
    one.framer.rekey(OLD, NEW)
    assert one.hears(one)
    assert not one.framer.uses_next


@pytest.mark.parametrize("other", [End(2, OTHER), End(2, binding=b"another link")])
def test_another_key_or_binding_is_dropped_and_counted(other):
    one = End(1)
    assert not one.hears(other)
    assert not one.hears(other)
    assert one.framer.corrupt == 2


def test_only_whole_frames_are_worth_checking():
    two = End(2).datagram() * 2
    assert [size for size in range(1, 102) if is_whole_frames((two + b"x")[:size])] == [50, 100]
    assert not is_whole_frames(b"\xa5\x3c\x00" + bytes(47))


def test_half_a_frame_waits_for_its_rest_in_a_stream_but_not_in_datagrams():
    whole = End(2).datagram()
    stream, datagrams = End(1, in_datagrams=False).framer, End(1).framer
    assert [len(stream.feed(part)) for part in (whole[:20], whole[20:])] == [0, 1]
    assert [len(datagrams.feed(part)) for part in (whole[:20], whole[20:], whole)] == [0, 0, 1]
    assert (stream.corrupt, datagrams.corrupt) == (0, 2)


def test_a_stream_under_a_wrong_key_is_counted_for_as_long_as_it_comes():
    one, other = End(1, in_datagrams=False), End(2, OTHER)
    for reads in range(1, 5):
        assert not one.hears(other)
        assert (one.framer.feed(b""), one.framer.corrupt) == ([], reads)
    assert one.hears(End(2))
    assert one.framer.corrupt == 4


def test_the_tag_is_offered_only_while_the_next_key_is_held_and_not_in_use():
    one, other = End(1), End(2)
    assert one.framer.offer() == b""
    for end in (one, other):
        end.framer.rekey(OLD, NEW)
    assert one.framer.offer() == NEW.sign(b"trackproof next key 1")
    talk(one, other)
    assert one.framer.offer() == b""


def test_every_frame_of_a_datagram_must_begin_as_one_and_have_room_for_a_mac():
    frame = End(1).datagram()
    assert is_whole_frames(frame + frame)
    assert not is_whole_frames(frame + b"\0" + frame[1:])
    assert not is_whole_frames(frame[:2] + bytes([OVERHEAD]) + frame[3:OVERHEAD])
