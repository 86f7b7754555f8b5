"""MD4 (RFC 1320) from any start state, which `hashlib` can't set and RaSTA uses as its key."""

from __future__ import annotations

from struct import pack, unpack, unpack_from

# The words A, B, C and D, each with its high byte first, as configurations write them.
STANDARD_STATE = pack(">4I", 0x67452301, 0xEFCDAB89, 0x98BADCFE, 0x10325476)


def md4(data: bytes, start_state: bytes = STANDARD_STATE) -> bytes:
    size = len(data)
    padded = data + b"\x80" + bytes((55 - size) % 64) + pack("<Q", size * 8)
    a, b, c, d = unpack(">4I", start_state)
    mask = 0xFFFFFFFF
    for at in range(0, len(padded), 64):
        x = unpack_from("<16I", padded, at)
        a0, b0, c0, d0 = a, b, c, d
        # A rotation leaves bits above the 32nd. They never reach the lower ones, so only what is
        # about to be rotated is masked.
        for i in (0, 4, 8, 12):
            a = (a + (d ^ b & (c ^ d)) + x[i]) & mask
            a = a << 3 | a >> 29
            d = (d + (c ^ a & (b ^ c)) + x[i + 1]) & mask
            d = d << 7 | d >> 25
            c = (c + (b ^ d & (a ^ b)) + x[i + 2]) & mask
            c = c << 11 | c >> 21
            b = (b + (a ^ c & (d ^ a)) + x[i + 3]) & mask
            b = b << 19 | b >> 13
        for i in (0, 1, 2, 3):
            a = (a + (b & c | d & (b | c)) + x[i] + 0x5A827999) & mask
            a = a << 3 | a >> 29
            d = (d + (a & b | c & (a | b)) + x[i + 4] + 0x5A827999) & mask
            d = d << 5 | d >> 27
            c = (c + (d & a | b & (d | a)) + x[i + 8] + 0x5A827999) & mask
            c = c << 9 | c >> 23
            b = (b + (c & d | a & (c | d)) + x[i + 12] + 0x5A827999) & mask
            b = b << 13 | b >> 19
        for i in (0, 2, 1, 3):
            a = (a + (b ^ c ^ d) + x[i] + 0x6ED9EBA1) & mask
            a = a << 3 | a >> 29
            d = (d + (a ^ b ^ c) + x[i + 8] + 0x6ED9EBA1) & mask
            d = d << 9 | d >> 23
            c = (c + (d ^ a ^ b) + x[i + 4] + 0x6ED9EBA1) & mask
            c = c << 11 | c >> 21
            b = (b + (c ^ d ^ a) + x[i + 12] + 0x6ED9EBA1) & mask
            b = b << 15 | b >> 17
        a, b, c, d = (a + a0) & mask, (b + b0) & mask, (c + c0) & mask, (d + d0) & mask
    return pack("<4I", a, b, c, d)
