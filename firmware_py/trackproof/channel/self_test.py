"""Known answers that the checksums and the MAC must give on this machine."""

from __future__ import annotations

from binascii import hexlify

from trackproof.link.crc import crc16, crc32
from trackproof.link.mac import Key


def arithmetic_is_sound() -> bool:
    mac = Key(b"Jefe").sign(b"what do ya want for nothing?")  # RFC 4231, clause 4.3.
    return (
        crc32(b"123456789") == 0x1697D06A
        and crc16(b"123456789") == 0x4B37
        and hexlify(mac) == b"5bdcc146bf60754e6a042426089575c7"
    )
