"""A Modbus RTU board of inputs and relays."""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence

from trackproof.link.crc import crc16
from trackproof.link.modbus import DIAGNOSTICS, READ_INPUTS, WRITE_COILS, pack_bits, seal
from trackproof_sim.condition import Condition
from trackproof_sim.equipment.relay import Relay
from trackproof_sim.lines.wire import Cable, Sink

_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS, _ILLEGAL_VALUE = 1, 2, 3


class IoBoard:
    def __init__(self, address: int, inputs: int, relays: list[Relay], cable: Cable) -> None:
        self.address = address
        self.relays = relays
        self.cable = cable
        self.inputs: list[Callable[[], bool]] = [lambda: False] * inputs
        self.off = Condition(lambda: self.write(0, [False] * len(relays)))
        self.frozen = Condition(self._freeze)  # It answers promptly, with the bits that it had.
        self.old_bits: list[bool] | None = None
        self.listeners: list[Callable[[], None]] = []  # Told when it freezes or thaws.
        # The live rig puts a pymodbus server here. This one is for speed, and is tested against it.
        self.server: Sink = self._serve
        cable.from_channel.sink = self._receive

    def read(self) -> list[bool]:
        return self.old_bits or [closed() for closed in self.inputs]

    def write(self, first: int, values: Sequence[int]) -> None:
        for relay, on in zip(self.relays[first:], values, strict=False):
            relay.command(bool(on) and not self.off.holds)

    def _freeze(self) -> None:
        self.old_bits = self.read() if self.frozen.holds else None
        for listener in self.listeners:
            listener()

    def _receive(self, data: bytes) -> None:
        if not self.off.holds:
            self.server(data)

    def _serve(self, request: bytes) -> None:
        if len(request) >= 8 and request[0] == self.address and crc16(request) == 0:
            self.cable.to_channel.send(seal(self._answer(request[:-2])))

    def _answer(self, request: bytes) -> bytes:
        function, first, count = struct.unpack_from(">BHH", request, 1)
        if function == DIAGNOSTICS and first == 0:
            return request
        known = function in (READ_INPUTS, WRITE_COILS)
        if known and not _is_whole(request, count):
            return bytes([self.address, function | 0x80, _ILLEGAL_VALUE])
        if function == READ_INPUTS and first + count <= len(self.inputs):
            bits = pack_bits(self.read()[first : first + count])
            return request[:2] + bytes([len(bits)]) + bits
        if function == WRITE_COILS and first + count <= len(self.relays):
            packed = int.from_bytes(request[7:], "little")
            self.write(first, [packed >> bit & 1 for bit in range(count)])
            return request[:6]
        error = _ILLEGAL_ADDRESS if known else _ILLEGAL_FUNCTION
        return bytes([self.address, function | 0x80, error])


def _is_whole(request: bytes, count: int) -> bool:
    """Whether a read or a write is for at least one bit, and is just as long as it says."""
    if request[1] == READ_INPUTS:
        return count > 0 and len(request) == 6
    size = (count + 7) // 8
    return count > 0 and len(request) == 7 + size and request[6] == size
