import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from trackproof.link import messages
from trackproof.link.crc import crc32
from trackproof.link.frame import FRAME_MAX, PAYLOAD_MAX, SYNC, Frame, Framer
from trackproof.link.mac import Key


def frame(payload=b"hi"):
    return Frame(2, 0x0102, 0x0304, 5, 6, 7, 8, 9, payload)


def test_version_1_has_this_layout():
    body = bytes.fromhex("a53c 24db 01 02 0102 0304 00000005 00000006 00000007 00000008 00000009")
    assert Framer().encode(frame()) == body + b"hi" + struct.pack("<I", crc32(body + b"hi"))


@given(st.lists(st.binary(max_size=PAYLOAD_MAX), max_size=4), st.integers(1, 300))
def test_frames_come_out_as_they_went_in_however_they_are_split(payloads, size):
    stream = b"".join(Framer().encode(frame(payload)) for payload in payloads)
    reader = Framer()
    read = [f for at in range(0, len(stream), size) for f in reader.feed(stream[at : at + size])]
    assert [vars(each) for each in read] == [vars(frame(payload)) for payload in payloads]
    assert reader.corrupt == 0


def test_any_flipped_bit_costs_that_frame_alone_and_is_counted():
    good = Framer().encode(frame())
    for bit in range(len(good) * 8):
        bad = bytearray(Framer().encode(frame(b"no")))
        bad[bit // 8] ^= 1 << bit % 8
        reader = Framer()
        assert [each.payload for each in reader.feed(bytes(bad) + good)] == [b"hi"]
        assert reader.corrupt == 1


def test_a_frame_cut_short_does_not_swallow_the_next():
    good = Framer().encode(frame())
    for size in range(1, len(good)):
        assert len(Framer().feed(good[:size] + good + good)) == 2


@given(st.lists(st.binary(max_size=30) | st.just(SYNC) | st.just(SYNC + b"\xf0\x0f"), max_size=9))
def test_the_reader_recovers_from_any_noise(noise):
    reader = Framer()
    assert reader.feed(b"".join(noise)) == []
    assert len(reader.feed(Framer().encode(frame()) * 8)) == 8


def test_another_version_is_dropped():
    body = bytearray(Framer().encode(frame())[:-4])
    body[4] = 2
    assert Framer().feed(bytes(body) + struct.pack("<I", crc32(bytes(body)))) == []


def test_ends_bound_to_different_images_cannot_hear_each_other():
    data = Framer(b"one").encode(frame())
    assert len(Framer(b"one").feed(data)) == 1
    assert Framer(b"two").feed(data) == []


def test_with_a_key_a_good_crc_is_not_enough():
    data = Framer(key=Key(b"ours")).encode(frame())
    assert Framer(key=Key(b"ours")).feed(data)[0].payload == b"hi"
    assert Framer(key=Key(b"theirs")).feed(data) == []
    assert Framer(key=Key(b"ours")).feed(Framer().encode(frame(bytes(40)))) == []


def test_no_frame_is_longer_than_240_bytes():
    assert len(Framer(key=Key(b"k")).encode(frame(bytes(PAYLOAD_MAX)))) == FRAME_MAX == 240
    with pytest.raises(ValueError, match="too long"):
        Framer().encode(frame(bytes(PAYLOAD_MAX + 1)))


def test_long_lists_are_paged_and_broken_rows_are_ignored():
    rows = [(index, 1, 0, 1, -index, 0) for index in range(100)]
    pages = messages.VERDICT.pack(rows)
    kind = messages.VERDICT.kind
    assert len(pages) == 5
    assert [row for page in pages for row in messages.VERDICT.unpack(kind, page)] == rows
    assert messages.VERDICT.unpack(kind, pages[0][:-1]) == []
    assert messages.VERDICT.unpack(kind + 1, pages[0]) == []
