"""A head or meter as a Modbus server. Function 23 writes the poll and reads the report at once.

Modbus is only the carrier: the frames inside keep their own checks.
"""

from __future__ import annotations

import struct

from trackproof.link.crc import crc16
from trackproof.link.frame import OVERHEAD
from trackproof.link.mac import MAC_SIZE
from trackproof.link.modbus_envelope import POLL_REGISTER, READ_AND_WRITE, REPORT_REGISTER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.head.responder import Responder

NO_SUCH_FUNCTION, NO_SUCH_ADDRESS, BAD_VALUE = 1, 2, 3
_FIXED = 10  # The bytes of a request from its function up to the values that it writes.
_WRITE_MAX = 121  # Registers.
_TCP_HEADER = 7
_TCP_LENGTH_MAX = 254
_ANY_UNIT = (0, 255)  # On TCP these mean whoever is at the other end.


def _serve(head: Responder, request: bytes) -> bytes:
    """Both begin with the function."""
    if request[0] != READ_AND_WRITE:
        return bytes((request[0] | 0x80, NO_SUCH_FUNCTION))
    error = BAD_VALUE
    if _size(request, 0) == len(request):
        poll_size = OVERHEAD + (MAC_SIZE if head.key else 0)
        registers = (poll_size + head.message.row_size + 1) // 2
        expected = (REPORT_REGISTER, registers, POLL_REGISTER, poll_size // 2)
        if struct.unpack_from(">HHHH", request, 1) != expected:
            error = NO_SUCH_ADDRESS
        else:
            report = head.answer(request[_FIXED:])
            if report:
                return bytes((READ_AND_WRITE, 2 * registers)) + report + bytes(len(report) & 1)
    return bytes((READ_AND_WRITE | 0x80, error))


def _size(data: bytes, at: int) -> int:
    """Of the function 23 request that starts there, or 0 if its counts show that it isn't one."""
    if len(data) - at < _FIXED:
        return 0
    registers = data[at + 7] << 8 | data[at + 8]
    fits = 0 < registers <= _WRITE_MAX and data[at + 9] == 2 * registers
    return _FIXED + 2 * registers if fits else 0


class RtuServer:
    """Needs no timing: it finds its requests by their address, function, counts and CRC.

    So it is silent on any other function. Short requests are too easily imitated by a stretch of
    another device's traffic, and an answer to one of those would collide with it.
    """

    def __init__(self, head: Responder, address: int) -> None:
        self._head = head
        self._lead = bytes((address, READ_AND_WRITE))
        self._rest = b""  # Always shorter than the longest request.

    def receive(self, data: bytes) -> list[bytes]:
        """A reply for each request that `data` completes. It may begin and end anywhere."""
        data = self._rest + data
        replies = []
        keep = len(data) - 1
        at = data.find(self._lead)
        while at >= 0:
            size = _size(data, at + 1)
            end = at + 1 + (size + 2 if size else _FIXED)
            if end > len(data):
                keep = min(keep, at)  # If it is a false start, a true one may still follow.
            elif size and crc16(data[at:end]) == 0:
                reply = self._lead[:1] + _serve(self._head, data[at + 1 : end - 2])
                replies.append(reply + struct.pack("<H", crc16(reply)))
                keep, at = max(end, len(data) - 1), end - 1
            at = data.find(self._lead, at + 1)
        self._rest = data[keep:]
        return replies


class TcpServer:
    def __init__(self, head: Responder, address: int) -> None:
        self._head = head
        self._units = _ANY_UNIT + (address,)
        self._rest = b""

    def receive(self, data: bytes) -> list[bytes]:
        """A reply for each request that `data` completes. A bad header drops all that has come."""
        data = self._rest + data
        replies = []
        while len(data) > _TCP_HEADER:
            _, protocol, length, unit, function = struct.unpack_from(">HHHBB", data)
            end = _TCP_HEADER - 1 + length
            size = _size(data, _TCP_HEADER) if function == READ_AND_WRITE else 0
            if protocol or not 2 <= length <= _TCP_LENGTH_MAX or size not in (0, length - 1):
                data = b""
            elif end > len(data):
                break
            else:
                if unit in self._units:
                    reply = _serve(self._head, data[_TCP_HEADER:end])
                    replies.append(data[:4] + struct.pack(">HB", len(reply) + 1, unit) + reply)
                data = data[end:]
        self._rest = data
        return replies
