"""One end of the pipe between the channels, against frames that are written out here."""

from struct import pack, unpack_from

import pytest

from trackproof.link.frame import PAYLOAD_MAX, Frame
from trackproof.link.pipe import ROOM, Pipe

pytestmark = pytest.mark.shows("C17")

OURS, THEIRS = 7, 9


def frame(payload, kind=33, session=THEIRS):
    return Frame(kind, 0, 0, session, 0, 0, OURS, 0, payload)


def part(data=b"", received=0, offset=0, meant_for=OURS):
    return pack(">IHH", meant_for, received % 65536, offset % 65536) + data


def sent(pipe):
    return [(*unpack_from(">IHH", each), each[8:]) for each in pipe.payloads()]


@pytest.fixture
def pipe():
    pipe = Pipe(2)
    pipe.hear(frame(b"", kind=1))
    return pipe


def test_it_says_nothing_until_it_knows_the_other_channels_session():
    pipe = Pipe(2)
    pipe.put(b"early")
    assert (pipe.payloads(), pipe.take(), pipe.restarted) == ([], None, False)


def test_a_record_goes_in_every_cycle_until_it_is_acknowledged(pipe):
    assert sent(pipe) == []
    pipe.put(b"ab")
    pipe.put(b"c")
    assert sent(pipe) == sent(pipe) == [(THEIRS, 0, 0, b"\0\2ab\0\1c")]
    pipe.hear(frame(part(received=3)))
    for impossible in (2, 8):
        pipe.hear(frame(part(received=impossible)))
    assert (sent(pipe), pipe.backlog) == ([(THEIRS, 0, 3, b"b\0\1c")], 4)
    pipe.hear(frame(part(received=7)))
    assert (sent(pipe), pipe.backlog) == ([], 0)


def test_a_cycle_has_only_so_many_frames(pipe):
    record = bytes(range(250)) * 4
    pipe.put(record)
    stream = b"\x03\xe8" + record
    assert [len(each) for each in pipe.payloads()] == [PAYLOAD_MAX] * 2
    assert sent(pipe) == [(THEIRS, 0, at, stream[at : at + ROOM]) for at in (0, ROOM)]


def test_records_come_whole_once_and_in_order(pipe):
    stream = b"\0\3abc\0\0\1\0" + bytes(256)
    pipe.hear(frame(part(stream[:4])))
    pipe.hear(frame(part(stream[5:9], offset=5)))  # It leaves a gap.
    assert (pipe.take(), sent(pipe)) == (None, [(THEIRS, 4, 0, b"")])
    for start, end in ((2, 100), (0, 4), (100, None)):
        pipe.hear(frame(part(stream[start:end], offset=start)))
    assert [pipe.take() for _ in range(4)] == [b"abc", b"", bytes(256), None]


def test_data_is_acknowledged_once_each_time_that_it_comes(pipe):
    for _ in range(2):
        pipe.hear(frame(part(b"\0\1a")))
        pipe.hear(frame(part(offset=3)))
        assert (sent(pipe), sent(pipe)) == ([(THEIRS, 3, 0, b"")], [])


def test_other_kinds_stumps_and_the_stream_from_before_our_restart_are_ignored(pipe):
    pipe.put(b"a")
    pipe.hear(frame(part(b"\0\1b", 3), kind=34))
    pipe.hear(frame(part(received=3)[:7]))
    pipe.hear(frame(part(b"\0\1b", 3, meant_for=OURS - 1)))
    assert (pipe.take(), sent(pipe)) == (None, [(THEIRS, 0, 0, b"\0\1a")])


def test_it_begins_again_with_nothing_when_the_other_channel_restarts(pipe):
    pipe.restarted = False
    pipe.put(b"old")
    pipe.hear(frame(part(b"\0\1a", received=1)))
    assert not pipe.restarted
    pipe.hear(frame(b"", kind=1, session=10))
    assert (pipe.restarted, pipe.take(), sent(pipe)) == (True, None, [])
    pipe.put(b"new")
    assert sent(pipe) == [(10, 0, 0, b"\0\3new")]


def test_it_stops_receiving_while_too_much_is_untaken(pipe):
    limit = 2 * ROOM + 1200
    for at in range(limit + 5):
        pipe.hear(frame(part(b"\0", offset=at)))
    assert sent(pipe) == [(THEIRS, limit, 0, b"")]
    assert pipe.take() == b""
    pipe.hear(frame(part(b"\0", offset=limit)))
    assert sent(pipe) == [(THEIRS, limit + 1, 0, b"")]


def test_its_offsets_wrap_at_16_bits(pipe):
    record = b"x" * 98
    for at in range(0, 66_000, 100):
        pipe.put(record)
        pipe.hear(frame(part(b"\0\x62" + record, received=at, offset=at)))
        assert pipe.take() == record
        assert sent(pipe) == [(THEIRS, (at + 100) % 65536, at % 65536, b"\0\x62" + record)]
