"""A Modbus RTU master for one board, which never takes a late reply for a fresh one.

RTU replies carry no number, so freshness rests on pairing: one read or write at a time, no
retries, and each reply dated from when its request was sent. The next one is sent only when the
last is answered, or when the board has echoed a *fence*: a diagnostic request with a number of
ours. A board answers in order, so every earlier reply is then out of the way. A fence is needed at
start, when a reply is overdue, and after bytes that nobody asked for.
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
_FENCE_SIZE = 8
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
    def __init__(self, address: int, patience_ms: int, timeout_ms: int, first_fence: int) -> None:
        """A reply is overdue after `patience_ms`, and of no more use after `timeout_ms`."""
        self._address = address
        self._patience_ms = patience_ms
        self._timeout_ms = timeout_ms
        self._fence = first_fence & 0xFFFF
        self._fences = 0  # Sent since the last read or write.
        self._lead = b""  # How the awaited reply begins. Empty when none is awaited.
        self._size = 0
        self._sent_ms = 0
        self._rest = b""
        self._paired = False
        self.unanswered = 0  # These two wrap at 16 bits.
        self.strays = 0

    def ready(self) -> bool:
        """Whether a read or a write may be sent now."""
        return self._paired and not self._lead

    def needs_fence(self, now_ms: int) -> bool:
        overdue = bool(self._lead) and elapsed(self._sent_ms, now_ms) >= self._patience_ms
        return overdue or not self._paired

    def fence(self) -> bytes:
        self._fence = (self._fence + 1) & 0xFFFF
        self._fences = min(self._fences + 1, _FENCES_MAX)
        return seal(struct.pack(">BBHH", self._address, DIAGNOSTICS, 0, self._fence))

    def read_inputs(self, now_ms: int, first: int, count: int) -> bytes:
        size = (count + 7) // 8
        body = struct.pack(">BBHH", self._address, READ_INPUTS, first, count)
        return self._request(now_ms, body, bytes((self._address, READ_INPUTS, size)), size + 5)

    def write_coils(self, now_ms: int, first: int, values: Sequence[int]) -> bytes:
        body = self._write(first, values)
        return self._request(now_ms, body, body[:6], 8)

    def all_off(self, coils: int) -> bytes:
        """May be sent at any time, at the price of the pairing."""
        self._lead, self._fences, self._paired = b"", 0, False
        return seal(self._write(0, [0] * coils))

    def _write(self, first: int, values: Sequence[int]) -> bytes:
        bits = pack_bits(values)
        lead = struct.pack(">BBHHB", self._address, WRITE_COILS, first, len(values), len(bits))
        return lead + bits

    def _request(self, now_ms: int, body: bytes, lead: bytes, size: int) -> bytes:
        if not self.ready():
            raise ValueError("a request is still unanswered")
        self._lead, self._size, self._sent_ms = lead, size, now_ms
        self._fences, self._rest = 0, b""
        return seal(body)

    def receive(self, now_ms: int, data: bytes) -> tuple[int, bytes] | None:
        """If `data` completes the answer to a read: when that was sent, and the packed inputs."""
        if self._lead and elapsed(self._sent_ms, now_ms) > self._timeout_ms:
            self._give_up()
        if not data:
            return None
        if self.ready():
            self._stray()
            return None
        data = self._rest + data
        self._rest = data[-max(self._size, _FENCE_SIZE) :]
        replies = _frames(data, self._lead, self._size)
        if replies:
            self._lead = b""
            reply = replies[0]
            if data.find(reply) + self._size < len(data):
                self._stray()
            # Of two replies that differ, one is a stale copy, and there is no telling which.
            usable = reply[1] == READ_INPUTS and replies.count(reply) == len(replies)
            return (self._sent_ms, reply[3:-2]) if usable else None
        for echo in _frames(data, bytes((self._address, DIAGNOSTICS, 0, 0)), _FENCE_SIZE):
            if (self._fence - (echo[4] << 8 | echo[5])) & 0xFFFF < self._fences:
                if self._lead:
                    self._give_up()
                self._paired = True
        return None

    def _give_up(self) -> None:
        self._lead, self._paired = b"", False
        self.unanswered = (self.unanswered + 1) & 0xFFFF

    def _stray(self) -> None:
        if not self._fences:  # Or else it may well be the echo of one.
            self._paired = False
            self.strays = (self.strays + 1) & 0xFFFF


def _frames(data: bytes, lead: bytes, size: int) -> list[bytes]:
    """The whole frames in `data` that begin with `lead` and have a good CRC."""
    found = []
    at = data.find(lead) if lead else -1
    while 0 <= at <= len(data) - size:
        if crc16(data[at : at + size]) == 0:
            found.append(data[at : at + size])
        at = data.find(lead, at + 1)
    return found
