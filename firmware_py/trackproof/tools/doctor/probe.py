"""Asks one thing at a time on a serial or TCP line. It has no way to command an output.

pymodbus makes each request and decodes each reply. Its clients aren't used: they would hide an
echo, which is one thing sought here, and take a late reply for the next one.
"""

from __future__ import annotations

import contextlib
import os
import select
import socket
import time
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import serial
from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, ReadDiscreteInputsRequest
from pymodbus.pdu.diag_message import ReturnQueryDataRequest
from pymodbus.pdu.register_message import (
    ReadHoldingRegistersRequest,
    ReadInputRegistersRequest,
    ReadWriteMultipleRegistersRequest,
)

from trackproof.link.frame import Frame
from trackproof.link.modbus_envelope import POLL_REGISTER, REPORT_REGISTER
from trackproof.tools.serial_port import PARITIES, is_pseudo
from trackproof.tools.sniff import scanner
from trackproof_profiles.boards.model import Read
from trackproof_profiles.wiring.model import SERIAL, Line
from trackproof_profiles.wiring.traffic import wire_ms

PATIENCE_S = 0.4
SEARCH_PATIENCE_S = 0.08
_READS: dict[int, Callable[..., ModbusPDU]] = {
    1: ReadCoilsRequest,
    2: ReadDiscreteInputsRequest,
    3: ReadHoldingRegistersRequest,
    4: ReadInputRegistersRequest,
}
_HEARD_MAX = 2048
_LONGEST_EXCHANGE = 130  # Bytes.
_TURNAROUND_MS = 1
_GRACE_MS = 5  # What a channel allows before it gives the line to the next device.

T = TypeVar("T")


class HandsOffError(Exception):
    """Nothing more may be sent on this line. The text says why."""


class Outcome(NamedTuple, Generic[T]):
    reply: T | None
    heard: bytes  # All but the echo.
    taken_ms: float
    allowed_ms: float  # By the wiring, but for the device's own time to think.


class Probe:
    def __init__(
        self, line: Line, port: serial.Serial | socket.socket, before_sending: Callable[[], None]
    ) -> None:
        """`before_sending` may raise HandsOffError. Any method may raise OSError."""
        self.line = line
        self.on_serial = line.kind == SERIAL
        self.echoed: bool | None = None  # None until a request has told.
        self.patience_s = PATIENCE_S
        self._port = port
        self._baud = line.baud
        self._before_sending = before_sending
        self._number = 0
        self._decoder = DecodePDU(is_server=False)
        self._framer = (FramerRTU if self.on_serial else FramerSocket)(self._decoder)

    def tune(self, baud: int, parity: str) -> bool:
        """Whether the serial port takes these settings."""
        assert isinstance(self._port, serial.Serial)
        try:
            self._port.baudrate = self._baud = baud
            if not is_pseudo(self.line.address):
                self._port.parity = PARITIES[parity]
        except Exception:  # pyserial also lets out termios.error.
            return False
        return True

    def listen(self, for_s: float) -> bytes:
        heard, until_s = b"", time.monotonic() + for_s
        while len(heard) < _HEARD_MAX and (data := self._receive(until_s)):
            heard += data
        return heard

    def read(self, address: int, read: Read) -> Outcome[ModbusPDU]:
        request = _READS[read.function](address=read.address, count=read.quantity, dev_id=address)
        return self._ask(request)

    def echo_test(self, address: int) -> Outcome[ModbusPDU]:
        return self._ask(ReturnQueryDataRequest(message=b"\x74\x70", dev_id=address))

    def poll(self, poll: bytes, report: Callable[[bytes], Frame | None]) -> Outcome[Frame]:
        """`report` looks for the answer in what has come so far."""
        return self._exchange(poll, report)

    def poll_in_registers(self, address: int, poll: bytes, row_size: int) -> Outcome[ModbusPDU]:
        """The one request that writes. Only for an address that has shown itself to be no board."""
        request = ReadWriteMultipleRegistersRequest(
            read_address=REPORT_REGISTER,
            read_count=(len(poll) + row_size + 1) // 2,
            write_address=POLL_REGISTER,
            write_registers=[int.from_bytes(poll[at : at + 2]) for at in range(0, len(poll), 2)],
            dev_id=address,
        )
        return self._ask(request)

    def _ask(self, request: ModbusPDU) -> Outcome[ModbusPDU]:
        request.transaction_id = self._number = self._number % 0xFFFF + 1
        sent = self._framer.buildFrame(request)
        carrier = scanner.RTU if self.on_serial else scanner.TCP
        body = slice(0, -2) if self.on_serial else slice(scanner.TCP_HEADER, None)

        def reply(heard: bytes) -> ModbusPDU | None:
            cutter = scanner.Scanner(lambda _: False)
            for piece in [*cutter.feed(sent + heard), *cutter.feed(b"")][1:]:
                ours = piece.kind == carrier and (self.on_serial or piece.data[:2] == sent[:2])
                if ours and scanner.answers(sent[body], piece.data[body]):
                    with contextlib.suppress(ModbusException):
                        return self._decoder.decode(piece.data[body][1:])
            return None

        return self._exchange(sent, reply, isinstance(request, ReturnQueryDataRequest))

    def _exchange(
        self, sent: bytes, find: Callable[[bytes], T | None], answered_by_copy: bool = False
    ) -> Outcome[T]:
        silence_ms = max(1.75, 38_500 / self._baud) if self.on_serial else 0
        self.listen(silence_ms / 1000)
        self._before_sending()
        start_s = time.monotonic()
        os.write(self._port.fileno(), sent)
        until_s = start_s + self.patience_s + self._wire_ms(_LONGEST_EXCHANGE) / 1000
        expects_echo = self.line.echo if self.echoed is None else self.echoed
        everything, heard, reply, end_s = b"", b"", None, start_s
        while reply is None and len(everything) < _HEARD_MAX and (data := self._receive(until_s)):
            end_s = time.monotonic()
            everything += data
            heard = everything
            if self.on_serial and (expects_echo or not answered_by_copy):
                heard = everything.lstrip(b"\0\xff").removeprefix(sent)
                if sent.startswith(heard) and not answered_by_copy and sent not in everything:
                    continue  # It may yet become an echo.
            reply = find(heard)
        if not answered_by_copy and (reply is not None or sent in everything):
            self.echoed = bool(self.echoed) or sent in everything
        allowed_ms = self._wire_ms(len(sent) + len(heard)) + silence_ms + self.line.latency_ms
        allowed_ms += _TURNAROUND_MS + _GRACE_MS
        return Outcome(reply, heard, (end_s - start_s) * 1000, allowed_ms)

    def _wire_ms(self, size: int) -> float:
        return wire_ms(size, self._baud, self.line.bits_per_byte)

    def _receive(self, until_s: float) -> bytes:
        """Empty only when the time is up."""
        descriptor = self._port.fileno()
        if not select.select([descriptor], [], [], max(0, until_s - time.monotonic()))[0]:
            return b""
        if data := os.read(descriptor, _HEARD_MAX):
            return data
        raise OSError("it was unplugged" if self.on_serial else "the other end hung up")
