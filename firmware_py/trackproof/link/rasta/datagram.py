"""The redundancy layer's PDU, which fills one datagram, and its check codes."""

from __future__ import annotations

from array import array
from struct import pack, unpack_from

from trackproof.link.crc import by_table
from trackproof.link.rasta.drops import Dropped

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_HEADER, _HEADER_SIZE = "<HHI", 8
_LONGEST = 4096  # More than any PDU that we accept, so no check code is worked out beyond it.
_SIZES = {"A": 0, "B": 4, "C": 4, "D": 2, "E": 2}
_REFLECTED = {
    "C": (0x1EDC6F41, 32, 0, 0xFFFFFFFF),
    "D": (0x1021, 16, 0, 0),
    "E": (0x8005, 16, 0, 0),
}
_made: dict[str, Callable[[bytes], int]] = {}


def _option_b() -> Callable[[bytes], int]:
    """The only one that takes each byte's high bit first."""
    table = array("I")
    for value in range(256):
        value <<= 24
        for _ in range(8):
            value = (value & 0x7FFFFFFF) << 1 ^ (0xEE5B42FD if value >> 31 else 0)
        table.append(value)

    def checksum(data: bytes) -> int:
        crc = 0
        for byte in data:
            crc = table[crc >> 24 ^ byte] ^ (crc & 0xFFFFFF) << 8
        return crc

    return checksum


def check_code(option: str, data: bytes) -> bytes:
    if option == "A":
        return b""
    if option not in _made:
        _made[option] = _option_b() if option == "B" else by_table(*_REFLECTED[option])
    return pack("<I", _made[option](data))[: _SIZES[option]]


def wrap(option: str, number: int, sealed: bytes) -> bytes:
    data = pack(_HEADER, _HEADER_SIZE + len(sealed) + _SIZES[option], 0, number) + sealed
    return data + check_code(option, data)


def unwrap(option: str, datagram: bytes) -> tuple[int, bytes]:
    """Its sequence number and the sealed PDU. Raises `Dropped`."""
    end = len(datagram) - _SIZES[option]
    if not _HEADER_SIZE <= end <= _LONGEST:
        raise Dropped("length")
    size, reserved, number = unpack_from(_HEADER, datagram)
    if size != len(datagram) or reserved:
        raise Dropped("length")
    if datagram[end:] != check_code(option, datagram[:end]):
        raise Dropped("check_code")
    return number, bytes(datagram[_HEADER_SIZE:end])
