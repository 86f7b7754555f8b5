"""Cuts a stream of bytes into frames and noise, by lengths and checksums alone.

USB adapters and captures lose the silences that part Modbus frames, so none is relied on. The
pieces are the same however the stream is split, and only a few frames' worth is ever kept.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from trackproof.link.crc import crc16
from trackproof.link.frame import FRAME_MAX, OVERHEAD, SYNC
from trackproof.tools.sniff import rasta_words

VITAL, RTU, TCP, RASTA, NOISE = "vital", "rtu", "tcp", "rasta", "noise"
NOISE_MAX = 1024  # A longer run comes as several pieces.
TCP_HEADER = 6
EXCEPTION = 0x80
_ADDRESS_MAX = 247

# By function: the size of a request and of a reply, from the address to the end of the data.
# A pair is a fixed size, and the offset of a byte that counts what follows it.
_Size = tuple[int, int | None]
_SIZES: dict[int, tuple[_Size, _Size]] = {
    **dict.fromkeys((1, 2, 3, 4), ((6, None), (3, 2))),
    **dict.fromkeys((5, 6, 8), ((6, None), (6, None))),
    **dict.fromkeys((15, 16), ((7, 6), (6, None))),
    7: ((2, None), (3, None)),
    11: ((2, None), (6, None)),
    17: ((2, None), (3, 2)),
    22: ((8, None), (8, None)),
    23: ((11, 10), (3, 2)),
}
_FUNCTION = b"[%s]" % re.escape(bytes(f | flag for f in _SIZES for flag in (0, EXCEPTION)))
_START = re.compile(
    rb"\xa5\x3c|.(?=%s)|.(?=.\0\0\0..%s)|.(?=.\0\0.{7}\x18)" % (_FUNCTION, _FUNCTION), re.DOTALL
)
_START_SIZE = rasta_words.LEAD.size


class Piece(NamedTuple):
    kind: str
    data: bytes
    is_reply: bool = False
    offset: int = 0
    time_s: float | None = None  # When its last byte came.


class _NeedMoreError(Exception):
    pass


def size_of(body: bytes, is_reply: bool) -> int | None:
    """Of the Modbus request or reply that `body` begins, without CRC. It may be only a least."""
    if len(body) < 2 or body[1] & ~EXCEPTION not in _SIZES:
        return None
    if body[1] & EXCEPTION:
        return 3 if is_reply else None
    fixed, count_at = _SIZES[body[1]][is_reply]
    return fixed + (body[count_at] if count_at is not None and count_at < len(body) else 0)


def answers(request: bytes, reply: bytes) -> bool:
    """Whether a reply, or its first three bytes, is of the shape that the request asks for."""
    if len(reply) < 3 or reply[0] != request[0] or reply[1] & ~EXCEPTION != request[1]:
        return False
    quantity = int.from_bytes(request[4:6])
    if reply[1] in (1, 2):
        return reply[2] == (quantity + 7) // 8
    if reply[1] in (3, 4, 23):
        return reply[2] == 2 * quantity
    if reply[1] in (5, 6, 8, 15, 16, 22):
        return request.startswith(reply)
    return True


def vital_size(lead: bytes) -> int | None:
    """If these bytes begin as a vital frame does."""
    begins = len(lead) >= 4 and lead.startswith(SYNC) and lead[2] ^ lead[3] == 0xFF
    return lead[2] if begins and OVERHEAD <= lead[2] <= FRAME_MAX else None


class Scanner:
    def __init__(self, is_sound: Callable[[bytes], bool]) -> None:
        """`is_sound` says whether a vital frame's CRC is known to be right."""
        self._is_sound = is_sound
        self._data = b""
        self._offset = 0  # Of `_data` in the stream.
        self._begin = 0  # From here to `_at` is noise that has yet to be given out.
        self._at = 0
        self._times: deque[tuple[int, float | None]] = deque()  # Each chunk's end, and its time.
        self._ended = False
        self._request = b""  # The last one on RTU, while it is unanswered.
        self._carrier = ""  # Of the last Modbus frame.

    def feed(self, data: bytes, time_s: float | None = None) -> Iterator[Piece]:
        """No bytes stand for a silence or the end, so that nothing need wait for more."""
        self._offset += self._begin
        self._data = self._data[self._begin :] + data
        self._at, self._begin = self._at - self._begin, 0
        self._ended = not data
        if data:
            self._times.append((self._offset + len(self._data), time_s))
        while self._at < len(self._data):
            found = _START.search(self._data, self._at)
            unsure = len(self._data) - (0 if self._ended else _START_SIZE - 1)
            at = max(self._at, min(found.start() if found else unsure, unsure))
            while at - self._begin >= NOISE_MAX:
                yield self._cut(Piece(NOISE, self._data[self._begin : self._begin + NOISE_MAX]))
            self._at = at
            try:
                piece = self._frame(at) if at < len(self._data) else None
            except _NeedMoreError:
                return
            if piece:
                if at > self._begin:
                    yield self._cut(Piece(NOISE, self._data[self._begin : at]))
                self._remember(piece)
                yield self._cut(piece)
            self._at = max(self._begin, min(at + 1, len(self._data)))
        if self._ended and self._begin < len(self._data):
            yield self._cut(Piece(NOISE, self._data[self._begin :]))

    def _cut(self, piece: Piece) -> Piece:
        offset = self._offset + self._begin
        self._begin += len(piece.data)
        while self._times[0][0] < self._offset + self._begin:
            self._times.popleft()
        return piece._replace(offset=offset, time_s=self._times[0][1])

    def _remember(self, piece: Piece) -> None:
        self._request = piece.data[:-2] if piece.kind == RTU and not piece.is_reply else b""
        if piece.kind != VITAL:
            self._carrier = piece.kind

    def _take(self, at: int, size: int) -> bytes:
        """Fewer bytes only if no more will come."""
        if at + size > len(self._data) and not self._ended:
            raise _NeedMoreError
        return self._data[at : at + size]

    def _frame(self, at: int) -> Piece | None:
        if self._carrier == TCP:
            return self._tcp(at) or self._vital(at) or self._rtu(at) or self._rasta(at)
        return self._vital(at) or self._rtu(at) or self._tcp(at) or self._rasta(at)

    def _rasta(self, at: int) -> Piece | None:
        if not rasta_words.may_begin(self._take(at, 4)):
            return None
        size = rasta_words.size_of(self._take(at, _START_SIZE))
        return Piece(RASTA, self._take(at, size)) if size else None

    def _vital(self, at: int) -> Piece | None:
        size = vital_size(self._take(at, 4))
        if not size:
            return None
        data = self._take(at, size)
        if len(data) < size or not self._is_sound(data):
            # It may have been cut short by the next frame. Only a head's line has Modbus on it.
            heads_line = data[5:6] in (b"\x01", b"\x02")
            for inner in range(4, len(data)):
                if vital_size(self._take(at + inner, 4)) or (heads_line and self._rtu(at + inner)):
                    return Piece(VITAL, data[:inner])
        return Piece(VITAL, data)

    def _rtu(self, at: int) -> Piece | None:
        lead = self._take(at, 4)
        if len(lead) < 4 or lead[0] > _ADDRESS_MAX:
            return None
        # A frame and a zero byte have a good CRC too, so the shape that is awaited goes first.
        awaited = bool(self._request) and answers(self._request, lead[:3])
        for is_reply in (awaited, not awaited):
            size = least = size_of(lead, is_reply)
            if least and (size := size_of(self._take(at, least), is_reply)):
                data = self._take(at, size + 2)
                if len(data) == size + 2 and crc16(data) == 0:
                    return Piece(RTU, data, is_reply)
        return None

    def _tcp(self, at: int) -> Piece | None:
        """It has no checksum, so it isn't sought amid a serial line's noise."""
        if self._carrier == RTU and at > self._begin:
            return None
        header = self._take(at, TCP_HEADER + 2)
        if header[2:5] != bytes(3) or size_of(header[TCP_HEADER:], True) is None:
            return None
        data = self._take(at, TCP_HEADER + header[5])
        for is_reply in (False, True):
            if size_of(data[TCP_HEADER:], is_reply) == header[5] == len(data) - TCP_HEADER:
                return Piece(TCP, data, is_reply)
        return None
