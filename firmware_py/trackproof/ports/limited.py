"""Reads a whole file, unless it is too large to be what it should be."""

from __future__ import annotations

from pathlib import Path

SECRET_MAX = 1_000_000  # Keys and certificates.
STATE_MAX = 100_000_000  # Whatever trackproof keeps of a site, however large that is.


class TooLargeError(ValueError):
    pass


def read_limited(path: Path, most: int = STATE_MAX) -> bytes:
    with path.open("rb") as file:
        # A device has no size, and may have no end.
        if path.stat().st_size <= most and len(data := file.read(most + 1)) <= most:
            return data
    raise TooLargeError(f"{path}: is larger than the limit of {most / 1_000_000:g} MB")
