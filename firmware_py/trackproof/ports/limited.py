"""Reads a whole file, unless it is too large to be what it should be."""

from __future__ import annotations

from pathlib import Path

SECRET_MAX = 1_000_000  # Keys and certificates.
STATE_MAX = 100_000_000  # Whatever trackproof keeps of a site, however large that is.
_PIECE = 65_536  # Python sets aside all that a read asks for, however small the file.


class TooLargeError(ValueError):
    pass


def read_limited(path: Path, most: int = STATE_MAX) -> bytes:
    with path.open("rb") as file:
        data = bytearray()
        # A device has no size, and may have no end.
        if path.stat().st_size <= most:
            while len(data) <= most:
                if not (piece := file.read(_PIECE)):
                    return bytes(data)
                data += piece
    raise TooLargeError(f"{path}: is larger than the limit of {most / 1_000_000:g} MB")
