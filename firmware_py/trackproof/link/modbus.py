"""A Modbus RTU master for one board, which never takes a late reply for a fresh one.

RTU replies carry no number, so freshness rests on pairing: one request at a time, no retries,
and each reply dated from when its request was sent. Whenever pairing is in doubt (at start, after
a timeout, after bytes that nobody asked for) nothing is believed until the board has echoed a
fence: a diagnostic request with a number of ours. A board answers in order, so every earlier
reply is then out of the way.
"""

from __future__ import annotations

import struct

from trackproof.link.crc import crc16
from trackproof.link.ticks import elapsed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

READ_INPUTS = 2
DIAGNOSTICS = 8
WRITE_COILS = 15
_FENCES_MAX = 64  # How far back an answered fence may lie, if none but fences came after it.


def seal(body: bytes) -> bytes:
    return body + struct.pack("<H", crc16(body))


def pack_bits(values: Sequence[int]) -> bytes:
    packed = bytearray((len(values) + 7) // 8)
    for index, value in enumerate(values):
        if value:
            packed[index >> 3] |= 1 << (index & 7)
    return bytes(packed)


class Master:
    def __init__(self, address: int, timeout_ms: int, first_fence: int) -> None:
        self._address = address
        self._timeout_ms = timeout_ms
        self._fence = first_fence & 0xFFFF
        self._fences = 0  # Sent since the last request of any other kind.
        self._lead = b""  # How the awaited reply begins. Empty when none is awaited.
        self._size = 0
        self._sent_ms = 0
        self._rest = b""
        self.paired = False
        self.timeouts = 0  # These two wrap at 16 bits.
        self.strays = 0

    def ready(self) -> bool:
        """Whether a read or a write may be sent now."""
        return self.paired and not self._lead

    def fence(self, now_ms: int) -> bytes:
        self._fence = (self._fence + 1) & 0xFFFF
        self._fences = min(self._fences + 1, _FENCES_MAX)
        self.paired = False
        body = struct.pack(">BBHH", self._address, DIAGNOSTICS, 0, self._fence)
        return self._request(now_ms, body, body[:4], 8)

    def read_inputs(self, now_ms: int, first: int, count: int) -> bytes:
        size = (count + 7) // 8
        body = struct.pack(">BBHH", self._address, READ_INPUTS, first, count)
        return self._request(now_ms, body, bytes((self._address, READ_INPUTS, size)), size + 5)

    def write_coils(self, now_ms: int, first: int, values: Sequence[int]) -> bytes:
        body = self._write(first, values)
        return self._request(now_ms, body, body[:6], 8)

    def all_off(self, coils: int) -> bytes:
        """May be sent at any time, at the price of the pairing."""
        self._lead, self._fences, self.paired = b"", 0, False
        return seal(self._write(0, [0] * coils))

    def _write(self, first: int, values: Sequence[int]) -> bytes:
        bits = pack_bits(values)
        lead = struct.pack(">BBHHB", self._address, WRITE_COILS, first, len(values), len(bits))
        return lead + bits

    def _request(self, now_ms: int, body: bytes, lead: bytes, size: int) -> bytes:
        if body[1] != DIAGNOSTICS:
            if not self.ready():
                raise ValueError("a request is still unanswered")
            self._fences = 0
        self._lead, self._size, self._sent_ms = lead, size, now_ms
        return seal(body)

    def receive(self, now_ms: int, data: bytes) -> tuple[int, bytes] | None:
        """If `data` completes the answer to a read: when that was sent, and the packed inputs."""
        reply, extra = self._find(data) if self._lead else (b"", data)
        if reply:
            self._lead = b""
            self.paired = True
        elif self.paired and self._lead and elapsed(self._sent_ms, now_ms) >= self._timeout_ms:
            self._lead = b""
            self.paired = False
            self.timeouts = (self.timeouts + 1) & 0xFFFF
        if extra and not self._fences:  # After a fence, it can only be the echo of another.
            self.paired = False
            self.strays = (self.strays + 1) & 0xFFFF
        return (self._sent_ms, reply[3:-2]) if reply and reply[1] == READ_INPUTS else None

    def _find(self, data: bytes) -> tuple[bytes, bytes]:
        """The awaited reply and whatever follows it. What comes before it is passed over."""
        data = self._rest + data
        at = data.find(self._lead)
        while 0 <= at <= len(data) - self._size:
            reply = data[at : at + self._size]
            if crc16(reply) == 0 and (self.paired or self._is_recent_fence(reply)):
                self._rest = b""
                return reply, data[at + self._size :]
            at = data.find(self._lead, at + 1)
        self._rest = data[1 - self._size :]
        return b"", b""

    def _is_recent_fence(self, reply: bytes) -> bool:
        return (self._fence - (reply[4] << 8 | reply[5])) & 0xFFFF < self._fences
