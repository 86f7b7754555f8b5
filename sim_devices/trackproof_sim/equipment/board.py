"""A board's twin on a line, with that line's framing and the board's time to think."""

from __future__ import annotations

import struct
from functools import lru_cache

from trackproof.link.crc import crc16
from trackproof.link.modbus import seal
from trackproof_profiles.boards.model import SIMULATED
from trackproof_profiles.wiring.model import SERIAL, TCP, Line
from trackproof_sim.equipment.twin import Twin
from trackproof_sim.lines.bus import silence_us
from trackproof_sim.lines.wire import Cable, Sink
from trackproof_sim.scheduler import Scheduler

_RTU_LEAST = 8
_TCP_HEADER = 7
_REMEMBERED = 4096  # A channel asks the same few things in every cycle.


@lru_cache(_REMEMBERED)
def _opened(request: bytes, address: int) -> bytes:
    sound = len(request) >= _RTU_LEAST and request[0] == address and crc16(request) == 0
    return request[1:-2] if sound else b""


@lru_cache(_REMEMBERED)
def _sealed(address: int, reply: bytes) -> bytes:
    return seal(bytes((address,)) + reply)


class IoBoard:
    def __init__(
        self, twin: Twin, address: int, cable: Cable, scheduler: Scheduler, line: Line | None = None
    ) -> None:
        """With no `line` it speaks RTU."""
        self.twin = twin
        self.address = address
        self.cable = cable
        self.line = line
        self._on_tcp = line is not None and line.kind == TCP
        self._scheduler = scheduler
        self._think_us = twin.profile.reply_ms * 1000
        if line and line.kind == SERIAL and twin.profile.name != SIMULATED.name:
            self._think_us += silence_us(line)  # Only that tells it that a request has ended.
        self._free_at_us = 0
        self._boots = 0
        # The live rig puts a pymodbus server here. This one is for speed, and is tested against it.
        self.server: Sink = self._serve_tcp if self._on_tcp else self._serve_rtu
        cable.from_channel.sink = self._receive
        twin.off.listeners.append(self._forget)

    def _forget(self) -> None:
        self._boots += 1
        self._free_at_us = 0

    def _receive(self, request: bytes) -> None:
        """It takes requests in turn, and acts on each when it has finished thinking."""
        if self.twin.off.holds:
            return
        if not self._think_us:
            self.server(request)
        elif request[_TCP_HEADER - 1 if self._on_tcp else 0 :][:1] == bytes((self.address,)):
            self._free_at_us = max(self._free_at_us, self._scheduler.now_us) + self._think_us
            self._scheduler.at(self._free_at_us, self._act, self._boots, request)

    def _act(self, boots: int, request: bytes) -> None:
        if boots == self._boots:
            self.server(request)

    def _serve_rtu(self, request: bytes) -> None:
        if body := _opened(request, self.address):
            self.cable.to_channel.send(_sealed(self.address, self.twin.answer(body)))

    def _serve_tcp(self, request: bytes) -> None:
        if len(request) > _TCP_HEADER and request[_TCP_HEADER - 1] == self.address:
            reply = self.twin.answer(request[_TCP_HEADER:])
            header = request[:4] + struct.pack(">HB", len(reply) + 1, self.address)
            self.cable.to_channel.send(header + reply)
