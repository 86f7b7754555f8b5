"""HMAC-SHA-256 (RFC 2104) cut to 128 bits. MicroPython has no `hmac` module."""

from __future__ import annotations

from hashlib import sha256

MAC_SIZE = 16
_BLOCK_SIZE = 64


class Key:
    def __init__(self, secret: bytes) -> None:
        self.secret = secret
        if len(secret) > _BLOCK_SIZE:
            secret = sha256(secret).digest()
        block = secret + bytes(_BLOCK_SIZE - len(secret))
        self._inner = bytes(byte ^ 0x36 for byte in block)
        self._outer = bytes(byte ^ 0x5C for byte in block)

    def sign(self, message: bytes) -> bytes:
        return sha256(self._outer + sha256(self._inner + message).digest()).digest()[:MAC_SIZE]

    def verify(self, message: bytes, mac: bytes) -> bool:
        """Looks at every byte, so that its timing doesn't tell how many were right."""
        difference = len(mac) ^ MAC_SIZE
        for ours, theirs in zip(self.sign(message), mac):
            difference |= ours ^ theirs
        return difference == 0
